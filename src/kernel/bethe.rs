//! The closed-form kernel for Bethe regions: one number on each edge, in both fields.

use std::sync::Arc;

use bytemuck::Zeroable;

use super::decision::{self, Offer, Votes};
use super::priors::{Hash, Priors};
use super::rules::{CheckRule, Fractions, value_costs};
use super::{Controls, Kernel, Thermodynamics, energy, fraction};
use crate::config::{Config, Decision, Field, Schedule};
use crate::problem::graph::Graph;
use crate::simd::{Job, Lanes, Mask, Simd};

/// Bounds what memory feeds back, so that strong memory cannot run a posterior into saturation.
const MAX_REMEMBERED: f32 = 128.0;

pub struct Bethe<R: CheckRule> {
    graph: Arc<Graph>,
    priors: Priors<R>,
    /// For each edge, the message from the check.
    pub(super) messages: Vec<R::Llr>,
    /// For each slot, its bias plus the messages of the checks that it would flip.
    posteriors: Vec<R::Llr>,
    /// For each slot, the prior mixed with the last posterior. Empty without memory, where the
    /// bias is the prior.
    biases: Vec<R::Llr>,
    /// Where a flooding sweep sums the next posteriors. Empty when layered.
    next: Vec<R::Llr>,
    /// Scratch for one check.
    inputs: Vec<R::Llr>,
    outputs: Vec<R::Llr>,
    partial_sums: Vec<[R::Llr; 3]>,
    offers: Vec<Offer<R::Llr>>,
    votes: Votes<R::Llr>,
    decision: Decision,
    damping: i16,
}

impl<R: CheckRule> Bethe<R> {
    pub fn new(graph: &Arc<Graph>, config: &Config) -> Self {
        let zeros = |length: usize| vec![R::Llr::zeroed(); length];
        let slots_if = |needed: bool| zeros(if needed { graph.costs.len() } else { 0 });
        let degree = graph.edges.max_row_weight();
        Self {
            graph: Arc::clone(graph),
            priors: Priors::new(graph, config.jitter),
            messages: zeros(graph.edges.num_entries()),
            posteriors: slots_if(true),
            biases: slots_if(config.has_memory()),
            next: slots_if(config.schedule == Schedule::Flooding),
            inputs: zeros(degree),
            outputs: zeros(degree),
            partial_sums: vec![Zeroable::zeroed(); degree],
            offers: vec![Offer::binary(R::Llr::zeroed()); degree],
            votes: Votes::new(graph, config.decision),
            decision: config.decision,
            damping: fraction(config.damping),
        }
    }

    /// Starts the new runs and legs, and applies memory.
    #[inline(always)]
    fn prepare(&mut self, controls: &Controls) {
        let priors = self.priors.under(controls);
        let new_run = R::Llr::from_mask(controls.new_run);
        let new_leg = R::Llr::from_mask(controls.new_leg);
        let slots = self.priors.slots.iter().zip(&mut self.posteriors).enumerate();
        if self.biases.is_empty() {
            for (slot, (&entry, posterior)) in slots {
                let prior = priors.get(slot, entry);
                *posterior = new_leg.select(prior, *posterior);
                if let Some(next) = self.next.get_mut(slot) {
                    *next = prior;
                }
            }
            return;
        }
        let hash = Hash::new(&controls.memory_seed);
        let middle = Fractions::<R>::from_array(controls.memory_middle);
        let spread = Fractions::<R>::from_array(controls.memory_spread);
        // A bound of zero makes a new run forget its posteriors.
        let upper = R::Llr::splat(R::quantise(MAX_REMEMBERED)).and_not(new_run);
        let lower = R::Llr::zeroed().sub(upper);
        for ((slot, (&entry, posterior)), bias) in slots.zip(&mut self.biases) {
            let prior = priors.get(slot, entry);
            let remembered = posterior.sub(prior).min(upper).max(lower);
            let from_checks = posterior.sub(*bias).and_not(new_leg);
            *bias = prior.add(R::scale(remembered, middle.add(hash.draw(entry.1, spread))));
            *posterior = bias.add(from_checks);
        }
        if !self.next.is_empty() {
            self.next.copy_from_slice(&self.biases);
        }
    }

    /// The hot loop of `fast`. Small degrees are unrolled, which keeps a check in registers.
    #[inline(always)]
    fn update_checks_fused(&mut self, controls: &Controls, syndrome: &[Mask]) {
        let stale = R::Llr::from_mask(controls.new_leg);
        let posteriors = &mut self.posteriors[..];
        let mut rest = &mut self.messages[..];
        for (slots, &fired) in self.graph.edges.rows().zip(syndrome) {
            let messages;
            (messages, rest) = rest.split_at_mut(slots.len());
            let odd = R::Llr::from_mask(fired);
            macro_rules! by_degree {
                ($($degree:literal)*) => {
                    match slots.len() {
                        $($degree => {
                            let slots: [u32; $degree] = std::array::from_fn(|edge| slots[edge]);
                            R::fused_update(&slots, &mut messages[..$degree], posteriors, odd, stale)
                        })*
                        _ => R::fused_update(slots, messages, posteriors, odd, stale),
                    }
                };
            }
            by_degree!(3 4 5 6 7 8);
        }
    }

    /// Any rule, schedule, damping and decision.
    #[inline(always)]
    fn update_checks<const GF4: bool>(
        &mut self,
        controls: &Controls,
        syndrome: &[Mask],
        guess: &mut [Mask],
    ) {
        let (zero, stale) = (R::Llr::zeroed(), R::Llr::from_mask(controls.new_leg));
        let by_region = self.decision != Decision::Qubit;
        let needs_belief = self.votes.needs_belief();
        let posteriors = &mut self.posteriors[..];
        let next = &mut self.next[..];
        let mut rest = &mut self.messages[..];
        for (slots, &fired) in self.graph.edges.rows().zip(syndrome) {
            let degree = slots.len();
            let messages;
            (messages, rest) = rest.split_at_mut(degree);
            let (inputs, outputs) = (&mut self.inputs[..degree], &mut self.outputs[..degree]);
            let offers = &mut self.offers[..degree];
            // -ln of the probability that every variable takes its likeliest value.
            let mut surprise = zero;
            for edge in 0..degree {
                let slot = slots[edge] as usize;
                let old = messages[edge].and_not(stale);
                messages[edge] = old;
                if GF4 {
                    let [a, b] = anticommuting(slot);
                    let (a, b, c) =
                        (posteriors[a].sub(old), posteriors[b].sub(old), posteriors[slot]);
                    let (even, odd) = (R::soft_min(zero, c), R::soft_min(a, b));
                    inputs[edge] = odd.sub(even);
                    if by_region {
                        offers[edge] = Offer::quaternary(a, b, c);
                        let best = a.min(b).min(c).min(zero);
                        surprise = surprise.add(best.sub(R::soft_min(even, odd)));
                    }
                } else {
                    let input = posteriors[slot].sub(old);
                    inputs[edge] = input;
                    if by_region {
                        offers[edge] = Offer::binary(input);
                    }
                    if needs_belief {
                        surprise = surprise.sub(R::soft_min(zero, input.abs()));
                    }
                }
            }

            let odd = R::Llr::from_mask(fired);
            R::update_check(inputs, outputs, &mut self.partial_sums, odd);
            if by_region {
                if needs_belief && R::IS_EXACT {
                    surprise = surprise.sub(parity_cost::<R>(inputs[0], outputs[0]));
                }
                self.votes.cast_check::<GF4>(slots, offers, fired, surprise, guess);
            }

            for edge in 0..degree {
                let (slot, old, mut new) = (slots[edge] as usize, messages[edge], outputs[edge]);
                if self.damping != 0 {
                    new = new.add(R::scale(old.sub(new), Lanes::splat(self.damping)));
                }
                messages[edge] = new;
                let (pair, single) = (anticommuting(slot), [slot]);
                for &target in if GF4 { &pair[..] } else { &single[..] } {
                    if next.is_empty() {
                        posteriors[target] = posteriors[target].sub(old).add(new);
                    } else {
                        next[target] = next[target].add(new);
                    }
                }
            }
        }
        if !self.next.is_empty() {
            std::mem::swap(&mut self.posteriors, &mut self.next);
        }
    }
}

/// The slots of the two Paulis that flip a check, given that of the one that does not.
#[inline(always)]
pub fn anticommuting(slot: usize) -> [usize; 2] {
    let (first, own) = (slot / 3 * 3, slot % 3);
    [first + usize::from(own == 0), first + 2 - usize::from(own == 2)]
}

/// -ln of the probability that a check is met, from the two messages on any one of its edges.
#[inline(always)]
fn parity_cost<R: CheckRule>(input: R::Llr, output: R::Llr) -> R::Llr {
    let zero = R::Llr::zeroed();
    R::soft_min(zero, input.add(output))
        .sub(R::soft_min(zero, input))
        .sub(R::soft_min(zero, output))
}

struct Sweep<'a, R: CheckRule>(&'a mut Bethe<R>, &'a Controls, &'a [Mask], &'a mut [Mask]);

impl<R: CheckRule> Job for Sweep<'_, R> {
    #[inline(always)]
    fn run(self) {
        let Self(kernel, controls, syndrome, guess) = self;
        let by_qubit = kernel.decision == Decision::Qubit;
        let is_plain = by_qubit && kernel.damping == 0 && kernel.next.is_empty();
        kernel.prepare(controls);
        if !by_qubit {
            kernel.votes.clear(guess);
        }
        match kernel.graph.field {
            Field::Gf2 if R::HAS_FUSED_UPDATE && is_plain => {
                kernel.update_checks_fused(controls, syndrome)
            }
            Field::Gf2 => kernel.update_checks::<false>(controls, syndrome, guess),
            Field::Gf4 => kernel.update_checks::<true>(controls, syndrome, guess),
        }
        if by_qubit {
            decision::by_qubit(kernel.graph.field, &kernel.posteriors, guess);
        }
    }
}

impl<R: CheckRule> Kernel for Bethe<R> {
    fn sweep(&mut self, controls: &Controls, syndrome: &[Mask], guess: &mut [Mask]) {
        R::Simd::enter(Sweep(self, controls, syndrome, guess));
    }

    fn set_costs(&mut self, lane: usize, costs: &[f32]) {
        self.priors.set_costs(lane, costs);
    }

    fn posterior(&self, lane: usize, variable: usize) -> [f64; 4] {
        value_costs::<R>(self.graph.field, &self.posteriors, lane, variable)
    }

    fn thermodynamics(
        &self,
        lane: usize,
        controls: &Controls,
        syndrome: &[Mask],
    ) -> Thermodynamics {
        let in_lane = |value: R::Llr| f64::from(R::to_nats(value.to_array()[lane]));
        let priors = self.priors.under(controls);
        let slots = self.priors.slots.iter().enumerate();
        let priors: Vec<_> = slots.map(|(slot, &entry)| in_lane(priors.get(slot, entry))).collect();
        let messages: Vec<_> = self.messages.iter().copied().map(in_lane).collect();
        let beliefs: Vec<_> =
            (0..self.graph.num_variables()).map(|v| self.posterior(lane, v)).collect();
        energy::bethe(&self.graph, &priors, &beliefs, &messages, |check| {
            syndrome[check] >> lane & 1 == 1
        })
    }
}
