//! The flooding sweep for one shot in GF(2), with checks of one degree in the lanes.

use bytemuck::Zeroable;

use super::Bethe;
use crate::bits;
use crate::code::Matrix;
use crate::config::{Config, Decision, Field, Schedule};
use crate::kernel::decision::Repair;
use crate::kernel::lone::groups::Groups;
use crate::kernel::lone::state::State;
use crate::kernel::lone::{Form, Lane, Wide};
use crate::kernel::rules::{Block, CheckRule};
use crate::plan::graph::Graph;
use crate::simd::{Job, Lanes, Mask, Simd};

pub struct LoneFlooding<R: CheckRule> {
    checks: Groups,
    /// For the slots in their order, the places of their messages. Padding points at a negative zero,
    /// which changes no sum.
    slots: Groups,
    keys: Vec<i16>,
    places: Vec<u32>,
    /// Scratch for one group.
    inputs: Vec<R::Llr>,
    outputs: Vec<R::Llr>,
    weights: Vec<[R::Llr; 2]>,
}

pub fn serves(graph: &Graph, config: &Config) -> bool {
    (graph.field, config.schedule, config.damping) == (Field::Gf2, Schedule::Flooding, 0.0)
        && config.decision != Decision::Confident
}

impl<R: CheckRule> LoneFlooding<R> {
    pub fn new(wide: &Bethe<R>) -> Self {
        let (edges, lanes, count) =
            (&wide.graph.edges, R::Llr::COUNT, wide.graph.costs.len() as u32);
        let degree = |check: &u32| edges.row(*check as usize).len();
        let mut order = Vec::from_iter(0..edges.num_rows() as u32);
        order.sort_by_key(degree);
        let groups =
            order.chunk_by(|a, b| degree(a) == degree(b)).flat_map(|equal| equal.chunks(lanes));
        let checks = Groups::new(groups, |check| edges.row(check), count, lanes, false);
        let mut places = vec![0; edges.num_entries()];
        checks.for_each_list(|check, first, step| {
            places[edges.span(check)]
                .iter_mut()
                .zip((first as u32..).step_by(step))
                .for_each(|(place, own)| *place = own);
        });
        // Floats add up differently in another order, so each slot keeps that of its checks.
        let slot_edges =
            Matrix::collect(count as usize, edges.entries().iter().map(|&slot| [slot])).transpose();
        let slot_places =
            slot_edges.rows().map(|row| row.iter().map(|&edge| places[edge as usize]));
        let (slot_places, order) = (Matrix::collect(0, slot_places), Vec::from_iter(0..count));
        let slots = Groups::new(
            order.chunks(lanes),
            |slot| slot_places.row(slot),
            checks.num_entries() as u32,
            lanes,
            false,
        );
        let rows = checks.most_rows().max(slots.most_rows());
        Self {
            keys: wide.slots.own_keys(),
            inputs: vec![Zeroable::zeroed(); rows],
            outputs: vec![Zeroable::zeroed(); rows],
            weights: vec![Zeroable::zeroed(); rows],
            checks,
            slots,
            places,
        }
    }
}

struct Sweep<'a, R: CheckRule>(
    &'a mut LoneFlooding<R>,
    &'a mut State<R>,
    &'a Bethe<R>,
    Lane<'a>,
    &'a mut [Mask],
);

impl<R: CheckRule> Job for Sweep<'_, R> {
    #[inline(always)]
    fn run(self) {
        let Self(
            LoneFlooding { checks, slots, keys, inputs, outputs, weights, .. },
            state,
            wide,
            lane,
            guess,
        ) = self;
        if lane.controls.new_leg >> lane.index & 1 == 1 {
            state.messages.fill(Zeroable::zeroed());
        }
        state.messages[checks.num_entries()] = R::round(-0.0);
        state.remember(0..guess.len(), &wide.slots, keys, lane.controls, lane.index);
        for group in &checks.groups {
            let (inputs, outputs) = (&mut inputs[..group.rows], &mut outputs[..group.rows]);
            checks.table.gather(
                group.entries.clone(),
                &state.posteriors,
                bytemuck::cast_slice_mut(inputs),
            );
            let messages = &mut state.messages[group.entries.clone()];
            for (input, message) in inputs.iter_mut().zip(messages.chunks_exact(R::Llr::COUNT)) {
                *input = input.sub(R::Llr::load(message));
            }
            let fired = checks.fired(group, lane.syndrome, lane.index);
            let block = Block { offsets: &[0, group.rows as u32], syndrome: &[fired] };
            R::update_checks(block, inputs, outputs, &mut weights[..group.rows]);
            messages.copy_from_slice(bytemuck::cast_slice(outputs));
            if wide.decision == Decision::Union {
                let mut repair = Repair::new(inputs, fired);
                let rows =
                    checks.table.indices()[group.entries.clone()].chunks_exact(R::Llr::COUNT);
                for (&input, row) in inputs.iter().zip(rows) {
                    for check in bits::ones(repair.flips(input) & ((1 << group.members.len()) - 1))
                    {
                        guess[row[check] as usize] |= 1 << lane.index;
                    }
                }
            }
        }
        for group in &slots.groups {
            let (messages, first) = (&mut inputs[..group.rows], group.members.start);
            slots.table.gather(
                group.entries.clone(),
                &state.messages,
                bytemuck::cast_slice_mut(messages),
            );
            let mut sum = R::Llr::load(&state.biases[first..]);
            for &message in &*messages {
                sum = sum.add(message);
            }
            sum.store(&mut state.posteriors[first..]);
        }
        if wide.decision == Decision::Qubit {
            state.decide(0..guess.len(), lane.index, guess);
        }
    }
}

impl<R: CheckRule> Form for LoneFlooding<R> {
    type Number = R;
    type Wide = Bethe<R>;

    fn numbers(wide: &mut Bethe<R>) -> Wide<'_, R> {
        Wide { slots: &mut wide.slots, messages: &mut wide.messages, outs: &mut [] }
    }

    fn new_state(&self, wide: &Bethe<R>) -> State<R> {
        State::new(&wide.slots, 0, self.checks.num_entries())
    }

    fn places(&self) -> &[u32] {
        &self.places
    }

    fn advantage(&self) -> f32 {
        // In cycles, as measured.
        let rule = if R::IS_EXACT { 100 } else { 12 };
        let rows: usize = self.checks.groups.iter().map(|group| group.rows + 1).sum();
        (rule * self.places.len()) as f32
            / (rule * rows + 2 * (self.checks.num_entries() + self.slots.num_entries())) as f32
    }

    fn sweep(&mut self, state: &mut State<R>, wide: &Bethe<R>, lane: Lane<'_>, guess: &mut [Mask]) {
        R::Simd::enter(Sweep(self, state, wide, lane, guess));
    }
}
