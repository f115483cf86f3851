//! Parent-to-child message passing on any region graph (Yedidia, Freeman and Weiss).
//!
//! Each lane decodes its error relative to a *reference*, any one error with its syndrome. All
//! lanes then have the empty syndrome and share tables that list only the states the checks allow.

use std::sync::Arc;

use bytemuck::Zeroable;

use super::beliefs::Values;
use super::decision::{self, RegionVotes};
use super::rules::sum_product::{MAX_MESSAGE, SumProduct};
use super::rules::value_costs;
use super::variables::priors::Priors;
use super::{Beliefs, Controls, Kernel, Thermodynamics, soft_minimum};
use crate::config::{Config, Decision};
use crate::plan::graph::Graph;
use crate::plan::region::Tables;
use crate::simd::{Floats, Job, Lanes, Mask, Simd, math};

/// Costs beyond this count as this much, which keeps probabilities normal floats.
const MAX_STATE_COST: f32 = 80.0;

pub struct Table<S: Simd> {
    graph: Arc<Graph>,
    tables: Arc<Tables>,
    priors: Priors<SumProduct<S>>,
    /// For each bit, the reference error.
    reference: Vec<Mask>,
    /// The cost of each value of each variable, and then of each state of each message.
    terms: Vec<S::Floats>,
    /// The cost of each state of each region; the least in a region is zero.
    beliefs: Vec<S::Floats>,
    /// e^-belief.
    weights: Vec<S::Floats>,
    /// For each slot, its marginal cost.
    posteriors: Vec<S::Floats>,
    /// Scratch for one marginal, and for the bits of one region's likeliest state.
    sums: Vec<S::Floats>,
    likeliest: Vec<[Mask; 2]>,
    votes: RegionVotes<S::Floats>,
    decision: Decision,
    step: f32,
}

#[inline(always)]
fn subtract_least<F: Floats>(costs: &mut [F], cap: f32) {
    let mut least = costs[0];
    for &cost in &*costs {
        least = least.min(cost);
    }
    for cost in costs {
        *cost = cost.sub(least).min(F::splat(cap));
    }
}

/// Moves the entry of each value `v` to `v ^ reference`, lane by lane.
#[inline(always)]
fn translate<F: Floats>(values: &mut [F], reference: &[Mask]) {
    for (bit, &lanes) in reference.iter().enumerate() {
        let swap = F::from_mask(lanes);
        for low in 0..values.len() {
            if low >> bit & 1 == 0 {
                let (a, b) = (values[low], values[low | 1 << bit]);
                (values[low], values[low | 1 << bit]) = (swap.select(b, a), swap.select(a, b));
            }
        }
    }
}

impl<S: Simd> Table<S> {
    pub fn new(graph: &Arc<Graph>, tables: &Arc<Tables>, config: &Config) -> Self {
        let zeros = |length: usize| vec![S::Floats::zeroed(); length];
        let regions = || tables.regions.iter();
        Self {
            graph: Arc::clone(graph),
            tables: Arc::clone(tables),
            priors: Priors::new(graph),
            reference: vec![0; graph.num_bits()],
            terms: zeros(tables.state_terms.num_columns()),
            beliefs: zeros(tables.state_terms.num_rows()),
            weights: zeros(tables.state_terms.num_rows()),
            posteriors: zeros(graph.costs.len()),
            sums: zeros(regions().map(|region| region.states.len()).max().unwrap_or(0)),
            likeliest: vec![
                [0; 2];
                regions().map(|region| region.variables.len()).max().unwrap_or(0)
            ],
            votes: RegionVotes::new(graph, config.decision),
            decision: config.decision,
            step: 1.0 - config.damping as f32,
        }
    }

    /// Recomputes references and priors, which only change in lanes that start a run.
    #[inline(always)]
    fn start_runs(&mut self, controls: &Controls, syndrome: &[Mask]) {
        self.reference.fill(0);
        for (bits, &fired) in self.tables.right_inverse.rows().zip(syndrome) {
            for &bit in bits {
                self.reference[bit as usize] ^= fired;
            }
        }
        let (slots, bits) = (self.graph.field.slots(), self.graph.field.bits());
        self.priors.start_runs(controls);
        let (costs, messages) = self.terms.split_at_mut(self.graph.num_variables() << bits);
        for (variable, costs) in costs.chunks_mut(1 << bits).enumerate() {
            costs[0] = S::Floats::zeroed();
            for (cost, slot) in costs[1..].iter_mut().zip(variable * slots..) {
                *cost = self.priors.get(slot);
            }
            translate(costs, &self.reference[variable * bits..][..bits]);
        }
        let stale = S::Floats::from_mask(controls.new_leg);
        for message in messages {
            *message = message.and_not(stale);
        }
    }

    #[inline(always)]
    fn update_belief(&mut self, region: usize) {
        let states = self.tables.regions[region].states.clone();
        for state in states.clone() {
            let mut cost = S::Floats::zeroed();
            for &term in self.tables.state_terms.row(state) {
                cost = cost.add(self.terms[term as usize]);
            }
            self.beliefs[state] = cost;
        }
        subtract_least(&mut self.beliefs[states.clone()], f32::MAX);
        for state in states {
            let cost = self.beliefs[state].min(S::Floats::splat(MAX_STATE_COST));
            self.weights[state] = math::exp_negative(cost);
        }
    }

    /// Multiplies one message by the ratio of the parent's marginal to the child's belief.
    #[inline(always)]
    fn update_message(&mut self, link: usize) {
        let link = &self.tables.links[link];
        let [parent, child] =
            [link.parent, link.child].map(|r| self.tables.regions[r].states.clone());
        let sums = &mut self.sums[..child.len()];
        sums.fill(S::Floats::splat(1e-35));
        for (&state, &weight) in link.projection.iter().zip(&self.weights[parent]) {
            sums[state as usize] = sums[state as usize].add(weight);
        }
        let message = &mut self.terms[link.message..][..child.len()];
        for ((entry, &sum), &belief) in message.iter_mut().zip(&*sums).zip(&self.beliefs[child]) {
            let belief = belief.min(S::Floats::splat(MAX_STATE_COST));
            *entry = entry.sub(math::ln(sum).add(belief).mul(S::Floats::splat(self.step)));
        }
        subtract_least(message, MAX_MESSAGE);
    }

    #[inline(always)]
    fn vote(&mut self, guess: &mut [Mask]) {
        let bits = self.graph.field.bits();
        self.votes.clear(guess);
        for region in self.tables.regions.iter().filter(|region| region.is_outer) {
            let likeliest = &mut self.likeliest[..region.variables.len()];
            likeliest.fill([0; 2]);
            let (mut open, mut total) = (Mask::MAX, S::Floats::zeroed());
            for (state, values) in region.states.clone().zip(region.values.chunks(likeliest.len()))
            {
                total = total.add(self.weights[state]);
                let wins = open & self.beliefs[state].eq(S::Floats::zeroed()).sign_mask();
                open ^= wins;
                if wins != 0 {
                    for (chosen, &value) in likeliest.iter_mut().zip(values) {
                        chosen[0] |= wins * Mask::from(value & 1);
                        chosen[1] |= wins * Mask::from(value >> 1);
                    }
                }
            }
            let surprise = math::ln(total);
            for (&variable, chosen) in region.variables.iter().zip(likeliest) {
                let reference = &self.reference[variable as usize * bits..][..bits];
                chosen.iter_mut().zip(reference).for_each(|(bit, offset)| *bit ^= offset);
                self.votes.cast(variable as usize, &chosen[..bits], surprise, guess);
            }
        }
    }

    #[inline(always)]
    fn update_posteriors(&mut self) {
        let (slots, bits) = (self.graph.field.slots(), self.graph.field.bits());
        for (variable, &(home, position)) in self.tables.homes.iter().enumerate() {
            let region = &self.tables.regions[home];
            let mut sums = [S::Floats::splat(1e-30); 4];
            for (state, values) in
                region.states.clone().zip(region.values.chunks(region.variables.len()))
            {
                let sum = &mut sums[usize::from(values[position])];
                *sum = sum.add(self.weights[state]);
            }
            translate(&mut sums[..=slots], &self.reference[variable * bits..][..bits]);
            for (posterior, &sum) in
                self.posteriors[variable * slots..].iter_mut().zip(&sums[1..=slots])
            {
                *posterior = math::ln_ratio(sums[0], sum);
            }
        }
    }
}

struct Sweep<'a, S: Simd>(&'a mut Table<S>, &'a Controls, &'a [Mask], &'a mut [Mask]);

impl<S: Simd> Job for Sweep<'_, S> {
    #[inline(always)]
    fn run(self) {
        let Self(kernel, controls, syndrome, guess) = self;
        let regions = kernel.tables.regions.len();
        if controls.new_leg != 0 {
            kernel.start_runs(controls, syndrome);
            for region in 0..regions {
                kernel.update_belief(region);
            }
        }
        if kernel.decision != Decision::Qubit {
            kernel.vote(guess);
        }
        for layer in 0..kernel.tables.layers.len() {
            for link in kernel.tables.layers[layer].links.clone() {
                kernel.update_message(link);
            }
            for index in 0..kernel.tables.layers[layer].refresh.len() {
                kernel.update_belief(kernel.tables.layers[layer].refresh[index]);
            }
        }
        kernel.update_posteriors();
        if kernel.decision == Decision::Qubit {
            decision::by_qubit(kernel.graph.field, &kernel.posteriors, guess);
        }
    }
}

impl<S: Simd> Kernel for Table<S> {
    fn lanes(&self) -> usize {
        S::Floats::COUNT
    }

    fn sweep(&mut self, controls: &Controls, syndrome: &[Mask], guess: &mut [Mask]) {
        S::enter(Sweep(self, controls, syndrome, guess));
    }

    fn set_costs(&mut self, lane: usize, costs: &[f32]) {
        self.priors.set_costs(lane, costs);
    }

    fn posterior(&self, lane: usize, variable: usize) -> [f64; 4] {
        value_costs(self.graph.field, &self.posteriors, lane, variable)
    }

    fn beliefs(&self, lane: usize) -> Beliefs<'_> {
        Beliefs::of_lane(self.graph.field, &self.posteriors, lane, Values::Nats)
    }

    fn thermodynamics(&self, lane: usize, _: &[Mask]) -> Thermodynamics {
        let normalised = |costs: &[S::Floats]| {
            let costs: Vec<f64> = costs.iter().map(|cost| cost.lanes()[lane].into()).collect();
            let total = soft_minimum(&costs);
            costs.into_iter().map(move |cost| cost - total)
        };
        let bits = self.graph.field.bits();
        let priors = self.terms[..self.graph.num_variables() << bits].chunks(1 << bits);
        let energies: Vec<f64> = priors.flat_map(normalised).collect();
        let mut total = Thermodynamics::default();
        for region in &self.tables.regions {
            let states = region.values.chunks(region.variables.len());
            for (cost, values) in normalised(&self.beliefs[region.states.clone()]).zip(states) {
                let terms = region.variables.iter().zip(values);
                let energy: f64 = terms
                    .map(|(&v, &value)| energies[(v as usize) << bits | usize::from(value)])
                    .sum();
                let weight = region.counting_number as f64 * (-cost).exp();
                total.energy += weight * energy;
                total.entropy += weight * cost;
            }
        }
        total
    }
}
