//! The last step: an answer in doubt gets searches for a lighter one.

pub mod crosser;
mod exact;
pub mod light;
pub mod path;
pub mod reviewer;
