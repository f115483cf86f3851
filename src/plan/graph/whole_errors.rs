//! The errors of coupled sectors as the problem has them, with no pieces.

use super::Graph;
use super::columns::Columns;
use super::couplings::Couplings;

/// Each bit alone, and then each link.
#[derive(Debug)]
pub struct WholeErrors {
    pub columns: Columns,
    pub costs: Vec<f32>,
    pub least_cost: f32,
}

impl WholeErrors {
    pub fn new(graph: &Graph, couplings: &Couplings) -> Self {
        let links = graph.bit_checks.sums(couplings.links.rows());
        let costs = [&couplings.alone[..], &couplings.link_costs].concat();
        Self {
            columns: Columns::new(graph.bit_checks.above(&links)),
            least_cost: costs.iter().copied().fold(f32::INFINITY, f32::min),
            costs,
        }
    }
}
