//! A detector error model with its `repeat` blocks still folded.

mod block;
mod shorten;

pub use self::block::{Block, Effect, Item};
pub use self::shorten::Fold;
use super::rounds::coordinates::{self, Axis};
use super::rounds::{LocalErrors, Rounds, Source, Timing};
use super::{Columns, Problem};
use crate::code::Matrix;
use crate::error::{Error, Result};
use crate::limits::MAX_EDGES;

/// Coordinates beyond these are the time only if the user says so.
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

    pub fn unroll(&self, timing: &Timing) -> Result<Problem> {
        self.unroll_as(timing, timing)
    }

    /// With the rounds of `own`, which stands for the user's `timing` in a shortened model.
    fn unroll_as(&self, timing: &Timing, own: &Timing) -> Result<Problem> {
        self.block.check_limits()?;
        // The pieces are only a hint, and no reason to refuse a model.
        let has_pieces = (1..=MAX_EDGES).contains(&self.block.sizes.piece_edges);
        let pieces = has_pieces.then(|| Problem::validated(self.columns(true))).transpose()?;
        let columns = self.columns(false);
        Problem::validated(Columns {
            pieces,
            is_model: true,
            rounds: rounds(Some(&self.block), own, &columns.checks)?,
            timing: timing.clone(),
            coordinates: Some(self.block.without_errors().into()),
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
}

/// `None` if neither the user nor a model's coordinates say what they are.
pub fn rounds(
    model: Option<&Block>,
    timing: &Timing,
    error_checks: &Matrix,
) -> Result<Option<Rounds>> {
    let checks = error_checks.num_columns();
    match (timing, model) {
        (Timing::Unsaid, _) => Ok(model.and_then(|block| by_likeliest_axis(block, error_checks))),
        (Timing::Sizes(sizes), _) => {
            Ok(Some(Rounds::new(checks, sizes.fitted(checks)?.ends(), Source::Sizes)))
        }
        (&Timing::Coordinate(number), Some(block)) => {
            coordinates::by_named(&axis(block, number, true), &LocalErrors::new(error_checks))
                .map(Some)
        }
        (Timing::Coordinate(_), None) => Err(Error::Config(
            "time_coordinate: only a detector error model has coordinates; use round_sizes".into(),
        )),
    }
}

pub fn axis(block: &Block, number: usize, is_likely: bool) -> Axis {
    Axis { number, values: block.coordinates(number), is_shifted: block.shifts(number), is_likely }
}

/// Stim's own circuits shift the time, which comes after one or two coordinates of space.
pub fn likely_axis(block: &Block) -> Option<usize> {
    let count = block.sizes.axes.min(MAX_AXES);
    let shifted = (0..count).rev().find(|&number| block.shifts(number));
    shifted.or(count.checked_sub(1).map(|last| last.min(2)))
}

fn by_likeliest_axis(block: &Block, error_checks: &Matrix) -> Option<Rounds> {
    let (count, likely) = (block.sizes.axes.min(MAX_AXES), likely_axis(block)?);
    let axes = (0..count).map(|number| axis(block, number, number == likely));
    let needs_order = count < 3 && !block.shifts(likely);
    coordinates::by_likeliest(axes, needs_order, &block.stalls(), &LocalErrors::new(error_checks))
}
