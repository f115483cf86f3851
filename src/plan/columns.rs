//! A graph as the scalar search reads it: a column of checks for each slot.

use std::collections::HashMap;

use super::graph::Graph;
use crate::bits;
use crate::code::Matrix;
use crate::random::mix;

/// Columns of a check that are tried as one side of a triangle, which keeps compiling linear.
const MAX_SIDES: usize = 256;
/// Replacements kept for one slot.
const MAX_REPLACEMENTS: usize = 64;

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
    /// For each slot, pairs of a later slot and of one that has the checks of the two together.
    replacements: Matrix,
    /// Whether any replacement changes the observables: the distance is then 3.
    pub has_logical_triangles: bool,
    /// Whether nearly all errors that happen are among hardly more hyperedges than there are checks,
    /// as on a surface code under mostly Y noise.
    pub is_nearly_square: bool,
}

/// A hash of a set of indices that adds as the sets do.
pub fn fingerprint(indices: &[u32]) -> u64 {
    indices.iter().fold(0, |sum, &index| sum ^ mix(0, index.into()))
}

fn is_nearly_square(graph: &Graph, checks: &Matrix) -> bool {
    let mut costs = graph.costs.clone();
    let likely = graph.num_checks() + graph.num_checks() / 8 + 1;
    if likely >= costs.len() {
        return false;
    }
    let bound = *costs.select_nth_unstable_by(likely, f32::total_cmp).1;
    graph.typical(|slot| u8::from(graph.costs[slot] < bound && checks.row(slot).len() > 2).into())
        > 0.5
}

impl Columns {
    /// `classes` has a fingerprint of each bit's observables.
    pub fn new(graph: &Graph, classes: &[u64]) -> Self {
        let slots = 0..graph.costs.len();
        let column = |slot| graph.bit_checks.sum_rows(&Vec::from_iter(graph.slot_bits(slot)));
        let checks = Matrix::collect(graph.num_checks(), slots.map(column));
        let first = checks.rows().map(|row| row.first().copied());
        let mut columns = Self {
            slots: checks.transpose(),
            max_weight: checks.max_row_weight(),
            fingerprints: checks.rows().map(fingerprint).collect(),
            by_first_check: Matrix::collect(graph.num_checks(), first).transpose(),
            replacements: Matrix::new(0),
            has_logical_triangles: false,
            is_nearly_square: is_nearly_square(graph, &checks),
            checks,
        };
        columns.replacements = columns.find_replacements(graph);
        let class = |slot: u32| {
            graph.slot_bits(slot as usize).fold(0, |sum, bit| sum ^ classes[bit as usize])
        };
        columns.has_logical_triangles = (0..graph.costs.len()).any(|slot| {
            columns
                .replacements(slot)
                .iter()
                .any(|&[a, b]| class(a) ^ class(b) != class(slot as u32))
        });
        columns
    }

    /// The slots that flip exactly `checks`, whose fingerprint is given.
    pub fn matching(&self, checks: &[u32], fingerprint: u64) -> impl Iterator<Item = usize> {
        let slots =
            checks.first().map_or(&[][..], |&first| self.by_first_check.row(first as usize));
        slots.iter().map(|&slot| slot as usize).filter(move |&slot| {
            self.fingerprints[slot] == fingerprint && self.checks.row(slot) == checks
        })
    }

    /// Each `[partner, single]` such that `single` can stand in for `slot` and `partner`.
    pub fn replacements(&self, slot: usize) -> &[[u32; 2]] {
        self.replacements.row(slot).as_chunks().0
    }

    fn find_replacements(&self, graph: &Graph) -> Matrix {
        let (costs, variable) = (&graph.costs, |slot: usize| slot / graph.field.slots());
        let mut cheapest: HashMap<u64, usize> = HashMap::new();
        for (slot, &fingerprint) in self.fingerprints.iter().enumerate() {
            let known = cheapest.entry(fingerprint).or_insert(slot);
            *known = if costs[slot] < costs[*known] { slot } else { *known };
        }
        let (mut rows, mut rest) = (vec![Vec::new(); costs.len()], Vec::new());
        for (single, checks) in self.checks.rows().enumerate() {
            let Some(&first) = checks.first() else { continue };
            // Exactly one of the two has the single's first check.
            for a in self.slots.row(first as usize).iter().take(MAX_SIDES).map(|&a| a as usize) {
                let other = cheapest.get(&(self.fingerprints[single] ^ self.fingerprints[a]));
                let Some(&b) = other.filter(|&&b| variable(a) != variable(b)) else { continue };
                bits::xor_sorted(checks, self.checks.row(a), &mut rest);
                let row = &mut rows[a.min(b)];
                if rest == self.checks.row(b)
                    && costs[single] < costs[a] + costs[b]
                    && row.len() < 2 * MAX_REPLACEMENTS
                {
                    row.extend([a.max(b) as u32, single as u32]);
                }
            }
        }
        Matrix::collect(costs.len(), rows)
    }
}
