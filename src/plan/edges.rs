//! The bits of a part that flip at most two checks, as the edges of an ordinary graph.

use super::part::Part;
use crate::code::Matrix;
use crate::config::Field;

/// The nodes are the checks and then the *boundary*, where the bits of one check end.
#[derive(Debug)]
pub struct Edges {
    neighbours: Matrix,
    /// For each bit, its links. Empty unless the part is coupled.
    pub bit_links: Matrix,
}

impl Edges {
    /// `None` unless there is a boundary, and the errors that flip observables are nearly all
    /// edges.
    pub fn new(part: &Part) -> Option<Self> {
        let (graph, boundary) = (&part.graph, part.graph.num_checks() as u32);
        (graph.field == Field::Gf2).then_some(())?;
        let share = |least_checks: usize| {
            graph.typical(|bit| {
                u8::from(part.classes[bit] != 0 && graph.bit_checks.row(bit).len() >= least_checks)
                    .into()
            })
        };
        let mut rows = vec![Vec::new(); graph.num_checks() + 1];
        for (bit, checks) in (0..).zip(graph.bit_checks.rows()) {
            let (a, b) = match *checks {
                [a] => (a, boundary),
                [a, b] => (a, b),
                _ => continue,
            };
            rows[a as usize].extend([b, bit]);
            rows[b as usize].extend([a, bit]);
        }
        let bit_links = part.couplings.as_ref().map_or(Matrix::new(0), |all| all.links.transpose());
        let is_useful = !rows[boundary as usize].is_empty() && share(3) < share(1) / 8.0;
        is_useful.then(|| Self { neighbours: Matrix::collect(0, rows), bit_links })
    }

    pub fn boundary(&self) -> u32 {
        self.neighbours.num_rows() as u32 - 1
    }

    /// Each `[other node, bit]` of a node's edges.
    #[inline]
    pub fn at(&self, node: u32) -> &[[u32; 2]] {
        self.neighbours.row(node as usize).as_chunks().0
    }
}
