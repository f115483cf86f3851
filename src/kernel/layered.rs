//! The kernel of `fast` and `accurate`: layered min-sum with per-qubit decisions and no damping,
//! fused into two passes over each check. It computes what the general Bethe kernel does.

use std::sync::Arc;

use bytemuck::Zeroable;

use super::min_sum::{MinSum, Minima};
use super::rules::value_costs;
use super::slots::{Slots, anticommuting};
use super::{Controls, Kernel, Thermodynamics, decision, energy};
use crate::config::{Config, Decision, Field, Rule, Schedule};
use crate::problem::graph::Graph;
use crate::simd::gather::{Gathered, IndexTable};
use crate::simd::{Ints, Job, Lanes, Mask, Simd};

pub struct Layered<S: Simd> {
    graph: Arc<Graph>,
    slots: Slots<MinSum<S>>,
    edge_slots: IndexTable<S::Ints>,
    /// For each edge, the message from the check.
    messages: Vec<S::Ints>,
    /// Scratch for the inputs of one GF(4) check.
    inputs: Vec<S::Ints>,
}

pub fn suits(config: &Config) -> bool {
    (config.rule, config.schedule, config.decision, config.damping)
        == (Rule::MinSum, Schedule::Layered, Decision::Qubit, 0.0)
}

impl<S: Simd> Layered<S> {
    pub fn new(graph: &Arc<Graph>, config: &Config) -> Self {
        Self {
            graph: Arc::clone(graph),
            slots: Slots::new(graph, config),
            edge_slots: IndexTable::new(graph.edges.entries()),
            messages: vec![Zeroable::zeroed(); graph.edges.num_entries()],
            inputs: vec![Zeroable::zeroed(); graph.edges.max_row_weight()],
        }
    }
}

/// One check of small, known degree, whose inputs stay in registers. Lanes in the condition
/// `stale` read their messages as zero.
#[inline(always)]
fn update_small<I: Ints, const DEGREE: usize>(
    messages: &mut [I],
    mut posteriors: Gathered<'_, I>,
    odd: I,
    stale: I,
) {
    let mut minima = Minima::new(odd);
    let mut inputs = [I::zeroed(); DEGREE];
    for edge in 0..DEGREE {
        inputs[edge] = posteriors.at(edge).sub(messages[edge].and_not(stale));
        minima.absorb(inputs[edge]);
    }
    for edge in 0..DEGREE {
        messages[edge] = minima.reply_to(inputs[edge]);
        *posteriors.at(edge) = inputs[edge].add(messages[edge]);
    }
}

/// One check of any degree. Between the passes a message's place holds the input on its edge.
#[inline(always)]
fn update_large<I: Ints>(messages: &mut [I], mut posteriors: Gathered<'_, I>, odd: I, stale: I) {
    let mut minima = Minima::new(odd);
    posteriors.zip(
        messages,
        #[inline(always)]
        |posterior, message| {
            *message = posterior.sub(message.and_not(stale));
            minima.absorb(*message);
        },
    );
    posteriors.zip(
        messages,
        #[inline(always)]
        |posterior, message| {
            let input = *message;
            *message = minima.reply_to(input);
            *posterior = input.add(*message);
        },
    );
}

#[inline(always)]
fn update_quaternary<I: Ints>(
    slots: &[u32],
    messages: &mut [I],
    inputs: &mut [I],
    posteriors: &mut [I],
    odd: I,
    stale: I,
) {
    let mut minima = Minima::new(odd);
    for ((message, &slot), input) in messages.iter().zip(slots).zip(inputs.iter_mut()) {
        let [a, b] = anticommuting(slot as usize);
        let flipping = posteriors[a].min(posteriors[b]).sub(message.and_not(stale));
        *input = flipping.sub(posteriors[slot as usize].min(I::zeroed()));
        minima.absorb(*input);
    }
    for ((message, &slot), &input) in messages.iter_mut().zip(slots).zip(&*inputs) {
        let old = std::mem::replace(message, minima.reply_to(input));
        let change = message.sub(old.and_not(stale));
        for target in anticommuting(slot as usize) {
            posteriors[target] = posteriors[target].add(change);
        }
    }
}

struct Sweep<'a, S: Simd, const GF4: bool>(
    &'a mut Layered<S>,
    &'a Controls,
    &'a [Mask],
    &'a mut [Mask],
);

impl<S: Simd, const GF4: bool> Job for Sweep<'_, S, GF4> {
    #[inline(always)]
    fn run(self) {
        let Self(Layered { graph, slots, edge_slots, messages, inputs }, controls, syndrome, guess) =
            self;
        slots.prepare(controls, &mut []);
        let stale = S::Ints::from_mask(controls.new_leg);
        let (posteriors, mut rest) = (&mut slots.posteriors[..], &mut messages[..]);
        if GF4 {
            for (slots, &fired) in graph.edges.rows().zip(syndrome) {
                let messages;
                (messages, rest) = rest.split_at_mut(slots.len());
                update_quaternary(
                    slots,
                    messages,
                    inputs,
                    posteriors,
                    S::Ints::from_mask(fired),
                    stale,
                );
            }
        } else {
            let mut gathered = edge_slots.over(0..rest.len(), posteriors);
            for (ends, &fired) in graph.edges.offsets().windows(2).zip(syndrome) {
                let (degree, odd) = ((ends[1] - ends[0]) as usize, S::Ints::from_mask(fired));
                let messages;
                (messages, rest) = rest.split_at_mut(degree);
                let posteriors = gathered.take_front(degree);
                match degree {
                    4 => update_small::<_, 4>(messages, posteriors, odd, stale),
                    3 => update_small::<_, 3>(messages, posteriors, odd, stale),
                    6 => update_small::<_, 6>(messages, posteriors, odd, stale),
                    7 => update_small::<_, 7>(messages, posteriors, odd, stale),
                    _ => update_large(messages, posteriors, odd, stale),
                }
            }
        }
        decision::by_qubit(graph.field, posteriors, guess);
    }
}

impl<S: Simd> Kernel for Layered<S> {
    fn sweep(&mut self, controls: &Controls, syndrome: &[Mask], guess: &mut [Mask]) {
        match self.graph.field {
            Field::Gf2 => S::enter(Sweep::<S, false>(self, controls, syndrome, guess)),
            Field::Gf4 => S::enter(Sweep::<S, true>(self, controls, syndrome, guess)),
        }
    }

    fn set_costs(&mut self, lane: usize, costs: &[f32]) {
        self.slots.priors.set_costs(lane, costs);
    }

    fn posterior(&self, lane: usize, variable: usize) -> [f64; 4] {
        value_costs::<MinSum<S>>(self.graph.field, &self.slots.posteriors, lane, variable)
    }

    fn thermodynamics(
        &self,
        lane: usize,
        controls: &Controls,
        syndrome: &[Mask],
    ) -> Thermodynamics {
        energy::of_lane(&self.graph, &self.slots, &self.messages, lane, controls, syndrome)
    }
}
