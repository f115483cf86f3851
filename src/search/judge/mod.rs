//! The third step: how far the answer can be trusted.

pub mod closeness;
pub mod clusters;
pub mod confidence;
pub mod critic;
pub mod history;
pub mod nearness;
