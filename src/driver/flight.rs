//! A shot in flight: its search, and the lanes that work on it.

use crate::config::Config;
use crate::plan::graph::Graph;
use crate::search::Search;
use crate::simd::Mask;

/// With the finisher, a chain that runs ahead costs scalar work. So a shot earns this many lanes
/// for each report that has failed to settle it.
const LANES_FOR_A_REPORT: u32 = 4;

pub struct Flight {
    pub shot: usize,
    /// Among those of the task.
    pub site: usize,
    /// From the config's seed and the syndrome, and so the same in any batch.
    pub seed: u64,
    /// The lanes that hold its chains, running or finished.
    pub lanes: Mask,
    /// The lanes that have its costs.
    pub priced: Mask,
    /// Chains started so far.
    pub launched: u32,
    pub search: Search,
}

impl Flight {
    pub fn new(graph: &Graph) -> Self {
        Self {
            shot: 0,
            site: 0,
            seed: 0,
            lanes: 0,
            priced: 0,
            launched: 0,
            search: Search::new(graph),
        }
    }

    /// Whether an idle lane should start another of its chains.
    pub fn wants_lane(&self, config: &Config) -> bool {
        let earned = self.search.reports.saturating_add(1).saturating_mul(LANES_FOR_A_REPORT);
        self.launched <= config.restarts && (!config.finisher || self.lanes.count_ones() < earned)
    }
}
