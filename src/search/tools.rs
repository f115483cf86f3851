//! The scratch state that the shots of one part share, and how a guess becomes a candidate.

use super::context::Evidence;
use super::draft::Draft;
use super::finisher::Finisher;
use super::light::{self, LightSearch};
use super::merger::Merger;
use super::votes::Votes;
use super::{Context, Verdict};
use crate::bits;
use crate::config::Config;
use crate::kernel::Beliefs;
use crate::plan::part::Part;

/// What each vote of agreement beyond the first buys of exhaustive search.
const BRANCHES_FOR_A_VOTE: usize = 128;

pub struct Tools {
    pub(super) merger: Merger,
    pub(super) draft: Draft,
    /// Present exactly if the part has columns.
    pub(super) exact: Option<(Finisher, LightSearch)>,
    pub votes: Votes,
    /// Scratch for a second solution.
    pub(super) spare: Vec<u32>,
}

impl Tools {
    pub fn new(part: &Part, config: &Config) -> Self {
        let branches = BRANCHES_FOR_A_VOTE * config.agreement.saturating_sub(1).min(4) as usize;
        let exact = |columns| (Finisher::new(columns), LightSearch::new(columns, branches));
        Self {
            merger: Merger::new(part),
            draft: Draft::new(&part.graph),
            exact: part.columns.as_ref().map(exact),
            spare: Vec::with_capacity(part.graph.num_bits()),
            votes: Votes::new(&part.graph, config),
        }
    }

    /// Makes the best candidate that the config allows of a guess that leaves `unmet` checks.
    /// The last of a chain is finished at any cost.
    #[inline]
    pub fn complete<'a>(
        &mut self,
        guess: &mut Vec<u32>,
        unmet: &mut Vec<u32>,
        is_last: bool,
        beliefs: impl FnOnce() -> Beliefs<'a>,
        context: &Context<'_>,
    ) -> Verdict {
        if context.has_forbidden {
            self.drop_forbidden(guess, unmet, context);
        }
        let (Some(columns), Some((finisher, _))) = (&context.part.columns, &mut self.exact) else {
            return if unmet.is_empty() { Verdict::Converged } else { Verdict::Unmet(unmet.len()) };
        };
        let (draft, is_converged) = (&mut self.draft, unmet.is_empty());
        let may_join = guess.len() > 1 && columns.has_logical_triangles;
        if is_converged && !may_join {
            return Verdict::Converged;
        }
        draft.load(guess);
        let (evidence, mut verdict) =
            (Evidence { beliefs: beliefs(), columns, context }, Verdict::Converged);
        if let Some(&last) = unmet.last() {
            // Only the sectors with observables need to converge.
            let is_decided = (last as usize) < context.part.first_observed_check();
            let most_checks =
                if is_last || is_decided { usize::MAX } else { self.votes.most_checks() };
            verdict = finisher.finish(draft, unmet, most_checks, &evidence);
            if !matches!(verdict, Verdict::Finished(_)) {
                draft.clear();
                return verdict;
            }
            verdict = if is_decided { Verdict::Converged } else { verdict };
            draft.list(guess);
        }
        while light::join_pairs(draft, guess, &evidence) {
            draft.list(guess);
        }
        draft.clear();
        verdict
    }

    /// Whether a syndrome is short enough for the last look of a search to change its answer.
    pub fn is_light(&self, syndrome: &[u32], part: &Part) -> bool {
        let by_search = self
            .exact
            .as_ref()
            .zip(part.columns.as_ref())
            .map(|(exact, columns)| exact.1.reach(columns));
        let by_link = part.couplings.as_ref().map(|couplings| couplings.max_weight);
        by_search.max(by_link).is_some_and(|most| syndrome.len() <= most)
    }

    /// Returns the links that a solution is best read as, and leaves its other bits.
    pub fn take_links(&mut self, solution: &mut Vec<u32>, part: &Part) -> &[u32] {
        match (&mut self.merger.pairing, &part.couplings) {
            (Some(pairing), Some(couplings)) => pairing.split(solution, &mut self.draft, couplings),
            _ => &[],
        }
    }

    /// Solves for a whole syndrome with no beliefs but the priors.
    pub fn solve_by_priors(
        &mut self,
        syndrome: &mut Vec<u32>,
        solution: &mut Vec<u32>,
        context: &Context<'_>,
    ) -> Verdict {
        solution.clear();
        let beliefs = || Beliefs::of_costs(context.part.graph.field, context.costs);
        // An empty guess has nothing to drop, so the syndrome stays as it is.
        self.complete(solution, syndrome, true, beliefs, context)
    }

    /// Kernels know only finite costs, so enough checks can talk them into an impossible error.
    fn drop_forbidden(
        &mut self,
        guess: &mut Vec<u32>,
        unmet: &mut Vec<u32>,
        context: &Context<'_>,
    ) {
        let graph = &context.part.graph;
        if !graph.slots(guess).any(|slot| context.forbids(slot)) {
            return;
        }
        for slot in graph.slots(guess) {
            if !context.forbids(slot) {
                self.draft.flip(slot);
                continue;
            }
            for bit in graph.slot_bits(slot) {
                graph
                    .bit_checks
                    .row(bit as usize)
                    .iter()
                    .for_each(|&check| bits::toggle(unmet, check));
            }
        }
        self.draft.take(guess);
    }
}
