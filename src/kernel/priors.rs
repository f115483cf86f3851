//! Each lane's prior costs, derived on the fly from the graph's and the lane's controls.

use super::draws::{self, Draws};
use super::rules::{Number, Scalar};
use super::{Controls, fraction};
use crate::problem::graph::Graph;
use crate::simd::{Lanes, MAX_LANES};

pub struct Priors<R: Number> {
    entries: Vec<Entry<R>>,
    /// The costs of each slot in each lane. Empty until a shot brings its own priors.
    own: Vec<R::Llr>,
    jitter: i16,
    /// In one nat.
    pub units: f32,
}

/// What all lanes share of one slot.
pub struct Entry<R: Number> {
    cost: Scalar<R>,
    /// The random key from which lanes hash jitter and memory.
    pub key: i16,
}

/// [`Priors`] under the controls of one sweep.
pub struct LanePriors<'a, R: Number> {
    pub entries: &'a [Entry<R>],
    own: &'a [R::Llr],
    shift: R::Llr,
    jitter: Draws<R>,
}

impl<R: Number> Priors<R> {
    pub fn new(graph: &Graph, jitter: f64) -> Self {
        // The slots of one qubit share a key, and with it their memory strength.
        let key = |slot: usize| draws::key(slot / graph.field.slots());
        let units = R::units(graph);
        let entry =
            |(slot, &cost)| Entry { cost: R::round(R::prior(cost) * units), key: key(slot) };
        let entries = graph.costs.iter().enumerate().map(entry).collect();
        Self { entries, own: Vec::new(), jitter: fraction(jitter), units }
    }

    pub fn set_costs(&mut self, lane: usize, costs: &[f32]) {
        self.own.resize(costs.len(), bytemuck::Zeroable::zeroed());
        for (own, &cost) in self.own.iter_mut().zip(costs) {
            own.lanes_mut()[lane] = R::round(R::prior(cost) * self.units);
        }
    }

    #[inline(always)]
    pub fn is_shared(&self) -> bool {
        self.own.is_empty()
    }

    #[inline(always)]
    pub fn has_jitter(&self) -> bool {
        self.jitter != 0
    }

    #[inline(always)]
    pub fn under(&self, controls: &Controls) -> LanePriors<'_, R> {
        let mut shift = <R::Llr as bytemuck::Zeroable>::zeroed();
        for (lane, nats) in shift.lanes_mut().iter_mut().zip(&controls.cost_shift) {
            *lane = R::round(nats * self.units);
        }
        let jitter = Draws::new(&controls.jitter_seed, &[0; MAX_LANES], &[self.jitter; MAX_LANES]);
        LanePriors { entries: &self.entries, own: &self.own, shift, jitter }
    }
}

impl<R: Number> LanePriors<'_, R> {
    #[inline(always)]
    pub fn get(&self, slot: usize) -> R::Llr {
        self.evaluate(slot, &self.entries[slot], self.own.is_empty(), true)
    }

    /// [`Self::get`] for loops that settle its optional steps beforehand.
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
        if has_jitter { prior.add(R::scale(prior, self.jitter.of(entry.key))) } else { prior }
    }
}
