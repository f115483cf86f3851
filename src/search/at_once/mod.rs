//! The first step: answers that need no sweep.

pub mod clearance;
pub mod lone_error;
pub mod substitution;
