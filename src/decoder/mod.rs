//! The decoding API.

mod batch;
#[cfg(feature = "threads")]
mod parallel;
mod structure;
mod workspace;

use std::sync::Arc;

pub use self::batch::Batch;
pub use self::structure::Structure;
pub use self::workspace::Workspace;
use crate::config::Config;
use crate::error::Result;
use crate::plan::Compiled;
use crate::problem::Problem;
use crate::simd;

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
        config.validate()?;
        let config = Config { backend: simd::resolve(config.backend)?, ..config.clone() };
        Ok(Self(Arc::new(Compiled::new(problem, config)?)))
    }

    /// The problem that this decodes.
    pub fn problem(&self) -> &Problem {
        &self.0.problem
    }

    /// The settings, with the backend that was chosen.
    pub fn config(&self) -> &Config {
        &self.0.config
    }

    /// The sectors that were found.
    pub fn structure(&self) -> Structure {
        Structure::of(&self.0.reduced.layout)
    }

    /// The state for decoding on the calling thread.
    pub fn workspace(&self) -> Workspace {
        Workspace::new(self.clone())
    }

    /// A workspace that spreads each batch over `threads` threads, or all cores for 0.
    #[cfg(feature = "threads")]
    pub fn parallel_workspace(&self, threads: usize) -> Result<Workspace> {
        Workspace::with_threads(self.clone(), threads)
    }
}
