//! Edits, prices and merges solutions, for all the steps.

pub mod draft;
pub mod merger;
mod pairing;
pub mod prices;
