//! The tables by which a search doubts its answer.

use std::sync::{Arc, OnceLock};

use super::clearance::ClearanceTables;
use super::edges::Edges;
use super::shares::Shares;
use crate::bits;
use crate::code::Matrix;

/// A part with more observables gets no search for paths across it, which takes one for each.
const MAX_CROSSINGS: usize = 8;

#[derive(Debug)]
pub struct DoubtTables {
    pub shares: Arc<Shares>,
    /// For a graphlike part: its edges, and the bits that flip each of a basis of its observables.
    pub crossings: Option<(Edges, Matrix)>,
    /// The suspicion above which a shot is in doubt. The first engine to need it works it out.
    pub tolerance: OnceLock<f32>,
    /// Likewise, and present if many shots are clear.
    pub clearance: OnceLock<Option<Arc<ClearanceTables>>>,
}

impl DoubtTables {
    pub fn new(shares: Shares, classes: &[u64], edges: impl FnOnce() -> Option<Edges>) -> Self {
        Self {
            shares: shares.into(),
            crossings: flipping_bits(classes)
                .and_then(|bits| Some((edges().filter(|edges| edges.can_cross)?, bits))),
            tolerance: OnceLock::new(),
            clearance: OnceLock::new(),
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
