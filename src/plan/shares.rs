//! What bounds the cost of a part's solutions from below.

use super::columns::Columns;
use crate::code::Matrix;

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
    /// `is_decisive` says whether a leg waits for a check.
    pub fn new(costs: &[f32], columns: &Columns, is_decisive: impl Fn(u32) -> bool) -> Self {
        let is_decisive = |checks: &[u32]| checks.first().is_some_and(|&first| is_decisive(first));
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
