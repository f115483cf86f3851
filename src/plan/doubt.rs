//! The tables by which a search doubts its answer.

use std::sync::OnceLock;

use super::columns::Columns;
use super::edges::Edges;
use super::part::Part;
use crate::bits;
use crate::code::Matrix;

/// A part with more observables gets no search for paths across it, which takes one for each.
const MAX_CROSSINGS: usize = 8;

#[derive(Debug)]
pub struct DoubtTables {
    /// For each slot, whether it lies where a leg must meet the checks.
    pub is_decisive: Vec<bool>,
    /// For each check, its slots by their `least_shares`.
    pub by_share: Matrix,
    /// For each entry of that, the slot's cost for each of its checks.
    pub least_shares: Vec<f32>,
    /// For a graphlike part: its edges, and the bits that flip each of a basis of its observables.
    pub crossings: Option<(Edges, Matrix)>,
    /// The suspicion above which a shot is in doubt. The first engine to need it works it out.
    pub tolerance: OnceLock<f32>,
}

impl DoubtTables {
    pub fn new(part: &Part, columns: &Columns) -> Self {
        let is_decisive =
            |checks: &[u32]| checks.first().is_some_and(|&first| !part.is_decided(&[first]));
        let share = |slot: u32| {
            part.graph.costs[slot as usize] / columns.checks.row(slot as usize).len() as f32
        };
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
            crossings: flipping_bits(&part.classes)
                .and_then(|bits| Some((Edges::new(part)?, bits))),
            tolerance: OnceLock::new(),
        }
    }
}

/// Each bit of a class is some sum of observables. The pivots of the classes tell all apart.
fn flipping_bits(classes: &[u64]) -> Option<Matrix> {
    let mut basis: Vec<u64> = Vec::new();
    for &class in classes {
        bits::extend_basis(&mut basis, class);
        (basis.len() <= MAX_CROSSINGS).then_some(())?;
    }
    let bits = |row: &u64| {
        let pivot = row.ilog2();
        (0..).zip(classes).filter(move |(_, class)| *class >> pivot & 1 == 1).map(|bit| bit.0)
    };
    (!basis.is_empty()).then(|| Matrix::collect(classes.len(), basis.iter().map(bits)))
}
