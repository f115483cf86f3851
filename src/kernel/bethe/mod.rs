//! The closed-form kernel for Bethe regions, with any rule, schedule, damping and decision.
//! It keeps one number on each edge, in both fields.

pub mod energy;
#[cfg(test)]
pub mod oracle;
pub mod scratch;

use std::ops::Range;
use std::sync::Arc;

use bytemuck::Zeroable;

use self::scratch::Scratch;
use super::decision::{self, RegionVotes};
use super::rules::{Block, CheckRule, Scalar, with_known_degree};
use super::variables::Slots;
use super::{Beliefs, Controls, Kernel, Thermodynamics, fraction};
use crate::config::{Config, Decision, Field, Schedule};
use crate::plan::graph::{Graph, anticommuting};
use crate::simd::gather::IndexTable;
use crate::simd::{Job, Lanes, Mask, Simd};

/// A block's scratch stays in the first-level cache.
const BLOCK_EDGES: usize = 48;

pub struct Bethe<R: CheckRule> {
    pub(super) graph: Arc<Graph>,
    blocks: Vec<Range<usize>>,
    pub(super) slots: Slots<R>,
    edge_slots: IndexTable<R::Llr>,
    /// For each edge, the message from the check.
    pub(super) messages: Vec<R::Llr>,
    /// Where a flooding sweep sums the next posteriors. Empty when layered.
    next: Vec<R::Llr>,
    scratch: Scratch<R>,
    votes: RegionVotes<R::Llr>,
    pub(super) decision: Decision,
    damping: i16,
    pub(super) offset: Scalar<R>,
}

/// Cuts the checks into blocks. In a layered sweep, the checks of a block share no variable.
fn blocks(graph: &Graph, schedule: Schedule) -> Vec<Range<usize>> {
    let mut blocks: Vec<Range<usize>> = Vec::new();
    let mut last_user = vec![None; graph.num_variables()];
    for (check, slots) in graph.edges.rows().enumerate() {
        let variables = slots.iter().map(|&slot| slot as usize / graph.field.slots());
        let latest = variables.map(|variable| last_user[variable].replace(check)).max().flatten();
        match blocks.last_mut() {
            Some(block)
                if graph.edges.span(check).end - graph.edges.span(block.start).start
                    <= BLOCK_EDGES
                    && (schedule == Schedule::Flooding || latest < Some(block.start)) =>
            {
                block.end += 1;
            }
            _ => blocks.push(check..check + 1),
        }
    }
    blocks
}

impl<R: CheckRule> Bethe<R> {
    pub fn new(graph: &Arc<Graph>, config: &Config) -> Self {
        let zeros = |length: usize| vec![R::Llr::zeroed(); length];
        let width = graph.edges.max_row_weight().max(BLOCK_EDGES);
        Self {
            graph: Arc::clone(graph),
            blocks: blocks(graph, config.schedule),
            slots: Slots::new(graph, config),
            edge_slots: IndexTable::new(graph.edges.entries()),
            messages: zeros(graph.edges.num_entries()),
            next: zeros(if config.schedule == Schedule::Flooding { graph.costs.len() } else { 0 }),
            scratch: Scratch::new(width),
            votes: RegionVotes::new(graph, config.decision),
            decision: config.decision,
            damping: fraction(config.damping),
            offset: Zeroable::zeroed(),
        }
    }

    /// The messages from the variables into a block.
    #[inline(always)]
    fn gather<const GF4: bool>(&mut self, edges: Range<usize>, stale: R::Llr) {
        let (posteriors, messages) =
            (&mut self.slots.posteriors[..], &self.messages[edges.clone()]);
        if GF4 {
            let by_region = self.decision != Decision::Qubit;
            for (edge, (&slot, message)) in
                self.graph.edges.entries()[edges].iter().zip(messages).enumerate()
            {
                let [a, b] = anticommuting(slot as usize);
                let own = [posteriors[a], posteriors[b], posteriors[slot as usize]];
                self.scratch.read_qubit(edge, own, message.and_not(stale), by_region);
            }
        } else {
            let inputs = &mut self.scratch.inputs[..edges.len()];
            let mut posteriors = self.edge_slots.over(edges, posteriors);
            for (edge, (input, message)) in inputs.iter_mut().zip(messages).enumerate() {
                *input = posteriors.at(edge).sub(message.and_not(stale));
            }
        }
        if self.votes.needs_belief() {
            self.scratch.normalise::<GF4>(messages.len());
        }
    }

    #[inline(always)]
    fn vote<const GF4: bool>(&mut self, block: Block<'_>, guess: &mut [Mask]) {
        let Scratch { inputs, gaps, choices, .. } = &self.scratch;
        let slots = &self.graph.edges.entries()[block.offsets[0] as usize..];
        let gaps = if GF4 { gaps } else { inputs };
        if !GF4 && !self.votes.needs_belief() {
            for (first, degree, fired) in block.checks() {
                let (slots, gaps) = (&slots[first..], &gaps[first..]);
                with_known_degree!(degree, |n| decision::add_to_union(
                    &slots[..n],
                    &gaps[..n],
                    fired,
                    guess
                ));
            }
            return;
        }
        for (first, degree, fired) in block.checks() {
            let edges = first..first + degree;
            let surprise = self.scratch.surprise(edges.clone());
            let (slots, choices) = (&slots[edges.clone()], &choices[edges.clone()]);
            self.votes.cast_check::<GF4>(slots, &gaps[edges], choices, fired, surprise, guess);
        }
    }

    /// Stores a block's messages and adds them to the posteriors.
    #[inline(always)]
    fn scatter<const GF4: bool>(&mut self, edges: Range<usize>, stale: R::Llr) {
        let (messages, outputs) =
            (&mut self.messages[edges.clone()], &mut self.scratch.outputs[..edges.len()]);
        if self.damping != 0 {
            for (new, old) in outputs.iter_mut().zip(&*messages) {
                *new = new
                    .add(R::scale(old.and_not(stale).sub(*new), [Lanes::splat(self.damping); 2]));
            }
        }
        let is_layered = self.next.is_empty();
        if !GF4 && !is_layered {
            let mut sums = self.edge_slots.over(edges, &mut self.next);
            for (edge, (message, &new)) in messages.iter_mut().zip(&*outputs).enumerate() {
                *message = new;
                *sums.at(edge) = sums.at(edge).add(new);
            }
            return;
        }
        let sums = if is_layered { &mut self.slots.posteriors[..] } else { &mut self.next[..] };
        for ((&slot, message), &new) in
            self.graph.edges.entries()[edges].iter().zip(messages).zip(&*outputs)
        {
            let change = if is_layered { new.sub(message.and_not(stale)) } else { new };
            *message = new;
            let (pair, single) = (anticommuting(slot as usize), [slot as usize]);
            for &target in if GF4 { &pair[..] } else { &single[..] } {
                sums[target] = sums[target].add(change);
            }
        }
    }
}

struct Sweep<'a, R: CheckRule, const GF4: bool>(
    &'a mut Bethe<R>,
    &'a Graph,
    &'a Controls,
    &'a [Mask],
    &'a mut [Mask],
);

impl<R: CheckRule, const GF4: bool> Job for Sweep<'_, R, GF4> {
    #[inline(always)]
    fn run(self) {
        let Self(kernel, graph, controls, syndrome, guess) = self;
        let (by_region, is_flooding) =
            (kernel.decision != Decision::Qubit, !kernel.next.is_empty());
        kernel.slots.prepare(controls, &mut kernel.next);
        if by_region {
            kernel.votes.clear(guess);
        }
        let stale = R::Llr::from_mask(controls.new_leg);
        for index in 0..kernel.blocks.len() {
            let checks = kernel.blocks[index].clone();
            let edges = graph.edges.span(checks.start).start..graph.edges.span(checks.end - 1).end;
            let block = Block {
                offsets: &graph.edges.offsets()[checks.start..=checks.end],
                syndrome: &syndrome[checks],
            };
            kernel.gather::<GF4>(edges.clone(), stale);
            let (Scratch { inputs, outputs, weights, .. }, width) =
                (&mut kernel.scratch, edges.len());
            R::update_checks(
                block,
                kernel.offset,
                &inputs[..width],
                &mut outputs[..width],
                &mut weights[..width],
            );
            if by_region {
                kernel.vote::<GF4>(block, guess);
            }
            kernel.scatter::<GF4>(edges, stale);
        }
        if is_flooding {
            std::mem::swap(&mut kernel.slots.posteriors, &mut kernel.next);
        }
        if !by_region {
            decision::by_qubit(graph.field, &kernel.slots.posteriors, guess);
        }
    }
}

impl<R: CheckRule> Kernel for Bethe<R> {
    fn lanes(&self) -> usize {
        R::Llr::COUNT
    }

    fn sweep(&mut self, controls: &Controls, syndrome: &[Mask], guess: &mut [Mask]) {
        let graph = Arc::clone(&self.graph);
        match graph.field {
            Field::Gf2 => {
                R::Simd::enter(Sweep::<R, false>(self, &graph, controls, syndrome, guess))
            }
            Field::Gf4 => R::Simd::enter(Sweep::<R, true>(self, &graph, controls, syndrome, guess)),
        }
    }

    fn set_offset(&mut self, nats: f32) {
        self.offset = R::round(nats * self.slots.priors.units);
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
