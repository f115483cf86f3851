//! A problem that is decoded in one go, the user's or a window of it, and its tables.

use std::sync::{Arc, OnceLock};

use super::Layout;
use super::cells::Cells;
use super::part::Part;
use crate::config::{Config, Regions, Rule};
use crate::error::{Error, Result, ensure};
use crate::limits::MAX_WORKSPACE_BYTES;
use crate::once::get_or_build;
use crate::plan::judge::logicals::Logicals;
use crate::plan::reduction::gauge::GaugeMap;
use crate::plan::region::{self, Numbered};
use crate::problem::Problem;
use crate::problem::gauge::Gauge;

#[derive(Debug)]
pub struct Unit {
    pub problem: Problem,
    /// For the problem's priors and for those of each shot. Each is built when first needed.
    plans: [OnceLock<Plan>; 2],
    logicals: OnceLock<Logicals>,
}

impl Unit {
    pub fn new(problem: &Problem) -> Self {
        Self { problem: problem.clone(), plans: Default::default(), logicals: OnceLock::new() }
    }

    /// With its plan for the problem's priors.
    pub fn with_plan(problem: &Problem, plan: Plan) -> Self {
        Self { plans: [plan.into(), OnceLock::new()], ..Self::new(problem) }
    }

    pub fn plan(&self, config: &Config, own_priors: bool) -> Result<&Plan> {
        get_or_build(&self.plans[usize::from(own_priors)], || {
            if own_priors {
                return Plan::complete(Layout::literal(&self.problem, config), None, config);
            }
            Plan::new(&self.problem, config)
        })
    }

    /// `gather` is called at most once, with the errors that a logical error may be made of.
    pub fn find_logicals(&self, gather: impl FnOnce(&Problem) -> Result<Logicals>) -> Result<()> {
        let build = || {
            let problem = self.problem.without_cut_errors();
            gather(&Gauge::eliminate(&problem).map_or(problem, |gauge| gauge.problem))
        };
        get_or_build(&self.logicals, build).map(drop)
    }

    /// Finding them takes decoding, and so is left to the caller of the driver.
    pub fn logicals(&self) -> Result<&Logicals> {
        self.logicals.get().ok_or_else(|| Error::Config("the logical errors are not known".into()))
    }

    /// The layout for the problem's priors, if it has been built.
    pub fn layout(&self) -> Option<&Layout> {
        self.plans[0].get().map(|plan| &plan.layout)
    }
}

#[derive(Debug)]
pub struct Plan {
    /// Present if `layout` is that of the problem without its gauge errors.
    pub gauge: Option<GaugeMap>,
    pub layout: Layout,
    cells: OnceLock<Cells>,
}

impl Plan {
    pub fn new(problem: &Problem, config: &Config) -> Result<Self> {
        let gauge = config.finisher.then(|| Gauge::eliminate(problem)).flatten();
        let layout =
            Layout::reduced(gauge.as_ref().map_or(problem, |gauge| &gauge.problem), config);
        Self::complete(layout, gauge.map(GaugeMap::new), config)
    }

    fn complete(mut layout: Layout, gauge: Option<GaugeMap>, config: &Config) -> Result<Self> {
        for site in layout.sites.iter().filter(|_| config.regions != Regions::Bethe) {
            let part = &mut layout.parts[site.part];
            if part.tables.is_none() {
                let numbered = Numbered { graph: &part.graph, numbers: site.checks().collect() };
                let tables = region::compile(&config.regions, layout.local_check.len(), &numbered)?;
                part.tables = tables.map(Arc::new);
            }
        }
        check_workspace(&layout.parts, config)?;
        layout.parts.iter_mut().filter(|_| config.finisher).for_each(Part::add_finishing);
        Ok(Self { gauge, layout, cells: OnceLock::new() })
    }

    pub fn cells(&self, problem: &Problem, config: &Config) -> &Cells {
        self.cells.get_or_init(|| Cells::new(problem, &self.layout, config.field))
    }
}

/// Refuses parts whose kernels together would pass the limit.
pub fn check_workspace<'a>(
    parts: impl IntoIterator<Item = &'a Part>,
    config: &Config,
) -> Result<()> {
    let lane_bytes = |part: &Part| {
        let (graph, tables) = (&part.graph, &part.tables);
        let vectors = tables.as_ref().map_or(graph.edges.num_entries(), |tables| {
            2 * tables.state_terms.num_rows() + tables.state_terms.num_columns()
        });
        let number = if config.rule == Rule::MinSum { 2 } else { 4 };
        number * (vectors + 4 * graph.costs.len()) as u64
            + 4 * (3 * graph.num_bits() + 2 * graph.num_checks()) as u64
    };
    // Bytes have twice these lanes, at half the size.
    let bytes = 16 * parts.into_iter().map(lane_bytes).sum::<u64>();
    ensure!(
        bytes <= MAX_WORKSPACE_BYTES,
        Limit,
        "workspace too large: expected at most {MAX_WORKSPACE_BYTES} bytes, found {bytes}"
    );
    Ok(())
}
