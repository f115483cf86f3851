//! The variables' side of the closed-form kernels: posteriors, and the memory that biases them.

pub mod draws;
pub mod patches;
pub mod priors;

use std::ops::Range;

use bytemuck::Zeroable;

use self::draws::Draws;
use self::priors::Priors;
use super::Controls;
use super::rules::{Number, Scalar, value_costs};
use crate::config::{Config, Field, Schedule};
use crate::plan::graph::Graph;
use crate::simd::{Job, Lanes, Simd};

pub struct Slots<R: Number> {
    pub priors: Priors<R>,
    /// For each slot, its bias plus the messages of the checks that it would flip.
    pub posteriors: Vec<R::Llr>,
    /// For each slot, the prior mixed with the last posterior (Müller et al.). Empty when flooding
    /// without memory, where the bias is the prior.
    pub biases: Vec<R::Llr>,
    pub memory_limit: Scalar<R>,
    strengths: Draws<R>,
}

impl<R: Number> Slots<R> {
    pub fn new(graph: &Graph, config: &Config) -> Self {
        let zeros = vec![R::Llr::zeroed(); graph.costs.len()];
        let needs_biases = config.has_memory() || config.schedule == Schedule::Layered;
        let biases = if needs_biases { zeros.clone() } else { Vec::new() };
        let priors = Priors::new(graph);
        let memory_limit = R::round(config.memory_limit as f32 * priors.units);
        Self { priors, posteriors: zeros, biases, memory_limit, strengths: Draws::new() }
    }

    pub fn to_nats(&self, value: R::Llr, lane: usize) -> f64 {
        f64::from(value.lanes()[lane].into()) / f64::from(self.priors.units)
    }

    /// The cost of each value of `variable`, in nats.
    pub fn posterior(&self, field: Field, lane: usize, variable: usize) -> [f64; 4] {
        let units = f64::from(self.priors.units);
        value_costs(field, &self.posteriors, lane, variable).map(|cost| cost / units)
    }

    /// Starts the new runs and legs, and applies memory. `sums`, unless empty, gets the biases.
    #[inline(always)]
    pub fn prepare(&mut self, controls: &Controls, sums: &mut [R::Llr]) {
        self.start(controls);
        self.remember(0..self.posteriors.len(), controls, sums);
    }

    /// The first half of [`Slots::prepare`]: the draws of the new runs and legs.
    #[inline(always)]
    pub fn start(&mut self, controls: &Controls) {
        self.priors.start_runs(controls);
        if controls.new_leg != 0 {
            let Controls { memory_seed, memory_middle, memory_spread, .. } = controls;
            self.strengths.redraw(memory_seed, memory_middle, memory_spread);
        }
    }

    /// [`Slots::start`] outside a sweep, for lanes that began their leg elsewhere.
    pub fn catch_up(&mut self, controls: &Controls) {
        struct Start<'a, R: Number>(&'a mut Slots<R>, &'a Controls);

        impl<R: Number> Job for Start<'_, R> {
            #[inline(always)]
            fn run(self) {
                self.0.start(self.1);
            }
        }

        R::Simd::enter(Start(self, controls));
    }

    /// The second half, for some of the slots.
    #[inline(always)]
    pub fn remember(&mut self, slots: Range<usize>, controls: &Controls, sums: &mut [R::Llr]) {
        // Each arm is compiled with the priors' optional steps known to be on or off.
        match (self.priors.is_shared(), self.priors.has_jitter()) {
            (true, true) => self.remember_with::<true, true>(slots, controls, sums),
            (true, false) => self.remember_with::<true, false>(slots, controls, sums),
            (false, true) => self.remember_with::<false, true>(slots, controls, sums),
            (false, false) => self.remember_with::<false, false>(slots, controls, sums),
        }
    }

    #[inline(always)]
    fn remember_with<const SHARED: bool, const JITTER: bool>(
        &mut self,
        range: Range<usize>,
        controls: &Controls,
        sums: &mut [R::Llr],
    ) {
        let (priors, new_leg) = (&self.priors, R::Llr::from_mask(controls.new_leg));
        let slots = range
            .clone()
            .zip(&priors.entries[range.clone()])
            .zip(&mut self.posteriors[range.clone()]);
        if self.biases.is_empty() {
            for (((slot, entry), posterior), sum) in slots.zip(sums) {
                *sum = priors.evaluate(slot, entry, SHARED, JITTER);
                *posterior = new_leg.select(*sum, *posterior);
            }
            return;
        }
        // A bound of zero makes a new run forget its posteriors.
        let upper = R::Llr::splat(self.memory_limit).and_not(R::Llr::from_mask(controls.new_run));
        let lower = R::Llr::zeroed().sub(upper);
        for (((slot, entry), posterior), bias) in slots.zip(&mut self.biases[range]) {
            let prior = priors.evaluate(slot, entry, SHARED, JITTER);
            let remembered = posterior.sub(prior).min(upper).max(lower);
            let from_checks = posterior.sub(*bias).and_not(new_leg);
            let memory = R::scale(remembered, self.strengths.of(entry.key));
            (*posterior, *bias) = R::accumulate(from_checks, prior.add(memory));
        }
        if !sums.is_empty() {
            sums.copy_from_slice(&self.biases);
        }
    }
}
