//! The kernel of `fast` and `accurate`: layered min-sum with per-qubit decisions and no damping,
//! fused into two passes over each check. On words it computes what the Bethe kernel does.

use std::sync::Arc;

use bytemuck::Zeroable;

use super::bethe::energy;
use super::rules::Scalar;
use super::rules::min_sum::{Integer, Minima};
use super::variables::{Slots, anticommuting};
use super::{Beliefs, Controls, Kernel, Thermodynamics, decision};
use crate::config::{Config, Decision, Field, Rule, Schedule};
use crate::plan::graph::Graph;
use crate::simd::gather::{Gathered, IndexTable};
use crate::simd::{Ints, Job, Lanes, Mask, Simd, prefetch};

/// The hardware's own prefetching stalls during each check's second pass, which reads nothing new.
const MESSAGES_AHEAD: usize = 128;

pub struct Layered<R: Integer> {
    graph: Arc<Graph>,
    slots: Slots<R>,
    /// For each edge its slot. In GF(4), those of the two Paulis that flip the check come first.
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
        let paulis = |&slot: &u32| {
            anticommuting(slot as usize).map(|other| other as u32).into_iter().chain([slot])
        };
        let edge_slots = match graph.field {
            Field::Gf2 => IndexTable::new(graph.edges.entries()),
            Field::Gf4 => {
                IndexTable::new(&Vec::from_iter(graph.edges.entries().iter().flat_map(paulis)))
            }
        };
        Self {
            graph: Arc::clone(graph),
            slots: Slots::new(graph, config),
            edge_slots,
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
        |_| {},
        #[inline(always)]
        |posterior, message| {
            *message = posterior.sub(message.and_not(stale));
            minima.absorb(*message);
        },
    );
    posteriors.zip(
        messages,
        #[inline(always)]
        |group| {
            prefetch(group, MESSAGES_AHEAD);
            prefetch(group, MESSAGES_AHEAD + 2);
        },
        #[inline(always)]
        |posterior, message| {
            (*posterior, *message) = R::accumulate(*message, minima.reply_to(*message));
        },
    );
}

/// One GF(4) check. `inputs` is scratch of its degree.
#[inline(always)]
fn update_quaternary<I: Ints>(
    messages: &mut [I],
    inputs: &mut [I],
    mut posteriors: Gathered<'_, I>,
    mut minima: Minima<I>,
    stale: I,
) {
    // Cut to the length of `inputs`, which unrolls the loops where that is a constant.
    let (messages, mut posteriors) =
        (&mut messages[..inputs.len()], posteriors.take_front(3 * inputs.len()));
    for edge in 0..inputs.len() {
        let flipping = (*posteriors.at(3 * edge)).min(*posteriors.at(3 * edge + 1));
        let other = (*posteriors.at(3 * edge + 2)).min(I::zeroed());
        inputs[edge] = flipping.sub(messages[edge].and_not(stale)).sub(other);
        minima.absorb(inputs[edge]);
    }
    for edge in 0..inputs.len() {
        let old = std::mem::replace(&mut messages[edge], minima.reply_to(inputs[edge]));
        let change = messages[edge].sub(old.and_not(stale));
        *posteriors.at(3 * edge) = posteriors.at(3 * edge).add(change);
        *posteriors.at(3 * edge + 1) = posteriors.at(3 * edge + 1).add(change);
    }
}

impl<R: Integer> Layered<R> {
    #[inline(always)]
    fn update_checks<const GF4: bool>(&mut self, syndrome: &[Mask], stale: R::Llr) {
        let (max_message, zero) = (R::Llr::splat(self.max_message), R::Llr::zeroed());
        let (mut rest, width) = (&mut self.messages[..], if GF4 { 3 } else { 1 });
        let mut gathered = self.edge_slots.over(0..width * rest.len(), &mut self.slots.posteriors);
        for (ends, &fired) in self.graph.edges.offsets().windows(2).zip(syndrome) {
            let degree = (ends[1] - ends[0]) as usize;
            let minima = Minima::new(R::Llr::from_mask(fired), max_message);
            let messages;
            (messages, rest) = rest.split_at_mut(degree);
            let posteriors = gathered.take_front(width * degree);
            match (GF4, degree) {
                (false, 4) => update_small::<R, 4>(messages, posteriors, minima, stale),
                (false, 3) => update_small::<R, 3>(messages, posteriors, minima, stale),
                (false, 6) => update_small::<R, 6>(messages, posteriors, minima, stale),
                (false, 7) => update_small::<R, 7>(messages, posteriors, minima, stale),
                (false, _) => update_large::<R>(messages, posteriors, minima, stale),
                (true, 4) => update_quaternary(messages, &mut [zero; 4], posteriors, minima, stale),
                (true, 6) => update_quaternary(messages, &mut [zero; 6], posteriors, minima, stale),
                (true, _) => update_quaternary(
                    messages,
                    &mut self.inputs[..degree],
                    posteriors,
                    minima,
                    stale,
                ),
            }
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
        let Self(kernel, controls, syndrome, guess) = self;
        kernel.slots.prepare(controls, &mut []);
        kernel.update_checks::<GF4>(syndrome, R::Llr::from_mask(controls.new_leg));
        let field = if GF4 { Field::Gf4 } else { Field::Gf2 };
        decision::by_qubit(field, &kernel.slots.posteriors, guess);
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

    fn beliefs(&self, lane: usize) -> Beliefs<'_> {
        Beliefs::of_lane(self.graph.field, &self.slots.posteriors, lane, R::view)
    }

    fn thermodynamics(&self, lane: usize, syndrome: &[Mask]) -> Thermodynamics {
        energy::of_lane(&self.graph, &self.slots, &self.messages, lane, syndrome)
    }
}
