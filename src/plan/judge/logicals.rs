//! Light logical errors, against which an answer is held to see how near another class is.

use crate::code::Matrix;
use crate::plan::graph::Graph;

/// The parts of a nat in which nearness is counted. Finer ones would shrink the range of a word.
pub const UNITS: f32 = 16.0;

/// Sets of a problem's errors that flip observables and no check.
#[derive(Debug)]
pub struct Logicals {
    /// The lightest of each observable, and then the others by their weight.
    pub errors: Matrix,
    /// For each observable, the least weight that was found. Infinite if there was none.
    pub least_weights: Vec<f64>,
}

/// The same within one part.
#[derive(Debug)]
pub struct PartLogicals {
    pub bits: Matrix,
    /// The transpose of `bits`.
    pub by_bit: Matrix,
    /// In [`UNITS`].
    pub weights: Vec<i16>,
    /// In nats, if there are any.
    pub least_weight: Option<f32>,
}

/// Saturates.
pub fn to_units(nats: f32) -> i16 {
    (nats * UNITS) as i16
}

impl PartLogicals {
    pub fn new(bits: Matrix, graph: &Graph, costs: &[f32]) -> Self {
        let weight = |bits: &[u32]| to_units(graph.slots(bits).map(|slot| costs[slot]).sum());
        let weights = Vec::from_iter(bits.rows().map(weight));
        let least_weight = weights.iter().min().map(|&units| f32::from(units) / UNITS);
        Self { weights, least_weight, by_bit: bits.transpose(), bits }
    }
}

impl Logicals {
    pub fn least_weight(&self) -> f64 {
        self.least_weights.iter().copied().fold(f64::INFINITY, f64::min)
    }
}
