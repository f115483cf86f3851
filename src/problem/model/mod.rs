//! A detector error model with its `repeat` blocks still folded.

mod block;
mod shorten;

pub use self::block::{Block, Effect, Item};
pub use self::shorten::Fold;
use super::rounds::{self, Axis};
use super::{Columns, Problem};
use crate::code::Matrix;
use crate::error::Result;
use crate::limits::MAX_EDGES;

/// Coordinates beyond these are never the time.
const MAX_AXES: usize = 6;

#[derive(Debug)]
pub struct Model {
    pub block: Block,
    pub observables: usize,
}

impl Model {
    /// Once unrolled. It saturates.
    pub fn num_errors(&self) -> usize {
        self.block.sizes.errors
    }

    pub fn unroll(&self) -> Result<Problem> {
        self.block.check_limits()?;
        // The pieces are only a hint, and no reason to refuse a model.
        let has_pieces = (1..=MAX_EDGES).contains(&self.block.sizes.piece_edges);
        let pieces = has_pieces.then(|| Problem::validated(self.columns(true))).transpose()?;
        let columns = self.columns(false);
        Problem::validated(Columns {
            pieces,
            is_model: true,
            rounds: self.rounds(&columns.checks),
            ..columns
        })
    }

    fn columns(&self, in_pieces: bool) -> Columns {
        let [mut checks, mut flips] =
            [self.block.sizes.detectors, self.observables].map(Matrix::new);
        let mut priors = Vec::with_capacity(self.num_errors());
        self.block.visit_errors(0, &mut |prior, start, whole, pieces| {
            let is_split = in_pieces && !pieces.is_empty();
            for effect in if is_split { pieces } else { std::slice::from_ref(whole) } {
                checks.push(effect.detectors.iter().map(|detector| detector + start as u32));
                flips.push(effect.observables.iter().copied());
                priors.push(prior);
            }
        });
        Columns::new(checks, flips, priors)
    }

    /// By a coordinate that every detector has. Stim's own circuits shift the time, which comes
    /// after one or two coordinates of space.
    fn rounds(&self, error_checks: &Matrix) -> Option<Vec<u32>> {
        let count = self.block.sizes.axes.min(MAX_AXES);
        let shifted = (0..count).rev().find(|&axis| self.block.shifts(axis));
        let axes = (0..count).filter_map(|axis| {
            let is_likely = axis == shifted.unwrap_or(2.min(count - 1));
            Some(Axis { values: self.block.coordinates(axis)?, is_likely })
        });
        rounds::by_coordinates(axes, count < 3 && shifted.is_none(), error_checks)
    }
}
