//! The last step: an answer in doubt gets searches for a lighter one.

mod crosser;
mod exact;
pub mod path;

use self::crosser::Crosser;
use self::exact::{ExactSearch, Pool};
use crate::plan::layout::finishing::Finishing;
use crate::plan::layout::part::Part;
use crate::search::shot::Context;
use crate::search::solution::merger::Merging;
use crate::search::solution::prices::Prices;

/// The entries of checks that a search among all errors may read: for any shot in doubt, and for
/// each of its further iterations. More would end more searches, but candidates do that for less.
const WORK: [usize; 2] = [5000, 250];
/// A search of the decisive sectors gets so many times that, since its work mends more.
const FOR_DECISIVE: usize = 4;

pub struct Reviewer {
    exact: ExactSearch,
    prices: Prices,
    crosser: Option<Crosser>,
    /// Scratch: the errors that the exact search tries to beat, and a solution.
    errors: Vec<u32>,
    trial: Vec<u32>,
}

impl Reviewer {
    pub fn new(part: &Part, finishing: &Finishing) -> Self {
        let bits = part.graph.num_bits();
        let columns =
            finishing.whole_errors.as_ref().map_or(&finishing.columns, |own| &own.columns);
        // Among links a path seldom gains, and only landmarks pick out the few shots where it may.
        let crossings = part.judge_tables().crossings.as_ref();
        let crossings = crossings.filter(|own| own.landmarks.is_some() || part.couplings.is_none());
        Self {
            exact: ExactSearch::new(columns),
            prices: Prices::new(part),
            crosser: crossings.map(|own| Crosser::new(own, bits)),
            errors: Vec::with_capacity(bits),
            trial: Vec::with_capacity(bits),
        }
    }

    /// Searches among all errors, and says whether `best` is then known to be the lightest.
    /// `effort` is the shot's further iterations.
    pub fn prove(
        &mut self,
        best: &mut Vec<u32>,
        effort: u32,
        merging: &mut Merging<'_>,
        context: &Context<'_>,
    ) -> bool {
        self.list_errors(best, merging, context);
        self.beat_errors(best, effort, merging, context)
    }

    /// The same, if `best` has more than two errors, and fewer could have its `fired` checks.
    pub fn shorten(
        &mut self,
        best: &mut Vec<u32>,
        fired: usize,
        merging: &mut Merging<'_>,
        context: &Context<'_>,
    ) {
        let Some(finishing) = &context.part.finishing else { return };
        let fewest = fired.div_ceil(context.errors(finishing).0.max_weight).max(2);
        if best.len() > fewest && self.list_errors(best, merging, context) > fewest {
            self.beat_errors(best, 0, merging, context);
        }
    }

    /// Reads a solution as whole errors, and returns their number.
    fn list_errors(
        &mut self,
        best: &[u32],
        merging: &mut Merging<'_>,
        context: &Context<'_>,
    ) -> usize {
        let graph = &context.part.graph;
        best.clone_into(&mut self.trial);
        let links = merging.merger.take_links(&mut self.trial, merging.draft, context);
        self.errors.clear();
        self.errors.extend(graph.slots(&self.trial).map(|slot| slot as u32));
        self.errors.extend(links.iter().map(|link| graph.num_bits() as u32 + link));
        self.errors.len()
    }

    fn beat_errors(
        &mut self,
        best: &mut Vec<u32>,
        effort: u32,
        merging: &mut Merging<'_>,
        context: &Context<'_>,
    ) -> bool {
        let part = context.part;
        let Some(finishing) = &part.finishing else { return false };
        let (columns, whole) = context.errors(finishing);
        let pool = Pool { columns, prices: whole.costs, context: &whole };
        let is_complete = self.exact.beat(&self.errors, work(effort), pool);
        if let Some(found) = self.exact.found() {
            let bits = found.iter().flat_map(|&error| part.error_bits(error as usize));
            bits.for_each(|bit| merging.draft.toggle(&[bit]));
            if part.couplings.is_some() {
                // A merge would miss what links gain by cancelling each other's bits.
                merging.draft.take(best);
            } else {
                // Two Paulis on one qubit may cost more than their sum.
                merging.draft.toggle(best);
                merging.offer(best, &mut self.trial, context);
            }
        }
        is_complete
    }

    /// Searches the decisive sectors, at the prices that the others give them. That reaches
    /// farther than [`Reviewer::prove`], but proves nothing.
    pub fn search_decisive(
        &mut self,
        best: &mut Vec<u32>,
        effort: u32,
        merging: &mut Merging<'_>,
        context: &Context<'_>,
    ) {
        let Some(Finishing { columns, .. }) = &context.part.finishing else { return };
        let is_decisive = &context.part.judge_tables().is_decisive;
        let decisive = context.part.graph.slots(best).filter(|&slot| is_decisive[slot]);
        self.errors.clear();
        self.errors.extend(decisive.map(|slot| slot as u32));
        let prices = self.prices.given(best, context);
        self.exact.beat(
            &self.errors,
            FOR_DECISIVE * work(effort),
            Pool { columns, prices, context },
        );
        if let Some(found) = self.exact.found() {
            self.errors.iter().chain(found).for_each(|&slot| merging.draft.flip(slot as usize));
            merging.offer(best, &mut self.trial, context);
        }
    }

    /// On a graph, offers `best` the lightest path across each observable.
    pub fn cross(&mut self, best: &mut Vec<u32>, merging: &mut Merging<'_>, context: &Context<'_>) {
        let crossings = context.part.judge_tables().crossings.as_ref();
        if let Some((crosser, crossings)) = self.crosser.as_mut().zip(crossings) {
            crosser.cross(best, crossings, merging, context);
        }
    }
}

fn work(effort: u32) -> usize {
    WORK[0] + WORK[1] * effort as usize
}
