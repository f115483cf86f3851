//! The second step: a kernel's guess becomes a candidate, which has the syndrome.

pub mod allowance;
pub mod finisher;
pub mod votes;
