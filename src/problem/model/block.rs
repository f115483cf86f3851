//! The instructions of a model. Sizes are worked out before any `repeat` is unrolled.

use std::sync::Arc;

use crate::bits;
use crate::error::Result;
use crate::limits::{self, MAX_CHECKS, MAX_EDGES, MAX_ERRORS};
use crate::problem::rounds::coordinates::Stall;

/// Instructions that one unrolling may visit.
const MAX_VISITS: usize = 1 << 30;

/// Detector numbers count from the shifts so far.
#[derive(Clone, Debug)]
pub struct Effect {
    pub detectors: Box<[u32]>,
    pub observables: Box<[u32]>,
}

impl Effect {
    pub fn new(mut detectors: Vec<u32>, mut observables: Vec<u32>) -> Self {
        bits::cancel_pairs(&mut detectors);
        bits::cancel_pairs(&mut observables);
        Self { detectors: detectors.into(), observables: observables.into() }
    }
}

#[derive(Clone, Debug)]
pub enum Item {
    /// `pieces` is empty unless the error has a `^`. `detectors` is one more than the last that it
    /// names, even if that cancels.
    Error {
        prior: f64,
        whole: Effect,
        pieces: Box<[Effect]>,
        detectors: usize,
    },
    Detector {
        index: usize,
        coordinates: Box<[f64]>,
    },
    Shift {
        detectors: usize,
        coordinates: Box<[f64]>,
    },
    Repeat {
        count: usize,
        body: Arc<Block>,
    },
}

/// Of one pass through a block. They saturate.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sizes {
    pub shift: usize,
    pub detectors: usize,
    pub errors: usize,
    pub edges: usize,
    /// The targets of the errors that have a `^`.
    pub piece_edges: usize,
    /// The most coordinates that a detector has.
    pub axes: usize,
    /// The instructions that are visited for the errors, and for the coordinates.
    error_visits: usize,
    coordinate_visits: usize,
}

impl Sizes {
    /// Those of `count` passes that can give a detector its coordinates. Without a shift, the later
    /// ones only declare the same detectors again.
    fn declaring_passes(&self, count: usize) -> usize {
        match (self.axes, self.shift) {
            (0, _) => 0,
            (_, 0) => count.min(1),
            _ => count,
        }
    }
}

#[derive(Debug, Default)]
pub struct Block {
    pub items: Vec<Item>,
    pub sizes: Sizes,
    /// What one pass adds to each coordinate.
    coordinate_shift: Vec<f64>,
}

impl Item {
    /// Those of one pass, and the number of passes.
    fn sizes(&self) -> (Sizes, usize) {
        let mut sizes = Sizes::default();
        match self {
            Self::Error { whole, pieces, detectors, .. } => {
                let edges = |effect: &Effect| effect.detectors.len() + effect.observables.len();
                (sizes.detectors, sizes.errors, sizes.edges) = (*detectors, 1, edges(whole));
                sizes.piece_edges = pieces.iter().map(|piece| edges(piece) + 1).sum();
            }
            Self::Detector { index, coordinates } => {
                (sizes.detectors, sizes.axes) = (index.saturating_add(1), coordinates.len());
            }
            Self::Shift { detectors, .. } => sizes.shift = *detectors,
            Self::Repeat { count, body } => return (body.sizes, *count),
        }
        (sizes, 1)
    }

    /// Of one pass.
    fn coordinate_shift(&self) -> &[f64] {
        match self {
            Self::Error { .. } | Self::Detector { .. } => &[],
            Self::Shift { coordinates, .. } => coordinates,
            Self::Repeat { body, .. } => &body.coordinate_shift,
        }
    }
}

impl Block {
    pub fn push(&mut self, item: Item) {
        let ((pass, count), total) = (item.sizes(), &mut self.sizes);
        let Some(before_last) = count.checked_sub(1) else { return };
        if pass.detectors > 0 {
            let last = total.shift.saturating_add(pass.shift.saturating_mul(before_last));
            total.detectors = total.detectors.max(last.saturating_add(pass.detectors));
        }
        for (sum, each) in [
            (&mut total.shift, pass.shift),
            (&mut total.errors, pass.errors),
            (&mut total.edges, pass.edges),
            (&mut total.piece_edges, pass.piece_edges),
            (&mut total.error_visits, if pass.errors > 0 { pass.error_visits } else { 0 }),
        ] {
            *sum = sum.saturating_add(each.saturating_mul(count));
        }
        total.error_visits = total.error_visits.saturating_add(1);
        let declaring = pass.coordinate_visits.saturating_mul(pass.declaring_passes(count));
        total.coordinate_visits =
            total.coordinate_visits.saturating_add(declaring).saturating_add(1);
        total.axes = total.axes.max(pass.axes);
        let shift = item.coordinate_shift();
        self.coordinate_shift.resize(self.coordinate_shift.len().max(shift.len()), 0.0);
        for (sum, each) in self.coordinate_shift.iter_mut().zip(shift) {
            *sum += each * count as f64;
        }
        self.items.push(item);
    }

    pub fn check_limits(&self) -> Result<()> {
        limits::check("errors", self.sizes.errors, MAX_ERRORS)?;
        limits::check("edges", self.sizes.edges, MAX_EDGES)?;
        limits::check("detectors", self.sizes.detectors, MAX_CHECKS)?;
        limits::check("instructions", self.sizes.error_visits, MAX_VISITS)
    }

    /// Gives `visit` each error's prior, the shift so far, its effect and its pieces.
    pub fn visit_errors(
        &self,
        mut shift: usize,
        visit: &mut impl FnMut(f64, usize, &Effect, &[Effect]),
    ) {
        for item in &self.items {
            match item {
                Item::Error { prior, whole, pieces, .. } => visit(*prior, shift, whole, pieces),
                Item::Detector { .. } => {}
                Item::Shift { detectors, .. } => shift = shift.saturating_add(*detectors),
                Item::Repeat { count, body } => {
                    let after = |passes: usize| {
                        shift.saturating_add(passes.saturating_mul(body.sizes.shift))
                    };
                    let passes = if body.sizes.errors > 0 { *count } else { 0 };
                    (0..passes).for_each(|pass| body.visit_errors(after(pass), visit));
                    shift = after(*count);
                }
            }
        }
    }

    /// All that its coordinates depend on. It keeps its sizes.
    pub fn without_errors(&self) -> Self {
        let items = self.items.iter().filter_map(|item| match item {
            Item::Error { .. } => None,
            Item::Repeat { count, body } => {
                Some(Item::Repeat { count: *count, body: body.without_errors().into() })
            }
            other => Some(other.clone()),
        });
        let coordinate_shift = self.coordinate_shift.clone();
        Self { items: items.collect(), sizes: self.sizes, coordinate_shift }
    }

    /// Whether the block advances a coordinate.
    pub fn shifts(&self, axis: usize) -> bool {
        self.coordinate_shift.get(axis).is_some_and(|&shift| shift != 0.0)
    }

    /// Its outermost `repeat` blocks that advance the detectors and no coordinate.
    pub fn stalls(&self) -> Vec<Stall> {
        let (mut stalls, mut start) = (Vec::new(), 0usize);
        for item in &self.items {
            let (pass, passes) = item.sizes();
            let end = start.saturating_add(pass.shift.saturating_mul(passes));
            let stands_still = item.coordinate_shift().iter().all(|&shift| shift == 0.0);
            if passes > 1 && end > start && pass.axes > 0 && stands_still {
                stalls.push(Stall { checks: start..end, passes });
            }
            start = end;
        }
        stalls
    }

    /// One coordinate of each detector, or NaN. As in Stim, a detector's first declaration holds.
    pub fn coordinates(&self, axis: usize) -> Vec<f64> {
        let mut values = vec![None; self.sizes.detectors];
        if self.sizes.coordinate_visits <= MAX_VISITS {
            self.write_coordinates(axis, (0, 0.0), &mut values);
        }
        values.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect()
    }

    fn write_coordinates(&self, axis: usize, mut at: (usize, f64), values: &mut [Option<f64>]) {
        for item in &self.items {
            match item {
                Item::Error { .. } => continue,
                Item::Detector { index, coordinates } => {
                    let value = coordinates.get(axis).map_or(f64::NAN, |value| at.1 + value);
                    values[at.0 + index].get_or_insert(value);
                    continue;
                }
                Item::Shift { .. } | Item::Repeat { .. } => {}
            }
            let (pass, count) = item.sizes();
            let step = item.coordinate_shift().get(axis).copied().unwrap_or(0.0);
            let after = |passes: usize| {
                let time = at.1 + passes as f64 * step;
                (at.0.saturating_add(passes.saturating_mul(pass.shift)), time)
            };
            if let Item::Repeat { body, .. } = item {
                (0..pass.declaring_passes(count))
                    .for_each(|pass| body.write_coordinates(axis, after(pass), values));
            }
            at = after(count);
        }
    }
}
