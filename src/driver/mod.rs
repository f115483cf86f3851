//! Lane scheduling, split-and-repeat, restarts and solutions.

mod batch;
mod chain;
mod decoder;
mod engine;
mod masks;
mod queue;
mod search;
mod soft;
mod solutions;
mod task;
mod trace;
mod workspace;

pub use batch::{Batch, Outcome};
pub use decoder::Decoder;
pub use trace::{Start, TraceStep};
pub use workspace::{Counters, Workspace};
