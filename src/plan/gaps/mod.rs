//! The tables of the searches in which an observable is forced to flip.

pub mod lightest;

use std::sync::{Arc, OnceLock};

use self::lightest::Lightest;
use crate::code::Matrix;
use crate::config::{Config, Effort, ForcedSearch, Paths};
use crate::error::Result;
use crate::plan::judge::logicals::{Logicals, PartLogicals};
use crate::plan::layout::Layout;
use crate::plan::layout::part::Part;
use crate::plan::layout::site::by_first_use;
use crate::plan::layout::unit::check_workspace;
use crate::plan::paths::edges::Edges;
use crate::plan::reduction::gauge::GaugeMap;
use crate::problem::Problem;
use crate::problem::gauge::Gauge;

/// Forced graphs are kept until they have this many edges or table entries in all. Further ones
/// last for one batch.
const KEPT_EDGES: usize = 1 << 24;
/// What even the smallest counts as, for the memory of its engine.
const LEAST_EDGES: usize = 1 << 12;
/// For each part. More would give nearer first rivals, and take each shot longer to look through.
const LOGICALS: usize = 4096;

#[derive(Debug)]
pub struct GapPlan {
    pub search: ForcedSearch,
    pub gauge: Option<GaugeMap>,
    pub layout: Layout,
    /// The parts that have observables, with their sites.
    pub observed_parts: Vec<ObservedPart>,
    /// For each site that has observables, the problem's number for each of the part's.
    pub observables: Vec<Vec<u32>>,
    /// For each error, its bits among those of all such sites.
    pub error_bits: Matrix,
    /// For each of those bits, its site and its number there.
    pub bits: Vec<(u32, u32)>,
    /// The errors that flip observables, and that no site holds.
    pub unseen: Vec<u32>,
    /// For each part.
    pub logicals: Vec<PartLogicals>,
}

#[derive(Debug)]
pub struct ObservedPart {
    pub part: usize,
    pub sites: std::ops::Range<usize>,
    /// For each bit, its observables in the order of their first use.
    pub flips: Matrix,
    /// The transpose of that.
    pub flipping: Matrix,
    /// For each observable, the part's logical errors that flip it.
    pub logicals_of: Matrix,
    /// Present if the part is graphlike, and not tiny.
    pub edges: Option<Edges>,
    pub effort: Effort,
    /// Whether the part is so small that tables take the place of searches.
    pub is_tiny: bool,
    /// For each observable, and then for none. Not all may be kept.
    forced: Vec<OnceLock<Arc<Forced>>>,
}

/// A part with an observable as one more check.
#[derive(Debug)]
pub struct Forced {
    pub part: Part,
    /// Filled on demand, for a tiny part's own priors.
    pub lightest: OnceLock<Lightest>,
}

impl ObservedPart {
    /// Whether the graph for an observable, and so an engine for it, is worth keeping.
    pub fn keeps(&self, observable: usize) -> bool {
        observable < self.forced.len()
    }

    /// For the number after the last observable, the added check is on no bit.
    pub fn forced(&self, part: &Part, observable: usize) -> Arc<Forced> {
        let build = || {
            let mut forced = Part::new(
                part.with_check(|bit| self.flips.row(bit).contains(&(observable as u32))),
            );
            if !self.is_tiny {
                forced.add_finishing();
            }
            Arc::new(Forced { part: forced, lightest: OnceLock::new() })
        };
        self.forced.get(observable).map_or_else(build, |kept| Arc::clone(kept.get_or_init(build)))
    }
}

impl GapPlan {
    pub fn new(
        problem: &Problem,
        logicals: &Logicals,
        config: &Config,
        own_priors: bool,
    ) -> Result<Self> {
        let gauge = Gauge::eliminate(problem);
        let search = ForcedSearch::new(problem, gauge.as_ref().map(|own| &own.problem), config);
        let gauge = gauge.filter(|_| !own_priors);
        let layout = match &gauge {
            _ if own_priors => Layout::literal(problem, &search.config),
            Some(gauge) => Layout::exact(&gauge.problem, &search.config),
            None => Layout::exact(problem, &search.config),
        };
        check_workspace(&layout.parts, &search.config)?;

        let sites = &layout.sites[..layout.sites.partition_point(|site| site.is_observed)];
        let (mut observed_parts, mut room) = (Vec::<ObservedPart>::new(), KEPT_EDGES);
        let (mut observables, logicals) = (Vec::new(), layout.place_logicals(logicals, LOGICALS));
        for equal in sites.chunk_by(|a, b| a.part == b.part) {
            let (part, (own, flips)) = (equal[0].part, by_first_use(equal[0].observables.rows()));
            observables.push(own);
            observables
                .extend(equal[1..].iter().map(|site| by_first_use(site.observables.rows()).0));
            let graph = &layout.parts[part].graph;
            let table = Lightest::forced_size(&layout.parts[part], own_priors);
            let size = table.unwrap_or(graph.edges.num_entries()).max(LEAST_EDGES);
            let kept = (room / size).min(flips.num_columns() + 1);
            room -= kept * size;
            let edges = table.is_none().then(|| Edges::new(&layout.parts[part])).flatten();
            let effort = search.effort(
                graph.edges.num_entries(),
                flips.num_columns(),
                edges.as_ref().map_or(Paths::Unreliable, Edges::paths),
            );
            let first = observed_parts.last().map_or(0, |last| last.sites.end);
            let forced = (0..kept).map(|_| OnceLock::new()).collect();
            observed_parts.push(ObservedPart {
                part,
                sites: first..first + equal.len(),
                logicals_of: Matrix::collect(
                    flips.num_columns(),
                    logicals[part].bits.rows().map(|bits| flips.sum_rows(bits)),
                )
                .transpose(),
                flipping: flips.transpose(),
                flips,
                edges,
                effort,
                is_tiny: table.is_some(),
                forced,
            });
        }
        let members =
            sites.iter().flat_map(|site| site.members.rows()).map(|row| row.iter().copied());
        let error_bits = Matrix::collect(problem.num_errors(), members).transpose();
        let bits = (0..).zip(sites).flat_map(|(index, site)| {
            (0..site.members.num_rows() as u32).map(move |bit| (index, bit))
        });
        let checks = gauge.as_ref().map_or(problem, |gauge| &gauge.problem).error_checks();
        let is_unseen = |&error: &u32| {
            let rows = [checks, &error_bits, problem.error_observables()]
                .map(|rows| rows.row(error as usize));
            rows.map(<[_]>::is_empty) == [true, true, false]
        };
        Ok(Self {
            unseen: (0..problem.num_errors() as u32).filter(is_unseen).collect(),
            observables,
            bits: bits.collect(),
            gauge: gauge.map(GaugeMap::new),
            search,
            logicals,
            observed_parts,
            error_bits,
            layout,
        })
    }
}
