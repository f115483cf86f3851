//! Single errors that have the checks of two others, and are lighter.

use foldhash::HashMap;

use crate::bits;
use crate::code::Matrix;
use crate::plan::graph::Graph;
use crate::plan::graph::columns::Columns;
use crate::plan::graph::structure::Structure;

/// Columns of a check that are tried as one side of a triangle, which keeps compiling linear.
const MAX_SIDES: usize = 256;
/// Replacements kept for one slot. More would add memory, and time to each candidate.
const MAX_REPLACEMENTS: usize = 64;

#[derive(Debug)]
pub struct Replacements {
    /// For each slot, pairs of a later slot and of one that has the checks of the two together.
    pairs: Matrix,
    /// Whether any of them changes the observables: the distance is then 3.
    pub changes_class: bool,
}

impl Replacements {
    pub fn new(part: &Structure, columns: &Columns) -> Self {
        let pairs = find_replacements(&part.graph, columns);
        let class = |slot: u32| {
            part.graph.slot_bits(slot as usize).fold(0, |sum, bit| sum ^ part.classes[bit as usize])
        };
        let is_judged = |&slot: &u32| {
            columns.checks.row(slot as usize).iter().take(1).all(|&check| part.is_closed(check))
        };
        let changes_class = (0..).zip(pairs.rows()).any(|(slot, pairs)| {
            pairs.as_chunks().0.iter().any(|&[a, b]| {
                class(a) ^ class(b) != class(slot) && [a, b, slot].iter().all(is_judged)
            })
        });
        Self { pairs, changes_class }
    }

    /// Each `[partner, single]` such that `single` can stand in for `slot` and `partner`.
    pub fn of(&self, slot: usize) -> &[[u32; 2]] {
        self.pairs.row(slot).as_chunks().0
    }
}

fn find_replacements(graph: &Graph, columns: &Columns) -> Matrix {
    let (costs, variable) = (&graph.costs, |slot: usize| slot / graph.field.slots());
    let mut cheapest: HashMap<u64, usize> =
        HashMap::with_capacity_and_hasher(costs.len(), Default::default());
    for (slot, &fingerprint) in columns.fingerprints.iter().enumerate() {
        let known = cheapest.entry(fingerprint).or_insert(slot);
        *known = if costs[slot] < costs[*known] { slot } else { *known };
    }
    let (mut rows, mut rest) = (vec![Vec::new(); costs.len()], Vec::new());
    for (single, checks) in columns.checks.rows().enumerate() {
        let Some(&first) = checks.first() else { continue };
        // Exactly one of the two has the single's first check.
        for a in columns.slots.row(first as usize).iter().take(MAX_SIDES).map(|&a| a as usize) {
            let other = cheapest.get(&(columns.fingerprints[single] ^ columns.fingerprints[a]));
            let Some(&b) = other.filter(|&&b| variable(a) != variable(b)) else { continue };
            bits::xor_sorted(checks, columns.checks.row(a), &mut rest);
            let row = &mut rows[a.min(b)];
            if rest == columns.checks.row(b)
                && costs[single] < costs[a] + costs[b]
                && row.len() < 2 * MAX_REPLACEMENTS
            {
                row.extend([a.max(b) as u32, single as u32]);
            }
        }
    }
    Matrix::collect(costs.len(), rows)
}
