//! The layered sweep for one shot in GF(2), with checks in the lanes.

use std::cmp::Reverse;
use std::ops::Range;

use bytemuck::Zeroable;

use super::links::lone::LoneLinks;
use super::{Layered, order, stage_checks};
use crate::kernel::lone::groups::Groups;
use crate::kernel::lone::state::State;
use crate::kernel::lone::{Form, Lane, Wide};
use crate::kernel::rules::Scalar;
use crate::kernel::rules::min_sum::{Integer, Minima};
use crate::simd::{Job, Lanes, Mask, Simd};

/// A sweep across shots slows down once its messages outgrow the first-level cache.
const CACHED_EDGES: usize = 1500;

pub struct LoneLayered<R: Integer> {
    /// Padding points at the slot after the last, which is kept certain, and so changes no message.
    checks: Groups,
    /// For each stage, its groups.
    stages: Vec<Range<usize>>,
    links: Option<LoneLinks<R>>,
    keys: Vec<i16>,
    places: Vec<u32>,
    advantage: f32,
    /// Scratch for one group: its posteriors row after row, and the inputs of each row.
    gathered: Vec<Scalar<R>>,
    inputs: Vec<R::Llr>,
}

impl<R: Integer> LoneLayered<R> {
    pub fn new(wide: &Layered<R>) -> Self {
        let (graph, lanes) = (&*wide.graph, R::Llr::COUNT);
        let degree = |check: &u32| graph.edges.row(*check as usize).len();
        let (mut groups, mut stages) = (Vec::new(), Vec::new());
        for checks in stage_checks(graph, wide.links.as_ref().map(|links| &links.couplings)) {
            let first = groups.len();
            for mut level in order::levels(graph, &wide.order[checks]) {
                level.sort_by_key(|check| Reverse(degree(check)));
                let mut rest = &level[..];
                while let Some(most) = rest.first().map(degree) {
                    // Beyond this, padding costs more than another group.
                    let count = rest
                        .iter()
                        .take(lanes)
                        .take_while(|check| 2 * degree(check) >= most)
                        .count();
                    groups.extend(rest.split_off(..count).map(<[u32]>::to_vec));
                }
            }
            stages.push(first..groups.len());
        }
        let certain = graph.costs.len() as u32;
        let checks = Groups::new(
            groups.iter().map(|group| &group[..]),
            |check| graph.edges.row(check),
            certain,
            lanes,
            true,
        );
        let mut firsts = vec![(0, 0); graph.num_checks()];
        checks.for_each_list(|check, first, step| firsts[check] = (first, step));
        let places = wide.order.iter().flat_map(|check| {
            let (first, step) = firsts[*check as usize];
            (0..degree(check)).map(move |row| (first + row * step) as u32)
        });

        // In cycles, as measured.
        let links = wide.links.as_ref().map(LoneLinks::new);
        let link_entries = links.as_ref().map_or(0, LoneLinks::num_entries);
        let alone = checks
            .groups
            .iter()
            .map(|group| 5 * group.entries.len() / 2 + 8 * group.rows + 60)
            .sum::<usize>();
        let edges = graph.edges.num_entries();
        let across = edges * if edges > CACHED_EDGES { 12 } else { 5 }
            + 5 * graph.costs.len()
            + 4 * link_entries;
        Self {
            advantage: across as f32 / (alone + graph.costs.len() + 3 * link_entries / 2) as f32,
            gathered: vec![Zeroable::zeroed(); lanes * (checks.most_rows() + 1)],
            inputs: vec![Zeroable::zeroed(); checks.most_rows()],
            places: places.collect(),
            keys: wide.slots.own_keys(),
            checks,
            stages,
            links,
        }
    }

    /// A row's vector also covers the start of the next, and its spare lanes hold anything. So rows are
    /// all read before any is written, and written in their order.
    #[inline(always)]
    fn update_checks(
        &mut self,
        stage: usize,
        state: &mut State<R>,
        wide: &Layered<R>,
        lane: Lane<'_>,
    ) {
        let (max_message, certain) = (R::Llr::splat(wide.max_message), wide.graph.costs.len());
        for group in &self.checks.groups[self.stages[stage].clone()] {
            state.posteriors[certain] = R::round(f32::MAX);
            self.checks.table.gather(group.entries.clone(), &state.posteriors, &mut self.gathered);
            let length = group.entries.len() + R::Llr::COUNT;
            let (posteriors, messages) = (
                &mut self.gathered[..length],
                &mut state.messages[group.entries.start..][..length],
            );
            let fired = R::Llr::from_mask(self.checks.fired(group, lane.syndrome, lane.index));
            let (mut minima, inputs) =
                (Minima::new(fired, max_message), &mut self.inputs[..group.rows]);
            for (row, input) in inputs.iter_mut().enumerate() {
                let first = row * group.width;
                *input = R::Llr::load(&posteriors[first..]).sub(R::Llr::load(&messages[first..]));
                minima.absorb(*input);
            }
            for (row, &input) in inputs.iter().enumerate() {
                let ((posterior, message), first) =
                    (R::accumulate(input, minima.reply_to(input)), row * group.width);
                posterior.store(&mut posteriors[first..]);
                message.store(&mut messages[first..]);
            }
            self.checks.table.scatter(group.entries.clone(), posteriors, &mut state.posteriors);
        }
    }
}

struct Sweep<'a, R: Integer>(
    &'a mut LoneLayered<R>,
    &'a mut State<R>,
    &'a Layered<R>,
    Lane<'a>,
    &'a mut [Mask],
);

impl<R: Integer> Job for Sweep<'_, R> {
    #[inline(always)]
    fn run(self) {
        let Self(form, state, wide, lane, guess) = self;
        if lane.controls.new_leg >> lane.index & 1 == 1 {
            state.messages.fill(Zeroable::zeroed());
        }
        for stage in 0..form.stages.len() {
            let mut bits = 0..guess.len();
            if let (Some(own), Some(links)) = (&mut form.links, &wide.links) {
                own.write_priors(links, stage, lane.controls.new_run >> lane.index & 1 == 1, state);
                bits = links.couplings.stages[stage].bits.clone();
            }
            state.remember(bits.clone(), &wide.slots, &form.keys, lane.controls, lane.index);
            form.update_checks(stage, state, wide, lane);
            if let Some(own) = &form.links {
                own.read_checks(bits.clone(), state);
            }
            state.decide(bits, lane.index, guess);
        }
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
        State::new(
            &wide.slots,
            wide.links.as_ref().map_or(0, |links| links.outs.len()),
            self.checks.num_entries(),
        )
    }

    fn places(&self) -> &[u32] {
        &self.places
    }

    fn advantage(&self) -> f32 {
        self.advantage
    }

    fn sweep(
        &mut self,
        state: &mut State<R>,
        wide: &Layered<R>,
        lane: Lane<'_>,
        guess: &mut [Mask],
    ) {
        R::Simd::enter(Sweep(self, state, wide, lane, guess));
    }
}
