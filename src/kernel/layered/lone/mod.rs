//! The layered sweep for one shot in GF(2), with checks in the lanes.

mod checks;

use self::checks::LoneChecks;
use super::Layered;
use super::arrangement::Arrangement;
use super::links::Links;
use super::links::lone::LoneLinks;
use crate::kernel::lone::guess::Guess;
use crate::kernel::lone::placement::Placement;
use crate::kernel::lone::state::{State, room_for};
use crate::kernel::lone::{Form, Lane};
use crate::kernel::rules::Fractions;
use crate::kernel::rules::min_sum::Integer;
use crate::simd::{Job, Simd};

/// A sweep across shots slows down once its messages outgrow the first-level cache.
const CACHED_EDGES: usize = 1500;

pub struct LoneLayered<R: Integer> {
    placement: Placement,
    checks: LoneChecks<R>,
    links: Option<LoneLinks<R>>,
    keys: Vec<Fractions<R>>,
}

impl<R: Integer> LoneLayered<R> {
    pub fn new(wide: &Layered<R>, arrangement: Arrangement) -> Self {
        let (checks, placement) = (LoneChecks::new(wide, &arrangement), arrangement.placement);
        let links = wide.links.as_ref().map(|links| LoneLinks::new(links, &placement));
        Self { keys: wide.slots.own_keys(&placement), checks, links, placement }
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
        let Self(LoneLayered { placement, checks, links, keys }, state, wide, lane, guess) = self;
        let is_new_run = lane.controls.new_run >> lane.index & 1 == 1;
        for stage in 0..placement.runs.len() {
            let vectors = placement.vectors::<R::Llr>(stage);
            if let (Some(own), Some(links)) = (&mut *links, &wide.links) {
                own.write_priors(links, stage, placement, is_new_run, state);
            }
            state.remember(vectors.clone(), &wide.slots, keys, lane);
            checks.update(stage, wide.max_message, lane, state);
            if let Some(own) = links {
                own.read_checks(vectors, state);
            }
        }
        state.decide_bits(placement, lane.index, guess);
    }
}

impl<R: Integer> Form for LoneLayered<R> {
    type Number = R;
    type Wide = Layered<R>;

    fn new_state(&self, wide: &Layered<R>) -> State<R> {
        let outs = self.links.as_ref().map_or(0, LoneLinks::num_outs);
        let state = State::new(&wide.slots, &self.placement, self.checks.num_messages());
        State { outs: room_for(outs), fired: Vec::with_capacity(self.checks.num_groups()), ..state }
    }

    fn placement(&self) -> &Placement {
        &self.placement
    }

    fn positions(&self) -> &[u32] {
        &self.checks.positions
    }

    fn advantage(&self, wide: &Layered<R>) -> f32 {
        // In cycles, as measured.
        let (edges, link_ends) =
            (wide.edges.num_entries(), wide.links.as_ref().map_or(0, Links::num_ends));
        let across = edges * if edges > CACHED_EDGES { 12 } else { 5 }
            + 5 * wide.graph.num_bits()
            + 4 * link_ends;
        let links = self.links.as_ref().map_or(0, LoneLinks::cycles);
        across as f32 / (self.checks.cycles() + self.placement.num_places() / 2 + links) as f32
    }

    fn sweep(
        &mut self,
        state: &mut State<R>,
        wide: &Layered<R>,
        lane: Lane<'_>,
        guess: &mut Guess<'_>,
    ) {
        let patch = |form: &mut Self, is_undoing: bool| {
            if let (Some(own), Some(links)) = (&mut form.links, &wide.links) {
                own.patch(links, lane.index, &form.placement, is_undoing);
            }
        };
        patch(self, false);
        R::Simd::enter(Sweep(self, state, wide, lane, guess));
        patch(self, true);
    }
}
