//! Turns a problem's errors into variables: without gauge errors, merged, and cut into sectors.

pub mod exact;
pub mod gauge;
pub mod labels;
pub mod links;
pub mod pieces;
mod sectors;
pub mod stages;
pub mod variables;
