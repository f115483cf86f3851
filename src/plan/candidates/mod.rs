//! The tables by which a guess is made a candidate.

pub mod replacements;

use crate::code::Matrix;
use crate::plan::graph::Graph;

/// Whether most errors that happen are among hardly more hyperedges than there are checks, as on a
/// surface code under mostly Y noise. `checks` has those of each slot.
pub fn is_nearly_square(graph: &Graph, checks: &Matrix) -> bool {
    let mut costs = graph.costs.clone();
    let likely = graph.num_checks() + graph.num_checks() / 8 + 1;
    if likely >= costs.len() {
        return false;
    }
    let bound = *costs.select_nth_unstable_by(likely, f32::total_cmp).1;
    graph.typical(|slot| u8::from(graph.costs[slot] < bound && checks.row(slot).len() > 2).into())
        > 0.5
}
