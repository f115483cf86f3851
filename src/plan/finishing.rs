//! The tables that the finisher and its helpers need of a part.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use super::columns::Columns;
use super::coupling::Couplings;
use super::crossings::Crossings;
use super::doubt::DoubtTables;
use super::graph::Graph;
use super::substitution::Substitution;
use crate::bits;
use crate::code::Matrix;

/// Columns of a check that are tried as one side of a triangle, which keeps compiling linear.
const MAX_SIDES: usize = 256;
/// Replacements kept for one slot.
const MAX_REPLACEMENTS: usize = 64;

#[derive(Debug)]
pub struct Finishing {
    pub columns: Arc<Columns>,
    /// Present if the part is coupled.
    pub whole_errors: Option<WholeErrors>,
    /// For each slot, pairs of a later slot and of one that has the checks of the two together.
    replacements: Matrix,
    /// Whether any replacement changes the observables: the distance is then 3.
    pub has_logical_triangles: bool,
    /// Whether most errors that happen are among hardly more hyperedges than there are checks, as
    /// on a surface code under mostly Y noise.
    pub is_nearly_square: bool,
    /// Present if the part is not coupled, and a syndrome has only a few solutions.
    pub substitution: Option<Substitution>,
    /// For [`Offset::Auto`](crate::Offset), in nats. The first engine to need it works it out.
    pub offset: OnceLock<f32>,
    /// Present on a graph whose answers get a look across it.
    pub crossings: Option<Crossings>,
    /// Present if the config doubts.
    pub doubt: Option<DoubtTables>,
}

/// Each bit alone, and then each link.
#[derive(Debug)]
pub struct WholeErrors {
    pub columns: Columns,
    pub costs: Vec<f32>,
    pub least_cost: f32,
}

impl WholeErrors {
    fn new(graph: &Graph, couplings: &Couplings) -> Self {
        let links = graph.bit_checks.sums(couplings.links.rows());
        let costs = [&couplings.alone[..], &couplings.link_costs].concat();
        Self {
            columns: Columns::new(graph.bit_checks.above(&links)),
            least_cost: costs.iter().copied().fold(f32::INFINITY, f32::min),
            costs,
        }
    }
}

impl Finishing {
    /// `classes` and `is_closed` are the part's.
    pub fn new(
        graph: &Graph,
        couplings: Option<&Couplings>,
        classes: &[u64],
        is_closed: impl Fn(u32) -> bool,
    ) -> Self {
        let columns = Arc::new(Columns::of_graph(graph));
        let replacements = find_replacements(graph, &columns);
        let class = |slot: u32| {
            graph.slot_bits(slot as usize).fold(0, |sum, bit| sum ^ classes[bit as usize])
        };
        let is_judged = |&slot: &u32| {
            columns.checks.row(slot as usize).iter().take(1).all(|&check| is_closed(check))
        };
        let has_logical_triangles = (0..).zip(replacements.rows()).any(|(slot, pairs)| {
            pairs.as_chunks().0.iter().any(|&[a, b]| {
                class(a) ^ class(b) != class(slot) && [a, b, slot].iter().all(is_judged)
            })
        });
        Self {
            whole_errors: couplings.map(|couplings| WholeErrors::new(graph, couplings)),
            is_nearly_square: is_nearly_square(graph, &columns.checks),
            substitution: couplings.is_none().then(|| Substitution::new(graph)).flatten(),
            offset: OnceLock::new(),
            crossings: None,
            doubt: None,
            columns,
            replacements,
            has_logical_triangles,
        }
    }

    /// Each `[partner, single]` such that `single` can stand in for `slot` and `partner`.
    pub fn replacements(&self, slot: usize) -> &[[u32; 2]] {
        self.replacements.row(slot).as_chunks().0
    }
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
