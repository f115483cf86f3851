//! Looks for something lighter than a solution that is in doubt.
//!
//! Each search works on the decisive sectors, at the prices that the others give them. What it
//! finds is merged like any candidate, so it can only lighten the solution.

use super::critic::{Critic, tables};
use super::reviewer::MOST_FIRED;
use crate::search::Context;
use crate::search::merger::Merging;

/// The entries of checks that it may read, at the usual zeal.
const WORK: usize = 100_000;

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

    /// Tries the lightest path across each observable, on a graph.
    pub(super) fn cross(
        &mut self,
        best: &mut Vec<u32>,
        merging: &mut Merging<'_>,
        context: &Context<'_>,
    ) {
        let crossings = tables(context).and_then(|(_, tables)| tables.crossings.as_ref());
        let (Some((edges, flipping)), reviewer) = (crossings, &mut self.reviewer) else { return };
        for bits in flipping.rows() {
            reviewer.crossing.find(
                edges.boundary(),
                best,
                bits,
                &mut reviewer.trial,
                edges,
                context,
            );
            merging.draft.toggle(&reviewer.trial);
            reviewer.offer(best, merging, context);
        }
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
            reviewer.offer(best, merging, context);
        }
        is_complete
    }
}
