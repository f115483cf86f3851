//! Decoders for quantum error-correcting codes by generalized belief propagation, with one shot
//! in each SIMD lane.
//!
//! Build a [`Problem`], compile it once into a [`Decoder`], and give each thread a [`Workspace`].
//!
//! ```
//! use qgbp::{Batch, Config, Decoder, Matrix, Preset, PriorChanges, Problem};
//!
//! // A repetition code on three bits, whose first bit is the observable.
//! let checks = Matrix::from_rows(3, [[0, 1], [1, 2]])?;
//! let observables = Matrix::from_rows(3, [[0]])?;
//! let problem = Problem::new(&checks, &[0.1; 3], Some(&observables))?;
//! let decoder = Decoder::new(&problem, &Config::preset(Preset::Balanced, &problem))?;
//! let mut workspace = decoder.workspace();
//!
//! // One shot. Everything is bit-packed.
//! let mut correction = [0];
//! assert!(workspace.decode(&[0b11], &mut correction)?.converged);
//! assert_eq!(correction, [0b010]);
//!
//! // A batch, which is several times faster for each shot.
//! let mut predictions = [0; 3];
//! workspace.decode_batch(Batch::new(3, &[0b01, 0b11, 0b10]).predictions(&mut predictions))?;
//! assert_eq!(predictions, [1, 0, 0]);
//!
//! // A shot with its own priors: the last two bits were erased.
//! let batch = Batch::new(1, &[0b01]).prior_changes(PriorChanges::columns(&[1, 2], &[0.5, 0.5]));
//! workspace.decode_batch(batch.corrections(&mut correction))?;
//! assert_eq!(correction, [0b110]);
//! # Ok::<(), qgbp::Error>(())
//! ```
//!
//! # Features
//!
//! - `threads`: `Decoder::parallel_workspace`.
//! - `formats`: the module `formats`, `Problem::from_dem`, `Stream::from_dem` and
//!   `Stream::open_ended`.
//! - `cli` (default): both, and the `qgbp` program.

mod bits;
mod code;
mod components;
mod config;
mod decoder;
mod distance;
mod driver;
mod error;
#[cfg(feature = "formats")]
pub mod formats;
mod kernel;
pub mod limits;
mod noise;
mod once;
mod plan;
mod problem;
mod random;
mod search;
pub mod sim;
mod simd;
mod study;
mod trials;

pub use code::{Code, Matrix};
pub use config::{
    Backend, Config, Coordinate, Decision, Field, Offset, Preset, Regions, RoundOrder, Rule,
    Schedule, Sectors, Span,
};
pub use decoder::{Batch, Decoder, Stream, Structure, Workspace};
pub use distance::{Distance, LeastErrors, LogicalError, ShortestErrors};
pub use driver::{Counters, Start, TraceStep};
pub use error::{Error, Result};
pub use noise::Noise;
pub use problem::Problem;
pub use problem::changes::PriorChanges;
pub use problem::measurements::MeasurementMap;
pub use problem::rounds::RoundSizes;
pub use search::Outcome;
pub use sim::sampler::Sampler;
pub use study::Study;

/// Makes the manual's Rust examples into tests.
#[cfg(all(doctest, feature = "formats"))]
#[doc = include_str!("../docs/embedding.md")]
struct Manual;
