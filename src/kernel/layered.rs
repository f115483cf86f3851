//! The kernel of `fast` and `accurate`: layered min-sum with per-qubit decisions and no damping,
//! fused into two passes over each check. It computes what the general Bethe kernel does.

use std::sync::Arc;

use bytemuck::Zeroable;

use super::min_sum::{Integer, Minima};
use super::rules::Scalar;
use super::slots::{Slots, anticommuting};
use super::{Controls, Kernel, Thermodynamics, decision, energy};
use crate::config::{Config, Decision, Field, Rule, Schedule};
use crate::problem::graph::Graph;
use crate::simd::gather::{Gathered, IndexTable};
use crate::simd::{Ints, Job, Lanes, Mask, Simd};

pub struct Layered<R: Integer> {
    graph: Arc<Graph>,
    slots: Slots<R>,
    edge_slots: IndexTable<R::Llr>,
    /// For each edge, the message from the check.
    messages: Vec<R::Llr>,
    /// Scratch for the inputs of one GF(4) check.
    inputs: Vec<R::Llr>,
    max_message: Scalar<R>,
}

pub fn suits(config: &Config) -> bool {
    (config.rule, config.schedule, config.decision, config.damping)
        == (Rule::MinSum, Schedule::Layered, Decision::Qubit, 0.0)
}

impl<R: Integer> Layered<R> {
    pub fn new(graph: &Arc<Graph>, config: &Config) -> Self {
        Self {
            graph: Arc::clone(graph),
            slots: Slots::new(graph, config),
            edge_slots: IndexTable::new(graph.edges.entries()),
            messages: vec![Zeroable::zeroed(); graph.edges.num_entries()],
            inputs: vec![Zeroable::zeroed(); graph.edges.max_row_weight()],
            max_message: R::max_message(graph),
        }
    }
}

/// One check of small, known degree, whose inputs stay in registers. Lanes in the condition
/// `stale` read their messages as zero.
#[inline(always)]
fn update_small<R: Integer, const DEGREE: usize>(
    messages: &mut [R::Llr],
    mut posteriors: Gathered<'_, R::Llr>,
    mut minima: Minima<R::Llr>,
    stale: R::Llr,
) {
    let mut inputs = [R::Llr::zeroed(); DEGREE];
    for edge in 0..DEGREE {
        inputs[edge] = posteriors.at(edge).sub(messages[edge].and_not(stale));
        minima.absorb(inputs[edge]);
    }
    for edge in 0..DEGREE {
        (*posteriors.at(edge), messages[edge]) =
            R::accumulate(inputs[edge], minima.reply_to(inputs[edge]));
    }
}

/// One check of any degree. Between the passes a message's place holds the input on its edge.
#[inline(always)]
fn update_large<R: Integer>(
    messages: &mut [R::Llr],
    mut posteriors: Gathered<'_, R::Llr>,
    mut minima: Minima<R::Llr>,
    stale: R::Llr,
) {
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
            (*posterior, *message) = R::accumulate(*message, minima.reply_to(*message));
        },
    );
}

#[inline(always)]
fn update_quaternary<I: Ints>(
    slots: &[u32],
    messages: &mut [I],
    inputs: &mut [I],
    posteriors: &mut [I],
    mut minima: Minima<I>,
    stale: I,
) {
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

struct Sweep<'a, R: Integer, const GF4: bool>(
    &'a mut Layered<R>,
    &'a Controls,
    &'a [Mask],
    &'a mut [Mask],
);

impl<R: Integer, const GF4: bool> Job for Sweep<'_, R, GF4> {
    #[inline(always)]
    fn run(self) {
        let Self(
            Layered { graph, slots, edge_slots, messages, inputs, max_message },
            controls,
            syndrome,
            guess,
        ) = self;
        slots.prepare(controls, &mut []);
        let stale = R::Llr::from_mask(controls.new_leg);
        let (posteriors, mut rest) = (&mut slots.posteriors[..], &mut messages[..]);
        let max_message = R::Llr::splat(*max_message);
        if GF4 {
            for (slots, &fired) in graph.edges.rows().zip(syndrome) {
                let messages;
                (messages, rest) = rest.split_at_mut(slots.len());
                update_quaternary(
                    slots,
                    messages,
                    inputs,
                    posteriors,
                    Minima::new(R::Llr::from_mask(fired), max_message),
                    stale,
                );
            }
        } else {
            let mut gathered = edge_slots.over(0..rest.len(), posteriors);
            for (ends, &fired) in graph.edges.offsets().windows(2).zip(syndrome) {
                let degree = (ends[1] - ends[0]) as usize;
                let minima = Minima::new(R::Llr::from_mask(fired), max_message);
                let messages;
                (messages, rest) = rest.split_at_mut(degree);
                let posteriors = gathered.take_front(degree);
                match degree {
                    4 => update_small::<R, 4>(messages, posteriors, minima, stale),
                    3 => update_small::<R, 3>(messages, posteriors, minima, stale),
                    6 => update_small::<R, 6>(messages, posteriors, minima, stale),
                    7 => update_small::<R, 7>(messages, posteriors, minima, stale),
                    _ => update_large::<R>(messages, posteriors, minima, stale),
                }
            }
        }
        decision::by_qubit(graph.field, posteriors, guess);
    }
}

impl<R: Integer> Kernel for Layered<R> {
    fn lanes(&self) -> usize {
        R::Llr::COUNT
    }

    fn sweep(&mut self, controls: &Controls, syndrome: &[Mask], guess: &mut [Mask]) {
        match self.graph.field {
            Field::Gf2 => R::Simd::enter(Sweep::<R, false>(self, controls, syndrome, guess)),
            Field::Gf4 => R::Simd::enter(Sweep::<R, true>(self, controls, syndrome, guess)),
        }
    }

    fn set_costs(&mut self, lane: usize, costs: &[f32]) {
        self.slots.priors.set_costs(lane, costs);
    }

    fn posterior(&self, lane: usize, variable: usize) -> [f64; 4] {
        self.slots.posterior(self.graph.field, lane, variable)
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
