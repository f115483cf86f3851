//! The searches of a review, and their scratch.

use super::exact::ExactSearch;
use crate::plan::layout::finishing::Finishing;
use crate::plan::layout::part::Part;
use crate::search::judge::critic::{Critic, tables};
use crate::search::shot::Context;
use crate::search::solution::merger::Merging;

/// The most fired checks that an exact search among all slots takes on.
pub const MOST_FIRED: usize = 16;

/// The entries of checks that it may read, at the usual zeal.
const WORK: usize = 100_000;
/// Among whole errors. Votes follow where that is not enough, so more would gain little.
const WHOLE_WORK: usize = 30_000;

pub struct Reviewer {
    pub exact: ExactSearch,
    /// The search among the whole errors of coupled sectors that have landmarks.
    pub whole: Option<ExactSearch>,
    /// The errors that a search tries to replace, and the solution that it gives.
    pub region: Vec<u32>,
    pub trial: Vec<u32>,
}

impl Reviewer {
    pub fn new(part: &Part, finishing: &Finishing) -> Self {
        let bits = part.graph.num_bits();
        let has_landmarks = part.crossings().is_some_and(|own| own.landmarks.is_some());
        let whole = finishing.whole_errors.as_ref().filter(|_| has_landmarks);
        Self {
            exact: ExactSearch::new(&finishing.columns, MOST_FIRED),
            whole: whole.map(|errors| ExactSearch::new(&errors.columns, MOST_FIRED)),
            region: Vec::with_capacity(bits),
            trial: Vec::with_capacity(bits),
        }
    }

    /// Searches all errors of `best` if they are few, and says whether it is then the lightest.
    pub fn prove(
        &mut self,
        critic: &mut Critic,
        best: &mut Vec<u32>,
        merging: &mut Merging<'_>,
        context: &Context<'_>,
    ) -> bool {
        Self::is_small(critic, best, context) && self.search_region(critic, best, merging, context)
    }

    /// The same among the whole errors of coupled sectors, which can change all sectors at once.
    pub fn prove_whole(
        &mut self,
        best: &mut Vec<u32>,
        syndrome: &[u32],
        Merging { merger, draft }: &mut Merging<'_>,
        context: &Context<'_>,
    ) -> bool {
        let (Reviewer { whole, region, .. }, part) = (self, context.part);
        let (Some(exact), Some(finishing)) = (whole, &part.finishing) else { return false };
        if syndrome.len() > MOST_FIRED {
            return false;
        }
        region.clone_from(best);
        let links = merger.take_links(region, draft, context);
        region.extend(links.iter().map(|link| part.graph.num_bits() as u32 + link));
        let (columns, context) = context.errors(finishing);
        let is_complete = exact.beat(region, context.costs, WHOLE_WORK, columns, &context);
        if let Some(found) = exact.found() {
            let bits = found.iter().flat_map(|&error| part.error_bits(error as usize));
            bits.for_each(|bit| draft.toggle(&[bit]));
            draft.take(best);
        }
        is_complete
    }

    /// The last look at an answer that has no proof. A small one is searched only if it `is_new`.
    pub fn review(
        &mut self,
        critic: &mut Critic,
        best: &mut Vec<u32>,
        is_new: bool,
        merging: &mut Merging<'_>,
        context: &Context<'_>,
    ) {
        if !Self::is_small(critic, best, context) || is_new {
            self.search_region(critic, best, merging, context);
        }
    }

    fn is_small(critic: &mut Critic, solution: &[u32], context: &Context<'_>) -> bool {
        critic.gather(solution, context).is_some() && critic.clusters.num_fired() <= MOST_FIRED
    }

    /// Searches around the largest excess of `best`, which has been gathered, and says whether the
    /// search was complete.
    fn search_region(
        &mut self,
        critic: &mut Critic,
        best: &mut Vec<u32>,
        merging: &mut Merging<'_>,
        context: &Context<'_>,
    ) -> bool {
        let Some((columns, _)) = tables(context) else { return false };
        let (prices, reviewer) = (critic.prices.given(best, context), self);
        critic.clusters.list_region(MOST_FIRED, prices, columns, &mut reviewer.region);
        let work = WORK * context.config.zeal().pow(2) as usize;
        let is_complete = reviewer.exact.beat(&reviewer.region, prices, work, columns, context);
        if let Some(found) = reviewer.exact.found() {
            reviewer.region.iter().chain(found).for_each(|&slot| merging.draft.flip(slot as usize));
            merging.offer(best, &mut reviewer.trial, context);
        }
        is_complete
    }
}
