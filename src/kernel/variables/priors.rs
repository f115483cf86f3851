//! Each lane's prior costs, derived on the fly from the graph's and the lane's controls.

use bytemuck::Zeroable;

use super::draws::{self, Draws};
use super::patches::Patches;
use crate::kernel::Controls;
use crate::kernel::rules::{Number, Scalar};
use crate::noise::cost::{MAX_COST, compressed};
use crate::plan::graph::Graph;
use crate::plan::layout::cells::CostChanges;
use crate::simd::{Lanes, MAX_LANES};

/// Stands in for the cost of an error that a shot's priors rule out. It outweighs the messages of
/// several checks, and leaves room for them in a word.
const IMPOSSIBLE: f32 = 256.0;

pub struct Priors<R: Number> {
    pub entries: Vec<Entry<R>>,
    /// In one nat.
    pub units: f32,
    /// The costs of each slot in each lane. Empty unless sectors are coupled, or until a shot
    /// brings its own priors.
    pub own: Vec<R::Llr>,
    patches: Patches<R::Llr>,
    shift: R::Llr,
    /// Whether any running lane has.
    has_jitter: bool,
    jitter_draws: Draws<R>,
}

/// What all lanes share of one slot.
pub struct Entry<R: Number> {
    pub cost: Scalar<R>,
    /// The random key from which lanes hash jitter and memory.
    pub key: i16,
}

/// A shot's own cost: enough to be told from zero, and at most what a check can overrule.
#[inline(always)]
pub fn own_number<R: Number>(cost: f32, units: f32, most: f32) -> Scalar<R> {
    let own = R::prior(compressed(cost)) * units;
    let own = if own < most { own } else { most };
    R::round(if own > 1.0 { own } else { 1.0 })
}

impl<R: Number> Priors<R> {
    pub fn new(graph: &Graph) -> Self {
        let units = R::units(graph);
        let entry = |(slot, &cost)| Entry {
            cost: R::round(R::prior(compressed(cost)) * units),
            // The slots of one qubit share a key, and with it their memory strength.
            key: draws::key(slot / graph.field.slots()),
        };
        Self {
            entries: graph.costs.iter().enumerate().map(entry).collect(),
            units,
            own: Vec::new(),
            patches: Patches::new(),
            shift: Zeroable::zeroed(),
            has_jitter: false,
            jitter_draws: Draws::new(),
        }
    }

    pub fn set_costs(&mut self, lane: usize, costs: &[f32]) {
        self.own.resize(costs.len(), Zeroable::zeroed());
        for (own, &cost) in self.own.iter_mut().zip(costs) {
            let nats = if cost >= MAX_COST { IMPOSSIBLE } else { R::prior(compressed(cost)) };
            own.lanes_mut()[lane] = R::round(nats * self.units);
        }
    }

    /// Replaces the changes of one lane, in a graph without links.
    pub fn change_costs(&mut self, lane: usize, changes: CostChanges<'_>, most: f32) {
        if self.own.is_empty() {
            self.patches.extend(&mut self.own, self.entries.iter().map(|entry| entry.cost));
        }
        let (units, impossible) = (self.units, R::round(IMPOSSIBLE * self.units));
        let number = |_, cost| {
            if cost >= MAX_COST { impossible } else { own_number::<R>(cost, units, most) }
        };
        self.patches.replace(lane, changes, &mut self.own, |_| None, number);
    }

    /// Takes up the shifts and the jitter of the new runs.
    #[inline(always)]
    pub fn start_runs(&mut self, controls: &Controls) {
        for lane in crate::bits::ones(controls.new_run) {
            self.shift.lanes_mut()[lane] = R::round(controls.cost_shift[lane] * self.units);
        }
        self.has_jitter = crate::bits::ones(controls.running | controls.new_run)
            .any(|lane| controls.jitter[lane] != 0);
        if controls.new_run != 0 && self.has_jitter {
            self.jitter_draws.redraw(&controls.jitter_seed, &[0; MAX_LANES], &controls.jitter);
        }
    }

    #[inline(always)]
    pub fn is_shared(&self) -> bool {
        self.own.is_empty()
    }

    #[inline(always)]
    pub fn has_jitter(&self) -> bool {
        self.has_jitter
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
        if has_jitter { prior.add(R::scale(prior, self.jitter_draws.of(entry.key))) } else { prior }
    }
}
