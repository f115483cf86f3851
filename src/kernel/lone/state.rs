//! One shot's numbers, and the passes over its variables.

use std::ops::Range;

use bytemuck::Zeroable;

use crate::bits;
use crate::kernel::Controls;
use crate::kernel::rules::{Number, Scalar};
use crate::kernel::variables::Slots;
use crate::kernel::variables::draws::Draws;
use crate::simd::{Lanes, MAX_LANES, Mask};

/// The arrays over slots have room for a vector after their last.
pub struct State<R: Number> {
    /// The graph's, the shot's own or, in coupled sectors, those of the last sweep.
    pub costs: Vec<Scalar<R>>,
    pub posteriors: Vec<Scalar<R>>,
    pub biases: Vec<Scalar<R>>,
    /// In coupled sectors, what each bit tells its links.
    pub outs: Vec<Scalar<R>>,
    pub messages: Vec<Scalar<R>>,
}

/// `values`, and then the room for vectors.
pub fn padded<T: Zeroable>(values: impl IntoIterator<Item = T>) -> Vec<T> {
    values.into_iter().chain((0..=MAX_LANES).map(|_| T::zeroed())).collect()
}

/// Writes the lanes of `vector` from `first` on that lie before `end`.
#[inline(always)]
pub fn store_before<V: Lanes>(vector: V, values: &mut [V::Scalar], first: usize, end: usize) {
    let values = &mut values[first..];
    if end - first >= V::COUNT {
        return vector.store(values);
    }
    V::from_mask((1 << (end - first)) - 1).select(vector, V::load(values)).store(values);
}

impl<R: Number> State<R> {
    pub fn new(slots: &Slots<R>, outs: usize, messages: usize) -> Self {
        let zeros = |count: usize| padded(vec![Zeroable::zeroed(); count]);
        Self {
            costs: padded(slots.priors.entries.iter().map(|entry| entry.cost)),
            posteriors: zeros(slots.posteriors.len()),
            biases: zeros(slots.posteriors.len()),
            outs: zeros(outs),
            messages: zeros(messages),
        }
    }

    /// What [`Slots::remember`] does in one lane. `keys` are those of [`Draws::own_key`].
    #[inline(always)]
    pub fn remember(
        &mut self,
        range: Range<usize>,
        slots: &Slots<R>,
        keys: &[i16],
        controls: &Controls,
        lane: usize,
    ) {
        let everywhere = |lanes: Mask| R::Llr::from_mask((lanes >> lane & 1).wrapping_neg());
        let (priors, new_leg) = (&slots.priors, everywhere(controls.new_leg));
        let jitter = Draws::<R>::of_lane(&controls.jitter_seed, lane, 0, priors.jitter);
        let strengths = Draws::<R>::of_lane(
            &controls.memory_seed,
            lane,
            controls.memory_middle[lane],
            controls.memory_spread[lane],
        );
        let shift = R::Llr::splat(R::round(controls.cost_shift[lane] * priors.units));
        let upper = R::Llr::splat(slots.memory_limit).and_not(everywhere(controls.new_run));
        let lower = R::Llr::zeroed().sub(upper);
        for first in range.clone().step_by(R::Llr::COUNT) {
            let Some(keys) = keys[first..].first_chunk() else { return };
            let (keys, old) = (R::fractions(keys), R::Llr::load(&self.posteriors[first..]));
            let mut prior = R::Llr::load(&self.costs[first..]).add(shift);
            if priors.has_jitter() {
                prior = prior.add(R::scale(prior, jitter.of_keys(keys)));
            }
            let (posterior, bias) = if slots.biases.is_empty() {
                (new_leg.select(prior, old), prior)
            } else {
                let remembered = old.sub(prior).min(upper).max(lower);
                let from_checks = old.sub(R::Llr::load(&self.biases[first..])).and_not(new_leg);
                R::accumulate(from_checks, prior.add(R::scale(remembered, strengths.of_keys(keys))))
            };
            store_before(posterior, &mut self.posteriors, first, range.end);
            store_before(bias, &mut self.biases, first, range.end);
        }
    }

    /// Adds the bits whose posterior is negative to one lane of a guess.
    #[inline(always)]
    pub fn decide(&self, range: Range<usize>, lane: usize, guess: &mut [Mask]) {
        let guess = &mut guess[..range.end];
        for first in range.step_by(R::Llr::COUNT) {
            for bit in bits::ones(R::Llr::load(&self.posteriors[first..]).sign_mask()) {
                if let Some(lanes) = guess.get_mut(first + bit) {
                    *lanes |= 1 << lane;
                }
            }
        }
    }
}
