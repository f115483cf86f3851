//! The layered sweep for one shot in GF(2), with checks in the lanes.

use std::cmp::Reverse;
use std::ops::Range;

use bytemuck::Zeroable;

use super::arrangement::Arrangement;
use super::links::Links;
use super::links::lone::LoneLinks;
use super::{Layered, order};
use crate::kernel::lone::groups::{Group, Groups};
use crate::kernel::lone::guess::Guess;
use crate::kernel::lone::placement::{ABSENT, Placement};
use crate::kernel::lone::runs::Runs;
use crate::kernel::lone::state::{State, numbers, room_for};
use crate::kernel::lone::{Form, Lane, Wide};
use crate::kernel::rules::min_sum::{Integer, Minima};
use crate::kernel::rules::{Fractions, Scalar};
use crate::simd::runs::with_run_length;
use crate::simd::{Job, Lanes, Simd};

/// A sweep across shots slows down once its messages outgrow the first-level cache.
const CACHED_EDGES: usize = 1500;

pub struct LoneLayered<R: Integer> {
    placement: Placement,
    /// Groups of bundles. Padding points at the run after the last place.
    bundles: Groups,
    /// For each lane of each of their members, its check.
    checks: Vec<u32>,
    /// For each message, the least that its input may be. That makes it certain where there is no edge, and so
    /// it changes no other message.
    floors: Vec<R::Llr>,
    /// For each stage, its groups.
    stages: Vec<Range<usize>>,
    links: Option<LoneLinks<R>>,
    keys: Vec<Fractions<R>>,
    positions: Vec<u32>,
    advantage: f32,
    /// Scratch for one group: its posteriors row after row, and the inputs of each row.
    gathered: Vec<Scalar<R>>,
    inputs: Vec<R::Llr>,
}

/// Cuts a level into groups of up to `width` bundles of like degree.
fn split_level(
    mut level: Vec<u32>,
    width: usize,
    degree: impl Fn(&u32) -> usize,
    groups: &mut Vec<Vec<u32>>,
) {
    level.sort_by_key(|bundle| Reverse(degree(bundle)));
    let mut rest = &level[..];
    while let Some(most) = rest.first().map(&degree) {
        // Beyond this, padding costs more than another group.
        let count = rest.iter().take(width).take_while(|bundle| 2 * degree(bundle) >= most).count();
        groups.extend(rest.split_off(..count).map(<[u32]>::to_vec));
    }
}

/// See [`Form::advantage`]. The counts are of cycles, as measured.
fn advantage<R: Integer>(
    wide: &Layered<R>,
    bundles: &Groups,
    links: Option<&LoneLinks<R>>,
    placement: &Placement,
) -> f32 {
    let (copy, row) = if placement.run_length == 1 { (5, 16) } else { (4, 10) };
    let groups =
        bundles.groups.iter().map(|group| (copy * group.entries.len() + row * group.rows) / 2 + 60);
    let alone =
        groups.sum::<usize>() + placement.num_places() / 2 + links.map_or(0, LoneLinks::cycles);
    let (edges, link_ends) =
        (wide.edges.num_entries(), wide.links.as_ref().map_or(0, Links::num_ends));
    let across = edges * if edges > CACHED_EDGES { 12 } else { 5 }
        + 5 * wide.graph.num_bits()
        + 4 * link_ends;
    across as f32 / alone as f32
}

impl<R: Integer> LoneLayered<R> {
    pub fn new(wide: &Layered<R>, arrangement: Arrangement) -> Self {
        let (graph, Arrangement { bundles, stages, placement, .. }) = (&*wide.graph, arrangement);
        let (length, spare) = (placement.run_length, placement.num_places() as u32);
        let runs = Runs::new(&bundles, length, &graph.edges, |bit| placement.places[bit as usize]);
        let edges = Arrangement::bundle_edges(graph, &bundles, length);
        let (width, mut groups) = (R::Llr::COUNT / length, Vec::new());
        let mut add_stage = |own: Range<usize>| {
            let (first, own) = (groups.len(), Vec::from_iter(own.map(|bundle| bundle as u32)));
            for level in order::levels(&edges, &own) {
                split_level(
                    level,
                    width,
                    |&bundle| runs.starts.row(bundle as usize).len(),
                    &mut groups,
                );
            }
            first..groups.len()
        };
        let stages = stages.into_iter().map(&mut add_stage).collect();
        let groups = Groups::new(
            groups.iter().map(Vec::as_slice),
            |bundle| runs.starts.row(bundle),
            spare,
            width,
            length == 1,
        );
        let checks = groups
            .members
            .iter()
            .flat_map(|&bundle| &bundles[bundle as usize * length..][..length]);

        let (mut floors, mut positions) =
            (room_for(groups.num_entries() * length), vec![0; graph.edges.num_entries()]);
        numbers::<R::Llr>(&mut floors).fill(R::round(f32::MAX));
        for (edge, position) in runs.positions(&groups) {
            (numbers(&mut floors)[position], positions[edge]) =
                (R::round(f32::MIN), position as u32);
        }
        let positions =
            wide.order.iter().flat_map(|&check| &positions[graph.edges.span(check as usize)]);
        let links = wide.links.as_ref().map(|links| LoneLinks::new(links, &placement));
        Self {
            advantage: advantage(wide, &groups, links.as_ref(), &placement),
            gathered: vec![Zeroable::zeroed(); R::Llr::COUNT * (groups.most_rows() + 1)],
            inputs: vec![Zeroable::zeroed(); groups.most_rows()],
            positions: positions.copied().collect(),
            keys: wide.slots.own_keys(&placement),
            checks: checks.map(|&check| if check == ABSENT { 0 } else { check }).collect(),
            bundles: groups,
            floors,
            stages,
            links,
            placement,
        }
    }

    /// For each group, the checks that have fired.
    #[inline(always)]
    fn list_fired(&self, lane: Lane<'_>, state: &mut State<R>) {
        let length = self.placement.run_length;
        for Group { members, .. } in &self.bundles.groups {
            state
                .fired
                .push(lane.fired(&self.checks[members.start * length..members.end * length]));
        }
    }

    /// Updates a group whose rows are whole vectors of runs.
    #[inline(always)]
    fn update_runs<const LENGTH: usize>(
        &mut self,
        group: usize,
        mut minima: Minima<R::Llr>,
        state: &mut State<R>,
    ) {
        let group = &self.bundles.groups[group];
        let first = group.entries.start * LENGTH / R::Llr::COUNT;
        let (messages, floors) =
            (&mut state.messages[first..][..group.rows], &self.floors[first..]);
        let mut posteriors =
            self.bundles.table.runs::<R::Llr, LENGTH>(group.entries.clone(), &mut state.posteriors);
        // Between the passes a message's place holds the input on its edge.
        posteriors.read(
            messages.iter_mut().zip(floors),
            #[inline(always)]
            |posterior, (message, &floor)| {
                *message = posterior.sub(*message).max(floor);
                minima.absorb(*message);
            },
        );
        posteriors.write(
            messages.iter_mut(),
            #[inline(always)]
            |message| {
                let posterior;
                (posterior, *message) = R::accumulate(*message, minima.reply_to(*message));
                posterior
            },
        );
    }

    /// Updates a group of single checks, whose rows are packed. A row's vector also covers the start of the
    /// next, and its spare lanes hold anything. So rows are all read before any is written, and written in
    /// their order.
    #[inline(always)]
    fn update_packed(&mut self, group: usize, mut minima: Minima<R::Llr>, state: &mut State<R>) {
        let Group { ref entries, width, rows, .. } = self.bundles.groups[group];
        self.bundles.table.gather(
            entries.clone(),
            numbers(&mut state.posteriors),
            &mut self.gathered,
        );
        let length = entries.len() + R::Llr::COUNT;
        let (posteriors, inputs) = (&mut self.gathered[..length], &mut self.inputs[..rows]);
        let [messages, floors] = [&mut state.messages, &mut self.floors]
            .map(|all| &mut numbers(all)[entries.start..][..length]);
        for (row, input) in inputs.iter_mut().enumerate() {
            let first = row * width;
            *input = R::Llr::load(&posteriors[first..])
                .sub(R::Llr::load(&messages[first..]))
                .max(R::Llr::load(&floors[first..]));
            minima.absorb(*input);
        }
        for (row, &input) in inputs.iter().enumerate() {
            let (posterior, message) = R::accumulate(input, minima.reply_to(input));
            posterior.store(&mut posteriors[row * width..]);
            message.store(&mut messages[row * width..]);
        }
        self.bundles.table.scatter(entries.clone(), posteriors, numbers(&mut state.posteriors));
    }
}

struct Sweep<'a, 'b, R: Integer>(
    &'a mut LoneLayered<R>,
    &'a mut State<R>,
    &'a Layered<R>,
    Lane<'a>,
    &'a mut Guess<'b>,
);

impl<R: Integer> Job for Sweep<'_, '_, R> {
    #[inline(always)]
    fn run(self) {
        let Self(form, state, wide, lane, guess) = self;
        if lane.controls.new_leg >> lane.index & 1 == 1 {
            state.messages.fill(Zeroable::zeroed());
        }
        if state.fired.is_empty() {
            form.list_fired(lane, state);
        }
        let (is_new_run, max_message) =
            (lane.controls.new_run >> lane.index & 1 == 1, R::Llr::splat(wide.max_message));
        for stage in 0..form.stages.len() {
            let vectors = form.placement.vectors::<R::Llr>(stage);
            if let (Some(own), Some(links)) = (&mut form.links, &wide.links) {
                own.write_priors(links, stage, &form.placement, is_new_run, state);
            }
            state.remember(vectors.clone(), &wide.slots, &form.keys, lane.controls, lane.index);
            for group in form.stages[stage].clone() {
                let minima = Minima::new(R::Llr::from_mask(state.fired[group]), max_message);
                with_run_length!(form.placement.run_length, |LENGTH| match LENGTH {
                    1 => form.update_packed(group, minima, state),
                    _ => form.update_runs::<LENGTH>(group, minima, state),
                });
            }
            if let Some(own) = &form.links {
                own.read_checks(vectors, state);
            }
        }
        state.decide(&form.placement, lane.index, guess);
    }
}

impl<R: Integer> Form for LoneLayered<R> {
    type Number = R;
    type Wide = Layered<R>;

    fn numbers(wide: &mut Layered<R>) -> Wide<'_, R> {
        let outs = wide.links.as_mut().map_or(&mut [][..], |links| &mut links.outs);
        Wide { slots: &mut wide.slots, messages: &mut wide.messages, outs }
    }

    fn new_state(&self, wide: &Layered<R>) -> State<R> {
        let outs = self.links.as_ref().map_or(0, LoneLinks::num_outs);
        State::new(
            &wide.slots,
            &self.placement,
            [outs, self.floors.len() * R::Llr::COUNT, self.bundles.groups.len()],
        )
    }

    fn placement(&self) -> &Placement {
        &self.placement
    }

    fn positions(&self) -> &[u32] {
        &self.positions
    }

    fn advantage(&self) -> f32 {
        self.advantage
    }

    fn sweep(
        &mut self,
        state: &mut State<R>,
        wide: &Layered<R>,
        lane: Lane<'_>,
        guess: &mut Guess<'_>,
    ) {
        R::Simd::enter(Sweep(self, state, wide, lane, guess));
    }
}
