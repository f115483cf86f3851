//! A graph as the scalar search reads it: a column of checks for each slot.

use super::Graph;
use crate::code::Matrix;
use crate::plan::reduction::variables::Indices;
use crate::random::fingerprint;

#[derive(Debug)]
pub struct Columns {
    /// For each slot, the checks that it flips.
    pub checks: Matrix,
    /// The transpose of `checks`.
    pub slots: Matrix,
    /// The most checks in a column.
    pub max_weight: usize,
    /// For each slot, the [`fingerprint`] of its checks.
    pub fingerprints: Vec<u64>,
    /// For each check, the slots whose first check it is.
    by_first_check: Matrix,
}

impl Columns {
    /// `checks` has a row for each slot.
    pub fn new(checks: Matrix) -> Self {
        let first = checks.rows().map(|row| row.first().copied());
        Self {
            slots: checks.transpose(),
            max_weight: checks.max_row_weight(),
            fingerprints: checks.rows().map(fingerprint).collect(),
            by_first_check: Matrix::collect(checks.num_columns(), first).transpose(),
            checks,
        }
    }

    pub fn of_graph(graph: &Graph) -> Self {
        let bits = (0..graph.costs.len()).map(|slot| Indices::from_iter(graph.slot_bits(slot)));
        Self::new(graph.bit_checks.sums(bits))
    }

    /// The slots that flip exactly `checks`, whose fingerprint is given.
    pub fn matching(&self, checks: &[u32], fingerprint: u64) -> impl Iterator<Item = usize> {
        let slots =
            checks.first().map_or(&[][..], |&first| self.by_first_check.row(first as usize));
        slots.iter().map(|&slot| slot as usize).filter(move |&slot| {
            self.fingerprints[slot] == fingerprint && self.checks.row(slot) == checks
        })
    }
}
