//! The decoding API.

mod batch;
mod logicals;
#[cfg(feature = "threads")]
mod parallel;
mod results;
mod stream;
mod structure;
mod workspace;

use std::sync::Arc;

pub use self::batch::Batch;
pub use self::stream::Stream;
pub use self::structure::Structure;
pub use self::workspace::Workspace;
use crate::config::Config;
use crate::driver::runnable;
use crate::error::Result;
use crate::plan::Compiled;
use crate::problem::Problem;

/// A problem compiled to immutable index tables. Clone it cheaply, share it between threads, and
/// give each a [`Workspace`].
///
/// A shot's result depends only on the problem, the config and the shot: not on the batch, the
/// thread count or the backend.
#[derive(Clone, Debug)]
pub struct Decoder(Arc<Compiled>);

impl Decoder {
    /// Compiles `problem`.
    pub fn new(problem: &Problem, config: &Config) -> Result<Self> {
        Ok(Self(Arc::new(Compiled::new(problem, runnable(config.clone())?)?)))
    }

    /// The problem that this decodes.
    pub fn problem(&self) -> &Problem {
        &self.0.whole.problem
    }

    /// The settings, with the backend and the windows that were chosen.
    pub fn config(&self) -> &Config {
        &self.0.config
    }

    /// The rounds, sectors and parts that were found.
    pub fn structure(&self) -> Structure {
        Structure::of(&self.0)
    }

    /// Of a bit-packed set of errors.
    pub(crate) fn weight(&self, errors: &[u8]) -> f64 {
        self.0.weight(errors, None)
    }

    /// The state for decoding on the calling thread.
    pub fn workspace(&self) -> Workspace {
        Workspace::new(self.clone())
    }

    /// The state for decoding `shots` shots in step, as their rounds arrive.
    pub fn stream(&self, shots: usize) -> Result<Stream> {
        Stream::of_decoder(&self.0, shots)
    }

    /// A workspace that spreads each batch over `threads` threads, or all cores for 0.
    #[cfg(feature = "threads")]
    pub fn parallel_workspace(&self, threads: usize) -> Result<Workspace> {
        Workspace::with_threads(self.clone(), threads)
    }
}
