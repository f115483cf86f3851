//! The flooding sweep for one shot in GF(2), with checks of one degree in the lanes.

use bytemuck::Zeroable;

use super::Bethe;
use crate::bits;
use crate::code::Matrix;
use crate::config::{Config, Decision, Field, Schedule};
use crate::kernel::decision::Repair;
use crate::kernel::lone::groups::Groups;
use crate::kernel::lone::guess::Guess;
use crate::kernel::lone::placement::Placement;
use crate::kernel::lone::state::{State, numbers};
use crate::kernel::lone::{Form, Lane, Wide};
use crate::kernel::rules::{Block, CheckRule, Fractions};
use crate::plan::graph::Graph;
use crate::simd::{Job, Lanes, Simd};

pub struct LoneFlooding<R: CheckRule> {
    placement: Placement,
    checks: Groups,
    /// For the slots in their order, the positions of their messages. Padding points at a negative zero,
    /// which changes no sum.
    slots: Groups,
    keys: Vec<Fractions<R>>,
    positions: Vec<u32>,
    /// Scratch for one group.
    inputs: Vec<R::Llr>,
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
        let mut positions = vec![0; edges.num_entries()];
        checks.for_each_list(|check, first, step| {
            positions[edges.span(check)]
                .iter_mut()
                .zip((first as u32..).step_by(step))
                .for_each(|(position, own)| *position = own);
        });
        // Floats add up differently in another order, so each slot keeps that of its checks.
        let slot_edges =
            Matrix::collect(count as usize, edges.entries().iter().map(|&slot| [slot])).transpose();
        let slot_positions =
            slot_edges.rows().map(|row| row.iter().map(|&edge| positions[edge as usize]));
        let (slot_positions, order) =
            (Matrix::collect(0, slot_positions), Vec::from_iter(0..count));
        let slots = Groups::new(
            order.chunks(lanes),
            |slot| slot_positions.row(slot),
            checks.num_entries() as u32,
            lanes,
            false,
        );
        let rows = checks.most_rows().max(slots.most_rows());
        let placement = Placement::in_order(count as usize, std::iter::once(0..count as usize));
        Self {
            keys: wide.slots.own_keys(&placement),
            placement,
            inputs: vec![Zeroable::zeroed(); rows],
            weights: vec![Zeroable::zeroed(); rows],
            checks,
            slots,
            positions,
        }
    }
}

struct Sweep<'a, 'b, R: CheckRule>(
    &'a mut LoneFlooding<R>,
    &'a mut State<R>,
    &'a Bethe<R>,
    Lane<'a>,
    &'a mut Guess<'b>,
);

impl<R: CheckRule> Job for Sweep<'_, '_, R> {
    #[inline(always)]
    fn run(self) {
        let Self(
            LoneFlooding { placement, checks, slots, keys, inputs, weights, .. },
            state,
            wide,
            lane,
            guess,
        ) = self;
        if lane.controls.new_leg >> lane.index & 1 == 1 {
            state.messages.fill(Zeroable::zeroed());
        }
        numbers(&mut state.messages)[checks.num_entries()] = R::round(-0.0);
        state.remember(
            placement.vectors::<R::Llr>(0),
            &wide.slots,
            keys,
            lane.controls,
            lane.index,
        );
        for group in &checks.groups {
            let inputs = &mut inputs[..group.rows];
            checks.table.gather(
                group.entries.clone(),
                numbers(&mut state.posteriors),
                numbers(inputs),
            );
            let messages = &mut state.messages[group.entries.start / R::Llr::COUNT..][..group.rows];
            for (input, &message) in inputs.iter_mut().zip(&*messages) {
                *input = input.sub(message);
            }
            let fired = lane.fired(&checks.members[group.members.clone()]);
            let block = Block { offsets: &[0, group.rows as u32], syndrome: &[fired] };
            R::update_checks(block, inputs, messages, &mut weights[..group.rows]);
            if wide.decision == Decision::Union {
                let mut repair = Repair::new(inputs, fired);
                let rows =
                    checks.table.indices()[group.entries.clone()].chunks_exact(R::Llr::COUNT);
                for (&input, row) in inputs.iter().zip(rows) {
                    for check in bits::ones(repair.flips(input) & ((1 << group.members.len()) - 1))
                    {
                        guess.add(row[check], lane.index);
                    }
                }
            }
        }
        for (index, group) in slots.groups.iter().enumerate() {
            let messages = &mut inputs[..group.rows];
            slots.table.gather(
                group.entries.clone(),
                numbers(&mut state.messages),
                numbers(messages),
            );
            let mut sum = state.biases[index];
            for &message in &*messages {
                sum = sum.add(message);
            }
            state.posteriors[index] = sum;
        }
        if wide.decision == Decision::Qubit {
            state.decide(placement, lane.index, guess);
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
        State::new(&wide.slots, &self.placement, [0, self.checks.num_entries(), 0])
    }

    fn placement(&self) -> &Placement {
        &self.placement
    }

    fn positions(&self) -> &[u32] {
        &self.positions
    }

    fn advantage(&self) -> f32 {
        // In cycles, as measured.
        let rule = if R::IS_EXACT { 100 } else { 12 };
        let rows: usize = self.checks.groups.iter().map(|group| group.rows + 1).sum();
        (rule * self.positions.len()) as f32
            / (rule * rows + 2 * (self.checks.num_entries() + self.slots.num_entries())) as f32
    }

    fn sweep(
        &mut self,
        state: &mut State<R>,
        wide: &Bethe<R>,
        lane: Lane<'_>,
        guess: &mut Guess<'_>,
    ) {
        R::Simd::enter(Sweep(self, state, wide, lane, guess));
    }
}
