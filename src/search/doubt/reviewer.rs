//! The searches of a review, and their scratch.

use super::exact::ExactSearch;
use crate::plan::columns::Columns;
use crate::plan::doubt::DoubtTables;
use crate::plan::part::Part;
use crate::search::Context;
use crate::search::crossing::Crossing;
use crate::search::merger::Merging;

/// The most fired checks that an exact search among all slots takes on.
pub const MOST_FIRED: usize = 16;

pub struct Reviewer {
    pub exact: ExactSearch,
    pub crossing: Crossing,
    /// The errors that a search tries to replace, and the solution that it gives.
    pub region: Vec<u32>,
    pub trial: Vec<u32>,
}

impl Reviewer {
    pub fn new(part: &Part, columns: &Columns, tables: &DoubtTables) -> Self {
        let bits = part.graph.num_bits();
        Self {
            exact: ExactSearch::new(columns, MOST_FIRED),
            crossing: tables
                .crossings
                .as_ref()
                .map(|(edges, _)| Crossing::with_room(edges, bits))
                .unwrap_or_default(),
            region: Vec::with_capacity(bits),
            trial: Vec::with_capacity(bits),
        }
    }

    /// Merges `best` with itself plus what is in the draft.
    pub fn offer(
        &mut self,
        best: &mut Vec<u32>,
        Merging { merger, draft }: &mut Merging<'_>,
        context: &Context<'_>,
    ) {
        draft.toggle(best);
        draft.take(&mut self.trial);
        merger.improve(best, &self.trial, false, draft, context);
    }
}
