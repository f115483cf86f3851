//! One shot's numbers, and the passes over its variables.

use std::ops::Range;

use bytemuck::Zeroable;

use super::Lane;
use super::guess::Guess;
use super::placement::Placement;
use crate::bits;
use crate::config::Field;
use crate::kernel::decision;
use crate::kernel::rules::{Fractions, Number};
use crate::kernel::variables::Slots;
use crate::kernel::variables::draws::Draws;
use crate::simd::{Lanes, Mask};

/// The lanes of these vectors are places, or messages.
pub struct State<R: Number> {
    /// The graph's, the shot's own or, in coupled sectors, those of the last sweep.
    pub costs: Vec<R::Llr>,
    pub posteriors: Vec<R::Llr>,
    pub biases: Vec<R::Llr>,
    /// In coupled sectors, what each bit tells its links.
    pub outs: Vec<R::Llr>,
    pub messages: Vec<R::Llr>,
    /// For each group of checks, those that have fired, as far as the lane's sweeps here have come.
    pub fired: Vec<Mask>,
}

/// Zero vectors for `count` numbers, and one to spare.
pub fn room_for<V: Lanes>(count: usize) -> Vec<V> {
    vec![V::zeroed(); count.div_ceil(V::COUNT) + 1]
}

/// The lanes of all vectors, one after another.
#[inline(always)]
pub fn numbers<V: Lanes>(vectors: &mut [V]) -> &mut [V::Scalar] {
    bytemuck::cast_slice_mut(vectors)
}

impl<R: Number> State<R> {
    pub fn new(slots: &Slots<R>, placement: &Placement, messages: usize) -> Self {
        Self {
            costs: placement.arrange(|slot| slots.priors.entries[slot].cost),
            posteriors: room_for(placement.num_places()),
            biases: room_for(placement.num_places()),
            outs: Vec::new(),
            messages: room_for(messages),
            fired: Vec::new(),
        }
    }

    /// What [`Slots::remember`] does in one lane, for some vectors. `keys` are [`Slots::own_keys`].
    #[inline(always)]
    pub fn remember(
        &mut self,
        vectors: Range<usize>,
        slots: &Slots<R>,
        keys: &[Fractions<R>],
        Lane { index: lane, controls, .. }: Lane<'_>,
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
        let (has_jitter, has_biases) = (priors.has_jitter(), !slots.biases.is_empty());
        let inputs = self.costs[vectors.clone()].iter().zip(&keys[vectors.clone()]);
        let results = self.posteriors[vectors.clone()].iter_mut().zip(&mut self.biases[vectors]);
        for ((cost, &keys), (posterior, bias)) in inputs.zip(results) {
            let mut prior = cost.add(shift);
            if has_jitter {
                prior = prior.add(R::scale(prior, jitter.of_keys(keys)));
            }
            (*posterior, *bias) = if has_biases {
                let remembered = posterior.sub(prior).min(upper).max(lower);
                let from_checks = posterior.sub(*bias).and_not(new_leg);
                R::accumulate(from_checks, prior.add(R::scale(remembered, strengths.of_keys(keys))))
            } else {
                (new_leg.select(prior, *posterior), prior)
            };
        }
    }

    /// Adds the bits whose posterior is negative to one lane of a guess.
    #[inline(always)]
    pub fn decide_bits(&self, placement: &Placement, lane: usize, guess: &mut Guess<'_>) {
        let vectors = &self.posteriors[..placement.num_places() / R::Llr::COUNT];
        // Few are negative, so each test is of two vectors.
        for (pair, slots) in vectors.chunks_exact(2).zip(placement.slots.chunks(2 * R::Llr::COUNT))
        {
            let signs =
                u64::from(pair[0].sign_mask()) | u64::from(pair[1].sign_mask()) << R::Llr::COUNT;
            for place in bits::ones(signs) {
                guess.add(slots[place], lane);
            }
        }
    }

    /// The same in GF(4), for [`Placement::by_value`].
    #[inline(always)]
    pub fn decide_paulis(&self, placement: &Placement, lane: usize, guess: &mut Guess<'_>) {
        let (own, count) = (&self.posteriors, placement.vectors::<R::Llr>(0).len());
        for index in 0..count {
            let (costs, mut both) =
                ([own[index], own[count + index], own[2 * count + index]], [0; 2]);
            decision::by_qubit(Field::Gf4, &costs, &mut both);
            for (bit, qubits) in both.into_iter().enumerate() {
                for qubit in bits::ones(qubits) {
                    guess.add((2 * (index * R::Llr::COUNT + qubit) + bit) as u32, lane);
                }
            }
        }
    }
}
