//! The scratch state that the shots of one part share, and how a guess becomes a candidate.

use super::Allowance;
use super::at_once::clearance::Clearing;
use super::at_once::substitution;
use super::candidates::finisher::Finisher;
use super::candidates::votes::{CHECKS_FOR_AN_UNMET, Votes};
use super::judge::closeness::Closeness;
use super::judge::confidence::Assessor;
use super::judge::critic::Critic;
use super::review::crosser::Crosser;
use super::review::light::LightSearch;
use super::review::reviewer::Reviewer;
use super::shot::Evidence;
use super::shot::{Context, Verdict};
use super::solution::draft::Draft;
use super::solution::merger::{Merger, Merging};
use crate::bits;
use crate::config::Config;
use crate::kernel::Beliefs;
use crate::plan::layout::finishing::Finishing;
use crate::plan::layout::part::Part;
use crate::simd::prefetch;

/// What each vote of agreement beyond the first buys of exhaustive search.
const BRANCHES_FOR_A_VOTE: usize = 128;
/// Where the config doubts, the shots in doubt get this many, and the others none.
const BRANCHES_IN_DOUBT: usize = 512;
/// But in a part of so few checks, a wrong answer is too small to look suspicious.
const FEW_CHECKS: usize = 32;

pub struct Tools {
    pub(super) merger: Merger,
    pub(super) draft: Draft,
    /// Present exactly if the part has the tables for them. The light searches are for the shots
    /// that are not in doubt, and for those that are.
    exact: Option<(Finisher, [LightSearch; 2])>,
    /// Present if the config doubts.
    pub critic: Option<Critic>,
    pub(super) reviewer: Option<Reviewer>,
    pub(super) crosser: Crosser,
    /// Present if the part has crossings and no links.
    closeness: Option<Closeness>,
    /// Present if many of the part's shots are clear.
    pub clearing: Option<Clearing>,
    /// Present once a confidence has been asked for.
    pub(super) assessor: Option<Assessor>,
    pub votes: Votes,
    /// Of the finisher. Only calibration limits it.
    pub allowance: Allowance,
    /// Scratch for a second solution.
    pub(super) spare: Vec<u32>,
    /// Scratch for each check, if the part has a substitution.
    unmet: Vec<bool>,
}

/// Replaces two errors of `draft` by one, wherever that is lighter. `bits` lists the draft.
fn join_pairs(
    draft: &mut Draft,
    bits: &[u32],
    finishing: &Finishing,
    evidence: &Evidence<'_>,
) -> bool {
    let (graph, mut has_changed) = (&evidence.context.part.graph, false);
    // The sweeps have pushed the table out of the caches.
    graph.slots(bits).for_each(|slot| prefetch(finishing.replacements.of(slot), 0));
    for slot in graph.slots(bits) {
        for &[partner, single] in finishing.replacements.of(slot) {
            let slots = [slot, partner as usize, single as usize];
            if draft.has(slots[1]) && draft.has(slot) && !evidence.context.forbids(slots[2]) {
                has_changed |= draft.flip_if_lighter(slots.into_iter(), evidence);
            }
        }
    }
    has_changed
}

impl Tools {
    pub fn new(part: &Part, config: &Config) -> Self {
        let is_spared = config.doubts() && part.graph.num_checks() > FEW_CHECKS;
        let votes = if is_spared { 0 } else { config.agreement.saturating_sub(1).min(4) };
        let branches = [BRANCHES_FOR_A_VOTE * votes as usize, BRANCHES_IN_DOUBT];
        let exact = |Finishing { columns, whole_errors, .. }: &Finishing| {
            let errors = whole_errors.as_ref().map_or(&**columns, |errors| &errors.columns);
            (Finisher::new(columns), branches.map(|own| LightSearch::new(errors, own)))
        };
        let substitution = part.finishing.as_ref().and_then(|own| own.substitution.as_ref());
        Self {
            critic: Critic::new(part),
            reviewer: part
                .finishing
                .as_ref()
                .filter(|own| own.doubt.is_some())
                .map(|own| Reviewer::new(part, own)),
            crosser: Crosser::new(part),
            closeness: (part.crossings().is_some() && part.couplings.is_none())
                .then(Closeness::with_room),
            clearing: None,
            assessor: None,
            allowance: Allowance::UNLIMITED,
            merger: Merger::new(part),
            draft: Draft::new(&part.graph),
            exact: part.finishing.as_ref().map(exact),
            spare: Vec::with_capacity(part.graph.num_bits()),
            unmet: vec![false; substitution.map_or(0, |_| part.graph.num_checks())],
            votes: Votes::new(&part.graph, config),
        }
    }

    /// Makes the best candidate that the config allows of a guess that leaves `unmet` checks.
    /// The finisher gives up at `most_checks`, unless the guess has met all that a leg waits for.
    #[inline]
    pub fn complete<'a>(
        &mut self,
        guess: &mut Vec<u32>,
        unmet: &mut Vec<u32>,
        most_checks: usize,
        beliefs: impl FnOnce() -> Beliefs<'a>,
        context: &Context<'_>,
    ) -> Verdict {
        if context.has_forbidden {
            self.drop_forbidden(guess, unmet, context);
        }
        let (Some(finishing), Some((finisher, _))) = (&context.part.finishing, &mut self.exact)
        else {
            return if unmet.is_empty() { Verdict::Converged } else { Verdict::Unmet(unmet.len()) };
        };
        let (draft, is_converged) = (&mut self.draft, unmet.is_empty());
        let may_join = guess.len() > 1 && finishing.replacements.changes_class;
        if is_converged && !may_join {
            return Verdict::Converged;
        }
        let is_decided = context.part.is_decided(unmet);
        if !is_decided && unmet.len() > most_checks / CHECKS_FOR_AN_UNMET {
            return Verdict::Unmet(unmet.len());
        }
        draft.toggle(guess);
        let (evidence, mut verdict) = (
            Evidence { beliefs: beliefs(), columns: &finishing.columns, context },
            Verdict::Converged,
        );
        if !is_converged {
            let most_checks = if is_decided { usize::MAX } else { most_checks };
            verdict = self
                .allowance
                .spend(most_checks, |most| finisher.finish(draft, unmet, most, &evidence));
            if !matches!(verdict, Verdict::Finished(_)) {
                draft.clear();
                return verdict;
            }
            verdict = if is_decided { Verdict::Converged } else { verdict };
            draft.list(guess);
        }
        while join_pairs(draft, guess, finishing, &evidence) {
            draft.list(guess);
        }
        draft.clear();
        verdict
    }

    /// Writes the lightest solution, and says whether the part has so few that it could be told.
    #[inline]
    pub(super) fn solve_exactly(
        &mut self,
        syndrome: &[u32],
        solution: &mut Vec<u32>,
        context: &Context<'_>,
    ) -> bool {
        let tables = context.part.finishing.as_ref().and_then(|own| own.substitution.as_ref());
        tables.is_some_and(|tables| {
            let scratch = (&mut self.unmet[..], &mut self.draft);
            substitution::solve(syndrome, solution, tables, scratch, context)
        })
    }

    /// A solution of the decisive sectors, if the shot is clear.
    #[inline]
    pub(super) fn clear_solution(
        &mut self,
        syndrome: &[u32],
        context: &Context<'_>,
    ) -> Option<&[u32]> {
        let clearing = self.clearing.as_mut().filter(|_| context.has_usual_costs())?;
        clearing.solve(syndrome, &context.part.crossings()?.edges, &context.part.graph)
    }

    /// Without links a crossing's gain is sure, and so needs no votes.
    #[inline]
    pub(super) fn cross_if_close(&mut self, best: &mut Vec<u32>, context: &Context<'_>) {
        let Self { closeness: Some(closeness), crosser, merger, draft, .. } = self else { return };
        let bits = best.iter().map(|&bit| bit as usize);
        if closeness.least_added(best, bits, 0.0, context).is_some_and(|added| added < 0.0) {
            crosser.cross(best, &mut Merging { merger, draft }, context);
        }
    }

    /// Whether [`Tools::look_for_lighter`] may change the answer to a syndrome.
    #[inline]
    pub fn is_light(&self, syndrome: &[u32], is_in_doubt: bool) -> bool {
        self.exact
            .as_ref()
            .is_some_and(|(_, light)| light[usize::from(is_in_doubt)].reaches(syndrome))
    }

    /// Replaces `best` by a correction of fewer errors, if an exhaustive search finds a lighter
    /// one.
    pub(super) fn look_for_lighter(
        &mut self,
        best: &mut Vec<u32>,
        syndrome: &[u32],
        is_in_doubt: bool,
        context: Context<'_>,
    ) {
        let Self { exact, merger, draft, spare, .. } = self;
        let part = context.part;
        let (Some(finishing), Some((_, light))) = (&part.finishing, exact) else { return };
        spare.clone_from(best);
        let links = merger.take_links(spare, draft, &context).iter();
        let (columns, context) = context.errors(finishing);
        let errors =
            part.graph.slots(spare).chain(links.map(|&link| part.graph.num_bits() + link as usize));
        let found = light[usize::from(is_in_doubt)].beat(errors, syndrome, columns, &context);
        if !found.is_empty() {
            found
                .iter()
                .flat_map(|&error| part.error_bits(error))
                .for_each(|bit| draft.toggle(&[bit]));
            draft.take(best);
        }
    }

    /// Returns the links that a solution is best read as, and leaves its other bits.
    pub fn take_links(&mut self, solution: &mut Vec<u32>, context: &Context<'_>) -> &[u32] {
        self.merger.take_links(solution, &mut self.draft, context)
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
        self.complete(solution, syndrome, usize::MAX, beliefs, context)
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
