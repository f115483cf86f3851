//! What bounds the cost of a part's solutions from below.

use crate::code::Matrix;
use crate::plan::graph::columns::Columns;
use crate::plan::graph::structure::Structure;

#[derive(Debug)]
pub struct Shares {
    /// For each slot, whether it lies where a leg must meet the checks.
    pub is_decisive: Vec<bool>,
    /// For each check, its slots by their `least_shares`.
    pub by_share: Matrix,
    /// For each entry of that, the slot's cost for each of its checks.
    pub least_shares: Vec<f32>,
}

impl Shares {
    pub fn new(part: &Structure, columns: &Columns) -> Self {
        let costs = &part.graph.costs;
        let is_decisive = |checks: &[u32]| !part.is_decided(&checks[..checks.len().min(1)]);
        let shares = columns.checks.rows().zip(costs).map(|(own, cost)| cost / own.len() as f32);
        let shares = Vec::from_iter(shares);
        let share = |slot: u32| shares[slot as usize];
        let sorted = |slots: &[u32]| {
            let mut slots = slots.to_vec();
            slots.sort_by(|&a, &b| share(a).total_cmp(&share(b)));
            slots
        };
        let by_share = Matrix::collect(0, columns.slots.rows().map(sorted));
        Self {
            is_decisive: columns.checks.rows().map(is_decisive).collect(),
            least_shares: by_share.entries().iter().copied().map(share).collect(),
            by_share,
        }
    }
}
