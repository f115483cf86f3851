//! The bits of a part that flip at most two checks, as the edges of an ordinary graph.

use foldhash::HashSet;

use crate::code::Matrix;
use crate::components::Components;
use crate::config::{Field, Paths};
use crate::plan::graph::structure::{Structure, Zone};

/// The nodes are the checks and then the *boundary*, where the bits of one check end.
#[derive(Debug)]
pub struct Edges {
    neighbours: Matrix,
    /// For each bit, its links. Empty unless the part is coupled.
    pub bit_links: Matrix,
    /// Whether there is a boundary, and the errors that flip observables are nearly all edges.
    pub can_cross: bool,
    /// Whether nearly all errors that happen are edges.
    is_graph: bool,
}

impl Edges {
    /// `None` unless many of the errors that flip observables are edges.
    pub fn new(part: &Structure) -> Option<Self> {
        let (graph, couplings, classes) = (&*part.graph, part.couplings.as_deref(), &part.classes);
        let boundary = graph.num_checks() as u32;
        (graph.field == Field::Gf2).then_some(())?;
        let share = |least_checks: usize| {
            graph.typical(|bit| {
                u8::from(classes[bit] != 0 && graph.bit_checks.row(bit).len() >= least_checks)
                    .into()
            })
        };
        // A search would only lose its way in the sectors without observables.
        let sectors = Components::of_rows(&graph.bit_checks);
        let sector = |checks: &[u32]| checks.first().map(|&check| sectors.root(check));
        let observed = graph.bit_checks.rows().zip(classes).filter(|bit| *bit.1 != 0);
        let observed: HashSet<_> = observed.map(|bit| sector(bit.0)).collect();
        let mut rows = vec![Vec::new(); graph.num_checks() + 1];
        for (bit, checks) in
            (0..).zip(graph.bit_checks.rows()).filter(|bit| observed.contains(&sector(bit.1)))
        {
            let (a, b) = match *checks {
                // A window's open end is no side of the code.
                [a] if part.zones[a as usize] != Zone::Fringe => (a, boundary),
                [a, b] => (a, b),
                _ => continue,
            };
            rows[a as usize].extend([b, bit]);
            rows[b as usize].extend([a, bit]);
        }
        let bit_links = couplings.map_or(Matrix::new(0), |all| all.links.transpose());
        let can_cross = !rows[boundary as usize].is_empty() && share(3) < share(1) / 8.0;
        let is_graph =
            graph.typical(|bit| u8::from(graph.bit_checks.row(bit).len() > 2).into()) < 0.05;
        let neighbours = Matrix::collect(0, rows);
        (share(3) < share(1) / 2.0).then_some(Self { neighbours, bit_links, can_cross, is_graph })
    }

    pub fn paths(&self) -> Paths {
        match (self.is_graph, self.at(self.boundary()).is_empty()) {
            (false, _) => Paths::Unreliable,
            (true, true) => Paths::Closed,
            (true, false) => Paths::Across,
        }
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
