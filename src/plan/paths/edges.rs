//! The bits of a part that flip at most two checks, as the edges of an ordinary graph.

use crate::code::Matrix;
use crate::components::Components;
use crate::config::{Field, Paths};
use crate::plan::graph::structure::Structure;

/// The nodes are the checks and then the *boundary*, where the bits of one check end.
#[derive(Debug)]
pub struct Edges {
    neighbours: Matrix,
    /// For each bit, its links. Empty unless the part is coupled.
    pub bit_links: Matrix,
    /// Whether there is a boundary, and the errors that flip observables are nearly all edges.
    pub can_cross: bool,
    /// Whether nearly all errors that happen are edges, and no link has two in one sector: a path
    /// is priced edge by edge.
    is_graph: bool,
}

impl Edges {
    /// `None` unless many of the errors that flip observables are edges.
    pub fn new(part: &Structure) -> Option<Self> {
        let (graph, couplings, classes) =
            (&*part.graph, part.couplings.as_deref(), &part.whole_classes);
        let boundary = graph.num_checks() as u32;
        (graph.field == Field::Gf2).then_some(())?;
        let share = |least_checks: usize| {
            graph.typical(|bit| {
                u8::from(classes[bit] != 0 && graph.bit_checks.row(bit).len() >= least_checks)
                    .into()
            })
        };
        // A search would only lose its way in the sectors without observables.
        let is_observed = observed_checks(part);
        let neighbours = neighbours(part, |check| is_observed[check as usize]);
        let bit_links = couplings.map_or(Matrix::new(0), |all| all.links.transpose());
        let can_cross = !neighbours.row(boundary as usize).is_empty() && share(3) < share(1) / 8.0;
        let sectors = Components::of_rows(&graph.bit_checks);
        let sector = |bit: u32| sectors.root(graph.bit_checks.row(bit as usize)[0]);
        let mut links = couplings.iter().flat_map(|all| all.links.rows());
        let is_graph = !links.any(|bits| sector(bits[0]) == sector(bits[1]))
            && graph.typical(|bit| u8::from(graph.bit_checks.row(bit).len() > 2).into()) < 0.05;
        (share(3) < share(1) / 2.0).then_some(Self { neighbours, bit_links, can_cross, is_graph })
    }

    /// With the edges of the sectors without observables too.
    pub fn in_all_sectors(&self, part: &Structure) -> Self {
        Self { neighbours: neighbours(part, |_| true), bit_links: Matrix::new(0), ..*self }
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

/// For each check, whether its sector has an observable.
pub fn observed_checks(part: &Structure) -> Vec<bool> {
    let (graph, sectors) = (&part.graph, Components::of_rows(&part.graph.bit_checks));
    let mut is_observed = vec![false; graph.num_checks()];
    for (checks, _) in graph.bit_checks.rows().zip(&part.whole_classes).filter(|bit| *bit.1 != 0) {
        checks.first().inspect(|&&check| is_observed[sectors.root(check) as usize] = true);
    }
    (0..graph.num_checks() as u32).map(|check| is_observed[sectors.root(check) as usize]).collect()
}

fn neighbours(part: &Structure, is_wanted: impl Fn(u32) -> bool) -> Matrix {
    let boundary = part.graph.num_checks() as u32;
    let mut rows = vec![Vec::new(); boundary as usize + 1];
    for (bit, checks) in (0..).zip(part.graph.bit_checks.rows()) {
        let (a, b) = match *checks {
            // A window's open end is no side of the code.
            [a] if is_wanted(a) && !part.is_open[a as usize] => (a, boundary),
            [a, b] if is_wanted(a) => (a, b),
            _ => continue,
        };
        rows[a as usize].extend([b, bit]);
        rows[b as usize].extend([a, bit]);
    }
    Matrix::collect(0, rows)
}
