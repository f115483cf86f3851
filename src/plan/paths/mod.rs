//! The tables for the paths that flip an observable, in a part whose decisive sectors are a graph.

pub mod edges;
pub mod hints;
pub mod landmarks;

use std::sync::Arc;

use self::edges::Edges;
use self::landmarks::Landmarks;
use crate::bits;
use crate::code::Matrix;
use crate::plan::graph::structure::Structure;

/// A part with more observables gets no search for paths across it, which takes one for each.
const MAX_CROSSINGS: usize = 8;

#[derive(Debug)]
pub struct Crossings {
    pub edges: Edges,
    /// The bits that flip each of a basis of the observables.
    pub flipping: Matrix,
    /// Present if the boundary has sides.
    pub landmarks: Option<Arc<Landmarks>>,
}

impl Crossings {
    pub fn new(part: &Structure) -> Option<Self> {
        let (graph, flipping) = (&*part.graph, flipping_bits(&part.whole_classes)?);
        let edges = Edges::new(part).filter(|edges| edges.can_cross)?;
        let is_edge = |checks: &[u32]| part.is_decided(checks) || checks.len() <= 2;
        let has_distances =
            graph.least_cost > 0.0 && !graph.has_forbidden && graph.bit_checks.rows().all(is_edge);
        let landmarks = has_distances.then(|| Landmarks::new(part, &edges, &flipping)).flatten();
        Some(Self { edges, flipping, landmarks: landmarks.map(Arc::new) })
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
