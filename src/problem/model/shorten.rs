//! Takes passes out of a model's long `repeat` blocks.

use std::ops::Range;
use std::sync::Arc;

use super::{Block, Item, Model};
use crate::error::Result;
use crate::problem::Problem;
use crate::problem::rounds::Timing;

/// Where a shortened model lacks passes.
pub struct Fold {
    /// Detectors that are so deep within the block that nothing outside it flips them.
    pub interior: Range<usize>,
    /// The full model has `extra` times this many more detectors there.
    pub period: usize,
    pub extra: usize,
}

impl Model {
    /// Leaves each outermost `repeat` at least `passes` passes, and takes out a multiple of
    /// `stride`.
    pub fn shortened(&self, passes: usize, stride: usize) -> (Self, Vec<Fold>) {
        let (mut block, mut folds) = (Block::default(), Vec::new());
        for item in &self.block.items {
            let Item::Repeat { count, body } = item else {
                block.push(item.clone());
                continue;
            };
            let (shift, start) = (body.sizes.shift, block.sizes.shift);
            let margin = shift.saturating_mul(passes / 4);
            let is_local = shift > 0
                && body.sizes.detectors <= margin
                && block.sizes.detectors <= start.saturating_add(margin);
            let extra = if is_local && body.sizes.errors > 0 {
                count.saturating_sub(passes) / stride
            } else {
                0
            };
            block.push(Item::Repeat { count: count - extra * stride, body: Arc::clone(body) });
            if extra > 0 {
                let interior = start.saturating_add(margin)..block.sizes.shift;
                folds.push(Fold { interior, period: shift.saturating_mul(stride), extra });
            }
        }
        (Self { block, observables: self.observables }, folds)
    }

    /// With so many passes of the outermost `repeat` that holds the most detectors, if there is
    /// one. Also returns a detector halfway through them.
    pub fn with_passes(&self, passes: usize) -> Option<(Self, usize)> {
        let detectors = |item: &Item| match item {
            Item::Repeat { count, body } if body.sizes.errors > 0 => {
                body.sizes.shift.saturating_mul(*count)
            }
            _ => 0,
        };
        let longest = self
            .block
            .items
            .iter()
            .max_by_key(|item| detectors(item))
            .filter(|item| detectors(item) > 0)?;
        let (mut block, mut middle) = (Block::default(), 0);
        for item in &self.block.items {
            match item {
                Item::Repeat { body, .. } if std::ptr::eq(item, longest) => {
                    middle = block
                        .sizes
                        .shift
                        .saturating_add(body.sizes.shift.saturating_mul(passes / 2));
                    block.push(Item::Repeat { count: passes, body: Arc::clone(body) });
                }
                _ => block.push(item.clone()),
            }
        }
        Some((Self { block, observables: self.observables }, middle))
    }

    /// Unrolls a model that lacks `folds` of the `checks` that `timing` speaks of. `None` if the
    /// user's rounds do not repeat with the folds.
    pub fn unroll_shortened(
        &self,
        folds: &mut [Fold],
        checks: usize,
        timing: &Timing,
    ) -> Result<Option<Problem>> {
        let Timing::Sizes(sizes) = timing else { return self.unroll(timing).map(Some) };
        let mut sizes = sizes.fitted(checks)?;
        for Fold { interior, period, extra } in folds {
            let middle = interior.start + (interior.len() + *period * *extra) / 2;
            let Some(even) = sizes.shorten(middle, *period, *extra) else { return Ok(None) };
            *interior = interior.start.max(even.start)..interior.end.min(even.end);
        }
        self.unroll_as(timing, &Timing::Sizes(sizes)).map(Some)
    }
}
