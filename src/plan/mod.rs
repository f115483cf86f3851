//! What a problem compiles to: variables, sectors, parts and regions.

pub mod columns;
pub mod coupling;
pub mod finishing;
pub mod gauge;
pub mod graph;
mod groups;
pub mod layout;
pub mod part;
pub mod region;
mod sectors;
mod variables;

use std::sync::{Arc, OnceLock};

use self::finishing::Finishing;
use self::gauge::GaugeMap;
use self::layout::Layout;
use self::region::Tables;
use crate::config::{Config, Rule};
use crate::error::{Result, ensure};
use crate::limits::MAX_WORKSPACE_BYTES;
use crate::problem::Problem;
use crate::problem::gauge::Gauge;

/// All that the threads of one decoder share.
#[derive(Debug)]
pub struct Compiled {
    pub problem: Problem,
    pub config: Config,
    pub reduced: Plan,
    /// Built for the first batch with per-shot priors.
    literal: OnceLock<Plan>,
}

impl Compiled {
    pub fn new(problem: &Problem, config: Config) -> Result<Self> {
        let gauge = config.finisher.then(|| Gauge::eliminate(problem)).flatten();
        let layout =
            Layout::reduced(gauge.as_ref().map_or(problem, |gauge| &gauge.problem), &config);
        let reduced = Plan { gauge: gauge.map(GaugeMap::new), ..Plan::new(layout, &config)? };
        Ok(Self { problem: problem.clone(), config, reduced, literal: OnceLock::new() })
    }

    pub fn plan(&self, own_priors: bool) -> Result<&Plan> {
        let Self { problem, config, reduced, literal } = self;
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

#[derive(Debug)]
pub struct Plan {
    /// Present if `layout` is that of the problem without its gauge errors.
    pub gauge: Option<GaugeMap>,
    pub layout: Layout,
    /// For each part, its region tables unless the regions are Bethe's.
    pub tables: Vec<Option<Arc<Tables>>>,
}

impl Plan {
    fn new(mut layout: Layout, config: &Config) -> Result<Self> {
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
        for part in layout.parts.iter_mut().filter(|_| config.finisher) {
            part.finishing =
                Some(Finishing::new(&part.graph, part.couplings.as_deref(), &part.classes));
        }
        Ok(Self { gauge: None, layout, tables })
    }
}
