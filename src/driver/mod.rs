//! Keeps the lanes full: chains, legs and splits, for the shots of a batch.

mod backlog;
mod buffers;
mod chain;
mod clocks;
mod counters;
mod engine;
mod flight;
mod gaps;
mod masks;
mod postselection;
mod queue;
mod slider;
mod solver;
mod task;
mod trace;
mod worker;

pub use buffers::{Buffers, Widths, check_min_gap};
pub use counters::Counters;
pub use slider::{Checkpoint, Slider};
pub use trace::{Start, TraceStep};
pub use worker::{Worker, runnable};
