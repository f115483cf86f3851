//! The order in which a sweep takes a graph, and where a lone shot keeps its numbers.

mod arrangement;
mod flooding;
pub mod groups;
mod layered;
mod order;
pub mod placement;
mod runs;
mod series;
mod tracks;

use std::sync::{Arc, OnceLock};

pub use self::flooding::FloodingPlan;
pub use self::layered::LayeredPlan;
use crate::plan::graph::Graph;
use crate::plan::graph::couplings::Couplings;
use crate::simd::MAX_LANES;

/// Those of one graph. The first thread to need a plan makes it for all.
#[derive(Debug, Default)]
pub struct SweepPlans {
    /// By whether the checks may be reordered, and then for words and for bytes.
    layered: [[OnceLock<Arc<LayeredPlan>>; 2]; 2],
    flooding: OnceLock<Arc<FloodingPlan>>,
}

impl SweepPlans {
    pub fn layered(
        &self,
        graph: &Graph,
        couplings: Option<&Couplings>,
        may_reorder: bool,
        lanes: usize,
    ) -> &Arc<LayeredPlan> {
        self.layered[usize::from(may_reorder)][usize::from(lanes == MAX_LANES)]
            .get_or_init(|| LayeredPlan::new(graph, couplings, may_reorder, lanes).into())
    }

    pub fn flooding(&self, graph: &Graph) -> &Arc<FloodingPlan> {
        self.flooding.get_or_init(|| FloodingPlan::new(graph).into())
    }
}
