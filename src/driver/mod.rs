//! Keeps the lanes full: chains, legs and splits, for the shots of a batch.

mod buffers;
mod chain;
mod engine;
mod masks;
mod queue;
mod soft;
mod task;
mod trace;
mod worker;

pub use buffers::{Buffers, Widths};
pub use engine::Counters;
pub use trace::{Start, TraceStep};
pub use worker::Worker;
