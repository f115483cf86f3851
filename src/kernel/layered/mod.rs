//! The kernel of the default presets: layered min-sum with per-qubit decisions and no damping,
//! fused into two passes over each check. On words it computes what the Bethe kernel does.

mod checks;
pub mod links;
#[cfg(test)]
mod twin;

use std::ops::Range;
use std::sync::Arc;

use bytemuck::Zeroable;

use self::checks::{update_large, update_quaternary, update_small};
use self::links::Links;
use super::bethe::energy;
use super::rules::Scalar;
use super::rules::min_sum::{Integer, Limits, Minima};
use super::variables::Slots;
use super::variables::priors::Priors;
use super::{Beliefs, Controls, Kernel, Thermodynamics, decision};
use crate::code::Matrix;
use crate::config::{Config, Field};
use crate::noise::cost::compressed;
use crate::plan::graph::couplings::Couplings;
use crate::plan::graph::{Graph, edge_slots};
use crate::plan::layout::cells::CostChanges;
use crate::simd::gather::IndexTable;
use crate::simd::{Job, Lanes, Mask, Simd};

pub struct Layered<R: Integer> {
    pub(super) graph: Arc<Graph>,
    pub(super) slots: Slots<R>,
    /// The checks in the order of a sweep, and their edges, which all tables here follow.
    order: Vec<u32>,
    edges: Matrix,
    /// For each edge its slot. In GF(4), those of the two Paulis that flip the check come first.
    edge_slots: IndexTable<R::Llr>,
    /// For each edge, the message from the check.
    pub(super) messages: Vec<R::Llr>,
    /// Scratch for the inputs of one GF(4) check.
    inputs: Vec<R::Llr>,
    max_message: Scalar<R>,
    offset: Scalar<R>,
    pub(super) links: Option<Links<R>>,
}

impl<R: Integer> Layered<R> {
    pub fn new(
        graph: &Arc<Graph>,
        couplings: Option<&Arc<Couplings>>,
        order: Vec<u32>,
        config: &Config,
    ) -> Self {
        let rows = order.iter().map(|&check| graph.edges.row(check as usize).iter().copied());
        let edges = Matrix::collect(graph.costs.len(), rows);
        let of_edges = edges.entries().iter().flat_map(|&slot| edge_slots(graph.field, slot));
        let edge_slots = IndexTable::new(&Vec::from_iter(of_edges));
        let mut slots = Slots::new(graph, config);
        Self {
            graph: Arc::clone(graph),
            links: couplings.map(|couplings| Links::new(graph, couplings, &mut slots.priors)),
            slots,
            order,
            edges,
            edge_slots,
            messages: vec![Zeroable::zeroed(); graph.edges.num_entries()],
            inputs: vec![Zeroable::zeroed(); graph.edges.max_row_weight()],
            max_message: R::max_message(graph),
            offset: Zeroable::zeroed(),
        }
    }

    #[inline(always)]
    pub(super) fn limits(&self) -> Limits<R::Llr> {
        Limits::new(self.max_message, self.offset)
    }

    #[inline(always)]
    fn update_checks<const GF4: bool>(
        &mut self,
        checks: Range<usize>,
        syndrome: &[Mask],
        stale: R::Llr,
    ) {
        let (limits, zero) = (self.limits(), R::Llr::zeroed());
        let offsets = &self.edges.offsets()[checks.start..=checks.end];
        let (first, end) = (offsets[0] as usize, offsets[checks.len()] as usize);
        let (mut rest, width) = (&mut self.messages[first..end], if GF4 { 3 } else { 1 });
        let mut gathered =
            self.edge_slots.over(width * first..width * end, &mut self.slots.posteriors);
        for (ends, &check) in offsets.windows(2).zip(&self.order[checks]) {
            let (degree, fired) = ((ends[1] - ends[0]) as usize, syndrome[check as usize]);
            let minima = Minima::new(R::Llr::from_mask(fired), limits);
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
        kernel.update_checks::<GF4>(
            0..syndrome.len(),
            syndrome,
            R::Llr::from_mask(controls.new_leg),
        );
        let field = if GF4 { Field::Gf4 } else { Field::Gf2 };
        decision::by_qubit(field, &kernel.slots.posteriors, guess);
    }
}

struct CoupledSweep<'a, R: Integer>(
    &'a mut Layered<R>,
    &'a mut Links<R>,
    &'a Controls,
    &'a [Mask],
    &'a mut [Mask],
);

impl<R: Integer> Job for CoupledSweep<'_, R> {
    #[inline(always)]
    fn run(self) {
        let Self(kernel, links, controls, syndrome, guess) = self;
        kernel.slots.start(controls);
        for index in 0..links.couplings.stages.len() {
            let stage = &links.couplings.stages[index];
            let (bits, checks) = (stage.bits.clone(), stage.checks.clone());
            links.write_priors(index, controls.new_run, &mut kernel.slots.priors);
            kernel.slots.remember(bits.clone(), controls, &mut []);
            kernel.update_checks::<false>(checks, syndrome, R::Llr::from_mask(controls.new_leg));
            links.read_checks(bits, &kernel.slots, guess);
        }
    }
}

impl<R: Integer> Kernel for Layered<R> {
    fn lanes(&self) -> usize {
        R::Llr::COUNT
    }

    fn sweep(&mut self, controls: &Controls, syndrome: &[Mask], guess: &mut [Mask]) {
        if let Some(mut links) = self.links.take() {
            R::Simd::enter(CoupledSweep(self, &mut links, controls, syndrome, guess));
            self.links = Some(links);
            return;
        }
        match self.graph.field {
            Field::Gf2 => R::Simd::enter(Sweep::<R, false>(self, controls, syndrome, guess)),
            Field::Gf4 => R::Simd::enter(Sweep::<R, true>(self, controls, syndrome, guess)),
        }
    }

    fn set_offset(&mut self, nats: f32) {
        self.offset = R::round(nats * self.slots.priors.units);
    }

    fn set_costs(&mut self, lane: usize, costs: &[f32]) {
        self.slots.priors.set_costs(lane, costs);
    }

    fn change_costs(&mut self, lane: usize, changes: CostChanges<'_>) {
        let most = self.max_message.into() - 1.0;
        match &mut self.links {
            Some(links) => links.change_costs(lane, changes, self.slots.priors.units, most),
            None => self.slots.priors.change_costs(lane, changes, most),
        }
    }

    fn posterior(&self, lane: usize, variable: usize) -> [f64; 4] {
        let mut costs = self.slots.posterior(self.graph.field, lane, variable);
        if self.links.as_ref().is_some_and(|links| links.couplings.links_are_errors) {
            // Each error gets the evidence of all its bits, so a bit must not carry that of others.
            let prior = self.slots.to_nats(self.slots.priors.own[variable], lane);
            costs[1] += f64::from(compressed(self.graph.costs[variable])) - prior;
        }
        costs
    }

    fn beliefs(&self, lane: usize) -> Beliefs<'_> {
        let beliefs = Beliefs::of_lane(self.graph.field, &self.slots.posteriors, lane, R::view);
        let Priors { own, units, .. } = &self.slots.priors;
        if self.links.is_some() { beliefs.with_priors(own, lane, *units, R::view) } else { beliefs }
    }

    fn thermodynamics(&self, lane: usize, syndrome: &[Mask]) -> Thermodynamics {
        let mut messages = self.messages.clone();
        for (position, &check) in self.order.iter().enumerate() {
            messages[self.graph.edges.span(check as usize)]
                .copy_from_slice(&self.messages[self.edges.span(position)]);
        }
        energy::of_lane(&self.graph, &self.slots, &messages, lane, syndrome)
    }
}
