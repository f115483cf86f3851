//! Each lane's prior costs, derived on the fly from the graph's and the lane's controls.

use super::rules::{CheckRule, Fractions, Scalar};
use super::{Controls, Seeds, fraction};
use crate::problem::graph::Graph;
use crate::random::mix;
use crate::simd::{Ints, Lanes};

pub struct Priors<R: CheckRule> {
    entries: Vec<Entry<R>>,
    /// The costs of each slot in each lane. Empty until a shot brings its own priors.
    own: Vec<R::Llr>,
    jitter: i16,
}

/// What all lanes share of one slot.
pub struct Entry<R: CheckRule> {
    cost: Scalar<R>,
    /// The random key from which lanes hash jitter and memory.
    pub key: i16,
}

/// A hash from a slot's key to a fraction in [-1, 1), different in each lane.
#[derive(Clone, Copy)]
pub struct Hash<I> {
    offset: I,
    odd_factor: I,
}

impl<I: Ints> Hash<I> {
    #[inline(always)]
    pub fn new(seeds: &Seeds) -> Self {
        Self { offset: I::from_array(seeds.offset), odd_factor: I::from_array(seeds.odd_factor) }
    }

    /// A value in `[-spread, spread]`.
    #[inline(always)]
    pub fn draw(self, key: i16, spread: I) -> I {
        I::splat(key).xor(self.offset).mul(self.odd_factor).mul_fraction(spread)
    }
}

/// [`Priors`] under the controls of one sweep.
pub struct LanePriors<'a, R: CheckRule> {
    pub entries: &'a [Entry<R>],
    own: &'a [R::Llr],
    shift: R::Llr,
    jitter: i16,
    hash: Hash<Fractions<R>>,
}

impl<R: CheckRule> Priors<R> {
    pub fn new(graph: &Graph, jitter: f64) -> Self {
        // The slots of one qubit share a key, and with it their memory strength.
        let key = |slot: usize| mix(0, (slot / graph.field.slots()) as u64) as i16;
        let entries = graph
            .costs
            .iter()
            .enumerate()
            .map(|(slot, &cost)| Entry { cost: R::prior(cost), key: key(slot) });
        Self { entries: entries.collect(), own: Vec::new(), jitter: fraction(jitter) }
    }

    pub fn set_costs(&mut self, lane: usize, costs: &[f32]) {
        self.own.resize(costs.len(), bytemuck::Zeroable::zeroed());
        for (own, &cost) in self.own.iter_mut().zip(costs) {
            let mut lanes = own.to_array();
            lanes[lane] = R::prior(cost);
            *own = R::Llr::from_array(lanes);
        }
    }

    #[inline(always)]
    pub fn under(&self, controls: &Controls) -> LanePriors<'_, R> {
        LanePriors {
            entries: &self.entries,
            own: &self.own,
            shift: R::Llr::from_array(controls.cost_shift.map(R::quantise)),
            jitter: self.jitter,
            hash: Hash::new(&controls.jitter_seed),
        }
    }
}

impl<R: CheckRule> LanePriors<'_, R> {
    #[inline(always)]
    pub fn is_shared(&self) -> bool {
        self.own.is_empty()
    }

    #[inline(always)]
    pub fn has_jitter(&self) -> bool {
        self.jitter != 0
    }

    #[inline(always)]
    pub fn get(&self, slot: usize) -> R::Llr {
        self.evaluate(slot, &self.entries[slot], self.is_shared(), self.has_jitter())
    }

    /// [`Self::get`] for loops that settle its two branches beforehand.
    #[inline(always)]
    pub fn evaluate(
        &self,
        slot: usize,
        entry: &Entry<R>,
        is_shared: bool,
        has_jitter: bool,
    ) -> R::Llr {
        let prior =
            if is_shared { R::Llr::splat(entry.cost) } else { self.own[slot] }.add(self.shift);
        if !has_jitter {
            return prior;
        }
        prior.add(R::scale(prior, self.hash.draw(entry.key, Lanes::splat(self.jitter))))
    }
}
