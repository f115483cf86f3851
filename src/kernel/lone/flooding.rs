//! The flooding sweep for one shot, with checks of one degree in the lanes.

use std::sync::Arc;

use super::guess::Guess;
use super::state::{self, State};
use super::{Form, Lane, Wide};
use crate::bits;
use crate::config::{Decision, Field};
use crate::kernel::bethe::Bethe;
use crate::kernel::bethe::scratch::Scratch;
use crate::kernel::decision::Repair;
use crate::kernel::rules::{Block, CheckRule, Fractions};
use crate::plan::sweep::FloodingPlan;
use crate::plan::sweep::placement::Placement;
use crate::simd::{Job, Lanes, Mask, Simd, numbers, room_for};

pub struct LoneFlooding<R: CheckRule> {
    plan: Arc<FloodingPlan>,
    keys: Vec<Fractions<R>>,
    /// Scratch for one group.
    gathered: Vec<R::Llr>,
    scratch: Scratch<R>,
    /// GF(4): the regions that take a qubit to be in error.
    votes: Vec<Vote>,
}

struct Vote {
    slot: u32,
    surprise: f32,
    check: u32,
}

impl<R: CheckRule> LoneFlooding<R> {
    pub fn new(wide: &Bethe<R>, plan: &Arc<FloodingPlan>) -> Self {
        let (graph, rows) = (&*wide.graph, plan.checks.most_rows().max(plan.places.most_rows()));
        let votes = if graph.field == Field::Gf4 { plan.positions.len() } else { 0 };
        Self {
            plan: Arc::clone(plan),
            keys: state::keys(&wide.slots, &plan.placement),
            gathered: room_for(R::Llr::COUNT * rows),
            scratch: Scratch::new(graph.edges.max_row_weight()),
            votes: Vec::with_capacity(votes),
        }
    }

    /// Replaces a group's messages, and casts its regions' votes.
    #[inline(always)]
    fn update_checks<const GF4: bool>(
        &mut self,
        group: usize,
        wide: &Bethe<R>,
        lane: Lane<'_>,
        state: &mut State<R>,
        guess: &mut Guess<'_>,
    ) {
        let (own, rows) = (&self.plan.checks.groups[group], if GF4 { 3 } else { 1 });
        let by_region = wide.decision != Decision::Qubit;
        let (degree, scratch) = (own.rows / rows, &mut self.scratch);
        self.plan.checks.table.gather(
            own.entries.clone(),
            numbers(&mut state.posteriors),
            numbers(&mut self.gathered),
        );
        let messages = &mut state.messages[own.entries.start / R::Llr::COUNT / rows..][..degree];
        for (edge, &old) in messages.iter().enumerate() {
            match GF4 {
                true => scratch.read_qubit(edge, self.gathered.as_chunks().0[edge], old, by_region),
                false => scratch.inputs[edge] = self.gathered[edge].sub(old),
            }
        }
        let checks = self.plan.checks.members[own.members.clone()].iter();
        let fired = checks
            .rfold(0, |all, &check| all << 1 | lane.syndrome[check as usize] >> lane.index & 1);
        let block = Block { offsets: &[0, degree as u32], syndrome: &[fired] };
        let Scratch { inputs, outputs, weights, .. } = scratch;
        R::update_checks(
            block,
            wide.offset,
            &inputs[..degree],
            &mut outputs[..degree],
            &mut weights[..degree],
        );
        messages.copy_from_slice(&outputs[..degree]);
        match (by_region, GF4) {
            (false, _) => {}
            (true, false) => self.add_to_union(group, fired, lane.index, guess),
            (true, true) => self.list_votes(group, fired),
        }
    }

    #[inline(always)]
    fn add_to_union(&self, group: usize, fired: Mask, lane: usize, guess: &mut Guess<'_>) {
        let group = &self.plan.checks.groups[group];
        let inputs = &self.scratch.inputs[..group.rows];
        let mut repair = Repair::new(inputs, fired);
        for (row, &input) in inputs.iter().enumerate() {
            for (_, place) in self.plan.checks.in_lanes(group, row, repair.flips(input)) {
                guess.add(self.plan.placement.slots[place], lane);
            }
        }
    }

    #[inline(always)]
    fn list_votes(&mut self, group: usize, fired: Mask) {
        let group = &self.plan.checks.groups[group];
        let degree = group.rows / 3;
        self.scratch.normalise::<true>(degree);
        let Scratch { gaps, choices, .. } = &self.scratch;
        let mut repair = Repair::new(&gaps[..degree], fired);
        let surprises = repair.add_cost(self.scratch.surprise(0..degree));
        for edge in 0..degree {
            for (row, lanes) in (3 * edge..).zip(choices[edge].paulis(repair.flips(gaps[edge]))) {
                for (lane, place) in self.plan.checks.in_lanes(group, row, lanes) {
                    let (slot, check) = (
                        self.plan.placement.slots[place],
                        self.plan.checks.members[group.members.start + lane],
                    );
                    self.votes.push(Vote { slot, surprise: surprises.lanes()[lane].into(), check });
                }
            }
        }
    }

    /// A qubit follows the first of its least surprised regions.
    fn count_votes(&mut self, lane: usize, guess: &mut Guess<'_>) {
        self.votes.sort_unstable_by_key(|vote| (vote.slot / 3, vote.check));
        for votes in self.votes.chunk_by(|a, b| a.slot / 3 == b.slot / 3) {
            let best = votes.iter().fold(&votes[0], |best, vote| {
                if vote.surprise < best.surprise { vote } else { best }
            });
            bits::ones(best.slot % 3 + 1)
                .for_each(|bit| guess.add(best.slot / 3 * 2 + bit as u32, lane));
        }
        self.votes.clear();
    }
}

struct Sweep<'a, 'b, R: CheckRule, const GF4: bool>(
    &'a mut LoneFlooding<R>,
    &'a mut State<R>,
    &'a Bethe<R>,
    Lane<'a>,
    &'a mut Guess<'b>,
);

impl<R: CheckRule, const GF4: bool> Job for Sweep<'_, '_, R, GF4> {
    #[inline(always)]
    fn run(self) {
        let Self(form, state, wide, lane, guess) = self;
        let by_region = wide.decision != Decision::Qubit;
        // Padding points at a negative zero, which changes no sum.
        numbers(&mut state.messages)[form.plan.num_messages] = R::round(-0.0);
        state.remember(form.plan.placement.all_vectors::<R::Llr>(), &wide.slots, &form.keys, lane);
        for group in 0..form.plan.checks.groups.len() {
            form.update_checks::<GF4>(group, wide, lane, state, guess);
        }
        for (index, group) in form.plan.places.groups.iter().enumerate() {
            let (messages, mut sum) = (&mut form.gathered[..group.rows], state.biases[index]);
            form.plan.places.table.gather(
                group.entries.clone(),
                numbers(&mut state.messages),
                numbers(messages),
            );
            for &message in &*messages {
                sum = sum.add(message);
            }
            state.posteriors[index] = sum;
        }
        match (by_region, GF4) {
            (false, false) => state.decide_bits(&form.plan.placement, lane.index, guess),
            (false, true) => state.decide_paulis(&form.plan.placement, lane.index, guess),
            (true, false) => {}
            (true, true) => form.count_votes(lane.index, guess),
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
        State::new(&wide.slots, &self.plan.placement, self.plan.num_messages)
    }

    fn placement(&self) -> &Placement {
        &self.plan.placement
    }

    fn positions(&self) -> &[u32] {
        &self.plan.positions
    }

    fn advantage(&self, wide: &Bethe<R>) -> f32 {
        // In cycles, as measured.
        let rule = if R::IS_EXACT { 100 } else { 12 };
        let rows: usize = self.plan.checks.groups.iter().map(|group| group.rows + 1).sum();
        (rule * wide.graph.field.slots() * self.plan.positions.len()) as f32
            / (rule * rows + 2 * (self.plan.checks.num_entries() + self.plan.places.num_entries()))
                as f32
    }

    fn sweep(
        &mut self,
        state: &mut State<R>,
        wide: &Bethe<R>,
        lane: Lane<'_>,
        guess: &mut Guess<'_>,
    ) {
        match wide.graph.field {
            Field::Gf2 => R::Simd::enter(Sweep::<R, false>(self, state, wide, lane, guess)),
            Field::Gf4 => R::Simd::enter(Sweep::<R, true>(self, state, wide, lane, guess)),
        }
    }
}
