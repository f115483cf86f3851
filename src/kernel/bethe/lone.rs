//! The flooding sweep for one shot, with checks of one degree in the lanes.

use super::Bethe;
use super::scratch::Scratch;
use crate::bits;
use crate::code::Matrix;
use crate::config::{Config, Decision, Field, Schedule};
use crate::kernel::decision::Repair;
use crate::kernel::lone::groups::Groups;
use crate::kernel::lone::guess::Guess;
use crate::kernel::lone::placement::Placement;
use crate::kernel::lone::state::{State, numbers, room_for};
use crate::kernel::lone::{Form, Lane};
use crate::kernel::rules::{Block, CheckRule, Fractions};
use crate::kernel::variables::edge_slots;
use crate::simd::{Job, Lanes, Mask, Simd};

pub struct LoneFlooding<R: CheckRule> {
    placement: Placement,
    /// A row for each edge, or in GF(4) three.
    checks: Groups,
    /// For the places in their order, the positions of their messages. Padding points at a negative
    /// zero, which changes no sum.
    places: Groups,
    keys: Vec<Fractions<R>>,
    positions: Vec<u32>,
    num_messages: usize,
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

pub fn serves(config: &Config) -> bool {
    (config.schedule, config.damping) == (Schedule::Flooding, 0.0)
        && config.decision != Decision::Confident
}

impl<R: CheckRule> LoneFlooding<R> {
    pub fn new(wide: &Bethe<R>) -> Self {
        let (graph, lanes) = (&*wide.graph, R::Llr::COUNT);
        let (placement, rows) = (Placement::by_value(graph), graph.field.slots());
        let slots = graph
            .edges
            .rows()
            .map(|row| row.iter().flat_map(|&slot| edge_slots(graph.field, slot)));
        let lists =
            Matrix::collect(0, slots.map(|row| row.map(|slot| placement.places[slot as usize])));
        let degree = |check: &u32| graph.edges.row(*check as usize).len();
        let mut order = Vec::from_iter(0..graph.num_checks() as u32);
        order.sort_by_key(degree);
        let groups =
            order.chunk_by(|a, b| degree(a) == degree(b)).flat_map(|equal| equal.chunks(lanes));
        let checks = Groups::new(
            groups,
            |check| lists.row(check),
            placement.num_places() as u32,
            lanes,
            false,
        );
        let (mut positions, num_messages) =
            (vec![0; graph.edges.num_entries()], checks.num_entries() / rows);
        checks.for_each_list(|check, first, _| {
            let own = (first / lanes / rows * lanes + first % lanes..).step_by(lanes);
            graph.edges.span(check).zip(own).for_each(|(edge, own)| positions[edge] = own as u32);
        });

        // Floats add up differently in another order, so each slot keeps that of its checks.
        let flipping = lists.entries().chunks(rows).map(|edge| edge.iter().copied().take(2));
        let edges = Matrix::collect(placement.num_places(), flipping).transpose();
        let messages = edges.rows().map(|row| row.iter().map(|&edge| positions[edge as usize]));
        let (messages, order) =
            (Matrix::collect(0, messages), Vec::from_iter(0..edges.num_rows() as u32));
        let places = Groups::new(
            order.chunks(lanes),
            |place| messages.row(place),
            num_messages as u32,
            lanes,
            false,
        );
        Self {
            keys: wide.slots.own_keys(&placement),
            gathered: room_for(lanes * checks.most_rows().max(places.most_rows())),
            scratch: Scratch::new(graph.edges.max_row_weight()),
            votes: Vec::with_capacity(if graph.field == Field::Gf4 { positions.len() } else { 0 }),
            placement,
            checks,
            places,
            positions,
            num_messages,
        }
    }

    /// Replaces a group's messages, and casts its regions' votes.
    #[inline(always)]
    fn update_checks<const GF4: bool>(
        &mut self,
        group: usize,
        by_region: bool,
        lane: Lane<'_>,
        state: &mut State<R>,
        guess: &mut Guess<'_>,
    ) {
        let (own, rows) = (&self.checks.groups[group], if GF4 { 3 } else { 1 });
        let (degree, scratch) = (own.rows / rows, &mut self.scratch);
        self.checks.table.gather(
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
        let fired = lane.fired(&self.checks.members[own.members.clone()]);
        let block = Block { offsets: &[0, degree as u32], syndrome: &[fired] };
        let Scratch { inputs, outputs, weights, .. } = scratch;
        R::update_checks(block, &inputs[..degree], &mut outputs[..degree], &mut weights[..degree]);
        messages.copy_from_slice(&outputs[..degree]);
        match (by_region, GF4) {
            (false, _) => {}
            (true, false) => self.add_to_union(group, fired, lane.index, guess),
            (true, true) => self.list_votes(group, fired),
        }
    }

    #[inline(always)]
    fn add_to_union(&self, group: usize, fired: Mask, lane: usize, guess: &mut Guess<'_>) {
        let group = &self.checks.groups[group];
        let inputs = &self.scratch.inputs[..group.rows];
        let mut repair = Repair::new(inputs, fired);
        for (row, &input) in inputs.iter().enumerate() {
            for (_, place) in self.checks.in_lanes(group, row, repair.flips(input)) {
                guess.add(self.placement.slots[place], lane);
            }
        }
    }

    #[inline(always)]
    fn list_votes(&mut self, group: usize, fired: Mask) {
        let group = &self.checks.groups[group];
        let degree = group.rows / 3;
        self.scratch.normalise::<true>(degree);
        let Scratch { gaps, choices, .. } = &self.scratch;
        let mut repair = Repair::new(&gaps[..degree], fired);
        let surprises = repair.add_cost(self.scratch.surprise(0..degree));
        for edge in 0..degree {
            for (row, lanes) in (3 * edge..).zip(choices[edge].paulis(repair.flips(gaps[edge]))) {
                for (lane, place) in self.checks.in_lanes(group, row, lanes) {
                    let (slot, check) = (
                        self.placement.slots[place],
                        self.checks.members[group.members.start + lane],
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
        numbers(&mut state.messages)[form.num_messages] = R::round(-0.0);
        state.remember(form.placement.all_vectors::<R::Llr>(), &wide.slots, &form.keys, lane);
        for group in 0..form.checks.groups.len() {
            form.update_checks::<GF4>(group, by_region, lane, state, guess);
        }
        for (index, group) in form.places.groups.iter().enumerate() {
            let (messages, mut sum) = (&mut form.gathered[..group.rows], state.biases[index]);
            form.places.table.gather(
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
            (false, false) => state.decide_bits(&form.placement, lane.index, guess),
            (false, true) => state.decide_paulis(&form.placement, lane.index, guess),
            (true, false) => {}
            (true, true) => form.count_votes(lane.index, guess),
        }
    }
}

impl<R: CheckRule> Form for LoneFlooding<R> {
    type Number = R;
    type Wide = Bethe<R>;

    fn new_state(&self, wide: &Bethe<R>) -> State<R> {
        State::new(&wide.slots, &self.placement, self.num_messages)
    }

    fn placement(&self) -> &Placement {
        &self.placement
    }

    fn positions(&self) -> &[u32] {
        &self.positions
    }

    fn advantage(&self, wide: &Bethe<R>) -> f32 {
        // In cycles, as measured.
        let rule = if R::IS_EXACT { 100 } else { 12 };
        let rows: usize = self.checks.groups.iter().map(|group| group.rows + 1).sum();
        (rule * wide.graph.field.slots() * self.positions.len()) as f32
            / (rule * rows + 2 * (self.checks.num_entries() + self.places.num_entries())) as f32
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
