//! The tables by which a shot is answered without a sweep.

pub mod mesh;
pub mod substitution;
