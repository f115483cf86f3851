//! The tables by which an answer is judged.

pub mod confidence;
pub mod doubt;
pub mod logicals;
pub mod shares;
