//! One shot's checks in GF(2), as groups that fill a vector.

use std::ops::Range;

use bytemuck::Zeroable;

use crate::kernel::layered::arrangement::Arrangement;
use crate::kernel::layered::{Layered, order};
use crate::kernel::lone::Lane;
use crate::kernel::lone::groups::{Group, Groups};
use crate::kernel::lone::placement::ABSENT;
use crate::kernel::lone::runs::Runs;
use crate::kernel::lone::state::{State, numbers, room_for};
use crate::kernel::rules::Scalar;
use crate::kernel::rules::min_sum::{Integer, Minima};
use crate::simd::Lanes;
use crate::simd::runs::with_run_length;

pub struct LoneChecks<R: Integer> {
    run_length: usize,
    /// Padding points at the run after the last place.
    bundles: Groups,
    /// For each stage, its groups.
    stages: Vec<Range<usize>>,
    /// For each lane of each of the groups' members, its check.
    checks: Vec<u32>,
    /// For each message, the least that its input may be. Where there is no edge that makes it
    /// certain, and so it changes no other message.
    floors: Vec<R::Llr>,
    /// See [`Form::positions`](crate::kernel::lone::Form::positions).
    pub positions: Vec<u32>,
    /// Scratch for a packed group: its posteriors row after row, and the inputs of each row.
    gathered: Vec<Scalar<R>>,
    inputs: Vec<R::Llr>,
}

impl<R: Integer> LoneChecks<R> {
    pub fn new(wide: &Layered<R>, arrangement: &Arrangement) -> Self {
        let (graph, Arrangement { bundles, placement, .. }) = (&*wide.graph, arrangement);
        let (length, spare) = (placement.run_length, placement.num_places() as u32);
        let runs = Runs::new(bundles, length, &graph.edges, |bit| placement.places[bit as usize]);
        let edges = Arrangement::bundle_edges(graph, bundles, length);
        let (width, mut groups, mut stages) = (R::Llr::COUNT / length, Vec::new(), Vec::new());
        for own in &arrangement.stages {
            let (first, own) = (groups.len(), Vec::from_iter(own.start as u32..own.end as u32));
            groups.extend(order::groups(&edges, &own, &runs.starts, width));
            stages.push(first..groups.len());
        }
        let (members, starts) =
            (groups.iter().map(Vec::as_slice), |bundle| runs.starts.row(bundle));
        let groups = Groups::new(members, starts, spare, width, length == 1);

        let mut floors = room_for::<R::Llr>(groups.num_entries() * length);
        let mut positions = vec![0; graph.edges.num_entries()];
        numbers(&mut floors).fill(R::round(f32::MAX));
        for (edge, position) in runs.positions(&groups) {
            numbers(&mut floors)[position] = R::round(f32::MIN);
            positions[edge] = position as u32;
        }
        let positions =
            wide.order.iter().flat_map(|&check| &positions[graph.edges.span(check as usize)]);
        let checks = groups
            .members
            .iter()
            .flat_map(|&bundle| &bundles[bundle as usize * length..][..length]);
        Self {
            run_length: length,
            gathered: vec![Zeroable::zeroed(); R::Llr::COUNT * (groups.most_rows() + 1)],
            inputs: vec![Zeroable::zeroed(); groups.most_rows()],
            positions: positions.copied().collect(),
            checks: checks.map(|&check| if check == ABSENT { 0 } else { check }).collect(),
            bundles: groups,
            floors,
            stages,
        }
    }

    pub fn num_messages(&self) -> usize {
        self.bundles.num_entries() * self.run_length
    }

    pub fn num_groups(&self) -> usize {
        self.bundles.groups.len()
    }

    /// About what a sweep spends on them.
    pub fn cycles(&self) -> usize {
        let (copy, row) = if self.run_length == 1 { (5, 16) } else { (4, 10) };
        let of = |group: &Group| (copy * group.entries.len() + row * group.rows) / 2 + 60;
        self.bundles.groups.iter().map(of).sum()
    }

    #[inline(always)]
    pub fn update(
        &mut self,
        stage: usize,
        max_message: Scalar<R>,
        lane: Lane<'_>,
        state: &mut State<R>,
    ) {
        for group in self.stages[stage].clone() {
            if state.fired.len() == group {
                let (members, length) = (&self.bundles.groups[group].members, self.run_length);
                state
                    .fired
                    .push(lane.fired(&self.checks[members.start * length..members.end * length]));
            }
            let minima =
                Minima::new(R::Llr::from_mask(state.fired[group]), R::Llr::splat(max_message));
            with_run_length!(self.run_length, |LENGTH| match LENGTH {
                1 => self.update_packed(group, minima, state),
                _ => self.update_runs::<LENGTH>(group, minima, state),
            });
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

    /// Updates a group of single checks, whose rows are packed. A row's vector also covers the
    /// start of the next, and its spare lanes hold anything. So rows are all read before any is
    /// written, and written in their order.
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
