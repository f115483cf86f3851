//! The compiled, shareable decoder.

use std::sync::{Arc, OnceLock};

use super::Workspace;
use crate::config::{Config, Rule};
use crate::error::{Result, ensure};
use crate::limits::MAX_WORKSPACE_BYTES;
use crate::problem::Problem;
use crate::problem::layout::Layout;
use crate::region::{self, Tables};
use crate::simd;

/// A problem compiled to immutable index tables. Clone it cheaply, share it between threads, and
/// give each a [`Workspace`].
///
/// A shot's result depends only on the problem, the config and the shot: not on the batch, the
/// thread count or the backend.
#[derive(Clone, Debug)]
pub struct Decoder(Arc<Compiled>);

#[derive(Debug)]
struct Compiled {
    problem: Problem,
    config: Config,
    reduced: Plan,
    /// Built for the first batch with per-shot priors.
    literal: OnceLock<Plan>,
}

#[derive(Debug)]
pub(super) struct Plan {
    pub layout: Layout,
    /// For each part, its region tables unless the regions are Bethe's.
    pub tables: Vec<Option<Arc<Tables>>>,
}

impl Plan {
    fn new(layout: Layout, config: &Config) -> Result<Self> {
        let (mut tables, mut bytes) = (Vec::new(), 0);
        for part in &layout.parts {
            let compiled = region::compile(&config.regions, &layout, part)?;
            let graph = &part.graph;
            let vectors = compiled.as_ref().map_or(graph.edges.num_entries(), |tables| {
                2 * tables.state_terms.num_rows() + tables.state_terms.num_columns()
            });
            let number = if config.rule == Rule::MinSum { 2 } else { 4 };
            let lane = number * (vectors + 4 * graph.costs.len()) as u64
                + 4 * (3 * graph.num_bits() + 2 * graph.num_checks()) as u64;
            // Bytes have twice these lanes, at half the size.
            bytes += 16 * lane;
            tables.push(compiled.map(Arc::new));
        }
        ensure!(
            bytes <= MAX_WORKSPACE_BYTES,
            Limit,
            "workspace too large: expected at most {MAX_WORKSPACE_BYTES} bytes, found {bytes}"
        );
        Ok(Self { layout, tables })
    }
}

impl Decoder {
    /// Compiles `problem`.
    pub fn new(problem: &Problem, config: &Config) -> Result<Self> {
        config.validate()?;
        let config = Config { backend: simd::resolve(config.backend)?, ..config.clone() };
        let reduced = Plan::new(Layout::reduced(problem, &config), &config)?;
        Ok(Self(Arc::new(Compiled {
            problem: problem.clone(),
            config,
            reduced,
            literal: OnceLock::new(),
        })))
    }

    /// The problem that this decodes.
    pub fn problem(&self) -> &Problem {
        &self.0.problem
    }

    /// The settings, with the backend that was chosen.
    pub fn config(&self) -> &Config {
        &self.0.config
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

    pub(super) fn plan(&self, own_priors: bool) -> Result<&Plan> {
        let Compiled { problem, config, reduced, literal } = &*self.0;
        if !own_priors {
            return Ok(reduced);
        }
        if let Some(plan) = literal.get() {
            return Ok(plan);
        }
        let plan = Plan::new(Layout::literal(problem, config.field), config)?;
        Ok(literal.get_or_init(|| plan))
    }
}
