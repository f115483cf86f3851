//! The tables by which an answer gets its confidence.

pub mod logicals;

use std::sync::{Arc, OnceLock};

use self::logicals::PartLogicals;
use crate::noise::cost::probability;
use crate::plan::at_once::mesh::Mesh;
use crate::plan::graph::structure::Structure;
use crate::plan::paths::Crossings;
use crate::plan::paths::landmarks::Landmarks;

#[derive(Debug)]
pub struct JudgeTables {
    /// For each slot, whether it lies where a leg must meet the checks.
    pub is_decisive: Vec<bool>,
    /// The mean and the standard deviation of what the decisive errors of a shot cost. The second
    /// is at least a nat.
    pub usual_cost: (f32, f32),
    /// Present if the decisive sectors are a graph.
    pub crossings: Option<Crossings>,
    /// These two take decoding, so the first engine to need them works them out. A part with
    /// landmarks needs no logical errors.
    pub logicals: OnceLock<PartLogicals>,
    pub thresholds: OnceLock<Thresholds>,
    /// Present if a sample shows many shots to be clear.
    pub mesh: OnceLock<Option<Arc<Mesh>>>,
}

/// What a sample of a part's noise has shown.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    /// An answer of less confidence is in doubt.
    pub doubt: f32,
    /// It then gets so many further iterations for each nat that it lacks.
    pub iterations_for_a_nat: f32,
}

impl Thresholds {
    /// The same effort for all shots.
    pub const NONE: Self = Self { doubt: f32::NEG_INFINITY, iterations_for_a_nat: 0.0 };
}

impl JudgeTables {
    pub fn new(part: &Structure) -> Self {
        let graph = &*part.graph;
        let is_decisive = |slot: usize| {
            let mut checks =
                graph.slot_bits(slot).flat_map(|bit| graph.bit_checks.row(bit as usize));
            checks.next().is_some_and(|&first| !part.is_decided(&[first]))
        };
        let is_decisive = Vec::from_iter((0..graph.costs.len()).map(is_decisive));
        let decisive = graph.costs.iter().zip(&is_decisive).filter(|slot| *slot.1);
        let (mean, variance) = decisive.fold((0.0, 0.0), |(mean, variance), (&cost, _)| {
            let (rate, cost) = (probability(cost.into()), f64::from(cost));
            (mean + rate * cost, variance + rate * (1.0 - rate) * cost * cost)
        });
        Self {
            is_decisive,
            usual_cost: (mean as f32, (variance.sqrt() as f32).max(1.0)),
            crossings: Crossings::new(part),
            logicals: OnceLock::new(),
            thresholds: OnceLock::new(),
            mesh: OnceLock::new(),
        }
    }

    #[inline]
    pub fn landmarks(&self) -> Option<&Arc<Landmarks>> {
        self.crossings.as_ref()?.landmarks.as_ref()
    }

    pub fn knows_a_logical_error(&self) -> bool {
        self.landmarks().is_some()
            || self.logicals.get().is_some_and(|own| own.least_weight.is_some())
    }
}
