//! One shot's numbers, and the passes over its variables.

use std::ops::Range;

use bytemuck::Zeroable;

use super::Lane;
use super::guess::Guess;
use crate::bits;
use crate::config::Field;
use crate::kernel::decision;
use crate::kernel::rules::{Fractions, Number};
use crate::kernel::variables::Slots;
use crate::kernel::variables::draws::Draws;
use crate::plan::sweep::placement::Placement;
use crate::simd::{Lanes, MAX_LANES, Mask, Simd, room_for};

/// The lanes of these vectors are places, or messages.
pub struct State<R: Number> {
    /// The graph's, the shot's own or, in coupled sectors, those of the last sweep.
    pub costs: Vec<R::Llr>,
    pub posteriors: Vec<R::Llr>,
    pub biases: Vec<R::Llr>,
    /// In coupled sectors, what each bit tells its links.
    pub outs: Vec<R::Llr>,
    pub messages: Vec<R::Llr>,
    /// For each group of a layered sweep, the checks that have fired.
    pub fired: Vec<Mask>,
    /// In coupled sectors, and then only if the shot has changed any.
    pub own_costs: BitCosts<R::Llr>,
}

/// What the links need to know of the bit in each place.
pub struct BitCosts<V> {
    pub marginal: Vec<V>,
    pub alone: Vec<V>,
    /// A bit whose `out` is below its threshold is active.
    pub thresholds: Vec<V>,
}

/// For each vector of places, what [`State::remember`] hashes.
pub fn keys<R: Number>(slots: &Slots<R>, placement: &Placement) -> Vec<Fractions<R>> {
    let key = |slot: usize| Draws::<R>::own_key(slots.priors.entries[slot].key);
    let keys: Vec<<R::Simd as Simd>::Words> = placement.arrange(key);
    let windows = bytemuck::cast_slice(&keys).windows(MAX_LANES).step_by(R::Llr::COUNT);
    windows.filter_map(<[_]>::first_chunk).map(R::fractions).collect()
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
            own_costs: BitCosts { marginal: Vec::new(), alone: Vec::new(), thresholds: Vec::new() },
        }
    }

    /// What [`Slots::remember`] does in one lane, for some vectors.
    #[inline(always)]
    pub fn remember(
        &mut self,
        vectors: Range<usize>,
        slots: &Slots<R>,
        keys: &[Fractions<R>],
        lane: Lane<'_>,
    ) {
        // Most shots end in their first leg, in which all slots have one strength of memory.
        let is_even = lane.controls.memory_spread[lane.index] == 0;
        match (lane.controls.jitter[lane.index] != 0, is_even) {
            (true, true) => self.remember_with::<true, true>(vectors, slots, keys, lane),
            (true, false) => self.remember_with::<true, false>(vectors, slots, keys, lane),
            (false, true) => self.remember_with::<false, true>(vectors, slots, keys, lane),
            (false, false) => self.remember_with::<false, false>(vectors, slots, keys, lane),
        }
    }

    #[inline(always)]
    fn remember_with<const JITTER: bool, const EVEN: bool>(
        &mut self,
        vectors: Range<usize>,
        slots: &Slots<R>,
        keys: &[Fractions<R>],
        Lane { index: lane, controls, .. }: Lane<'_>,
    ) {
        let everywhere = |lanes: Mask| R::Llr::from_mask((lanes >> lane & 1).wrapping_neg());
        let (priors, new_leg) = (&slots.priors, everywhere(controls.new_leg));
        let jitter = Draws::<R>::of_lane(&controls.jitter_seed, lane, 0, controls.jitter[lane]);
        let strengths = Draws::<R>::of_lane(
            &controls.memory_seed,
            lane,
            controls.memory_middle[lane],
            controls.memory_spread[lane],
        );
        let middle: Fractions<R> = [Lanes::splat(controls.memory_middle[lane]); 2];
        let shift = R::Llr::splat(R::round(controls.cost_shift[lane] * priors.units));
        let upper = R::Llr::splat(slots.memory_limit).and_not(everywhere(controls.new_run));
        let lower = R::Llr::zeroed().sub(upper);
        let has_biases = !slots.biases.is_empty();
        let inputs = self.costs[vectors.clone()].iter().zip(&keys[vectors.clone()]);
        let results = self.posteriors[vectors.clone()].iter_mut().zip(&mut self.biases[vectors]);
        for ((cost, keys), (posterior, bias)) in inputs.zip(results) {
            let mut prior = cost.add(shift);
            if JITTER {
                prior = prior.add(R::scale(prior, jitter.of_keys(*keys)));
            }
            (*posterior, *bias) = if has_biases {
                let remembered = posterior.sub(prior).min(upper).max(lower);
                let from_checks = posterior.sub(*bias).and_not(new_leg);
                let strengths = if EVEN { middle } else { strengths.of_keys(*keys) };
                R::accumulate(from_checks, prior.add(R::scale(remembered, strengths)))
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
