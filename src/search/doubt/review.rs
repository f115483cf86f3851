//! Looks for something lighter than a solution that is in doubt.
//!
//! Each search works on the decisive sectors, at the prices that the others give them. What it
//! finds is merged like any candidate, so it can only lighten the solution.

use super::critic::{Critic, tables};
use super::reviewer::{MOST_FIRED, Reviewer};
use crate::search::Context;
use crate::search::merger::Merging;

/// The entries of checks that it may read, at the usual zeal.
const WORK: usize = 100_000;
/// Among whole errors. Votes follow where that is not enough, so more would gain little.
const WHOLE_WORK: usize = 30_000;

impl Critic {
    /// Searches all errors of `best` if they are few, and says whether it is then the lightest.
    pub(super) fn prove(
        &mut self,
        best: &mut Vec<u32>,
        merging: &mut Merging<'_>,
        context: &Context<'_>,
    ) -> bool {
        self.is_small(best, context) && self.search_region(best, merging, context)
    }

    /// The same among the whole errors of coupled sectors, which can change all sectors at once.
    pub(super) fn prove_whole(
        &mut self,
        best: &mut Vec<u32>,
        syndrome: &[u32],
        Merging { merger, draft }: &mut Merging<'_>,
        context: &Context<'_>,
    ) -> bool {
        let (Reviewer { whole, region, .. }, part) = (&mut self.reviewer, context.part);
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
    pub(super) fn review(
        &mut self,
        best: &mut Vec<u32>,
        is_new: bool,
        merging: &mut Merging<'_>,
        context: &Context<'_>,
    ) {
        if !self.is_small(best, context) || is_new {
            self.search_region(best, merging, context);
        }
    }

    fn is_small(&mut self, solution: &[u32], context: &Context<'_>) -> bool {
        self.gather(solution, context).is_some() && self.clusters.num_fired() <= MOST_FIRED
    }

    /// Searches around the largest excess of `best`, which has been gathered, and says whether the
    /// search was complete.
    fn search_region(
        &mut self,
        best: &mut Vec<u32>,
        merging: &mut Merging<'_>,
        context: &Context<'_>,
    ) -> bool {
        let Some((columns, _)) = tables(context) else { return false };
        let (prices, reviewer) = (self.prices.given(best, context), &mut self.reviewer);
        self.clusters.list_region(MOST_FIRED, prices, columns, &mut reviewer.region);
        let work = WORK * context.config.zeal().pow(2) as usize;
        let is_complete = reviewer.exact.beat(&reviewer.region, prices, work, columns, context);
        if let Some(found) = reviewer.exact.found() {
            reviewer.region.iter().chain(found).for_each(|&slot| merging.draft.flip(slot as usize));
            merging.offer(best, &mut reviewer.trial, context);
        }
        is_complete
    }
}
