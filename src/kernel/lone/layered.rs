//! The layered sweep for one shot in GF(2), with checks in the lanes.

use std::sync::Arc;

use super::checks::LoneChecks;
use super::guess::Guess;
use super::links::LoneLinks;
use super::state::{self, State};
use super::{Form, Lane, Wide};
use crate::kernel::layered::Layered;
use crate::kernel::rules::Fractions;
use crate::kernel::rules::min_sum::Integer;
use crate::plan::sweep::LayeredPlan;
use crate::plan::sweep::placement::Placement;
use crate::simd::masks::for_each_with;
use crate::simd::{Job, Simd, room_for};

/// A sweep across shots slows down once its messages outgrow the first-level cache.
const CACHED_EDGES: usize = 1500;

pub struct LoneLayered<R: Integer> {
    plan: Arc<LayeredPlan>,
    checks: LoneChecks<R>,
    links: Option<LoneLinks<R>>,
    keys: Vec<Fractions<R>>,
}

impl<R: Integer> LoneLayered<R> {
    pub fn new(wide: &Layered<R>, plan: &Arc<LayeredPlan>) -> Self {
        let (priors, placement) = (&wide.slots.priors, &plan.placement);
        Self {
            plan: Arc::clone(plan),
            checks: LoneChecks::new(plan),
            links: wide.links.as_ref().map(|links| LoneLinks::new(links, priors, placement)),
            keys: state::keys(&wide.slots, placement),
        }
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
        let Self(LoneLayered { plan, checks, links, keys }, state, wide, lane, guess) = self;
        for stage in 0..plan.stages.len() {
            let vectors = plan.placement.vectors::<R::Llr>(stage);
            if let (Some(own), Some(links)) = (&mut *links, &wide.links) {
                own.write_priors(links, stage, &plan.placement, lane, state);
            }
            state.remember(vectors.clone(), &wide.slots, keys, lane);
            checks.update(plan, stage, wide.limits(), state);
            if let Some(own) = links {
                own.read_checks(vectors, state);
            }
        }
        state.decide_bits(&plan.placement, lane.index, guess);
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
        let plan = &*self.plan;
        State {
            outs: room_for(if self.links.is_some() { plan.placement.num_places() } else { 0 }),
            fired: vec![0; plan.groups.groups.len()],
            ..State::new(&wide.slots, &plan.placement, plan.num_messages())
        }
    }

    fn placement(&self) -> &Placement {
        &self.plan.placement
    }

    fn positions(&self) -> &[u32] {
        &self.plan.positions
    }

    fn advantage(&self, wide: &Layered<R>) -> f32 {
        // In cycles, as measured.
        let edges = wide.messages.len();
        let ends = wide.links.as_ref().map_or(0, |links| links.ends.links.len());
        let across = edges * if edges > CACHED_EDGES { 12 } else { 5 }
            + 5 * wide.graph.num_bits()
            + 4 * ends;
        let alone = self.plan.cycles() + self.plan.placement.num_places() / 2 + ends / 8;
        across as f32 / alone as f32
    }

    fn take_up(&self, state: &mut State<R>, wide: &Layered<R>, lane: Lane<'_>) {
        state.fired.fill(0);
        for_each_with(lane.syndrome, 1 << lane.index, |check| {
            let (group, seat) = self.plan.seats[check];
            state.fired[group as usize] |= 1 << seat;
        });
        if let (Some(own), Some(links)) = (&self.links, &wide.links) {
            own.take_changes(links, lane.index, &self.plan.placement, &mut state.own_costs);
        }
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
