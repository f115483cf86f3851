//! The searches of a review, and their scratch.

use super::exact::ExactSearch;
use crate::plan::finishing::Finishing;
use crate::plan::part::Part;

/// The most fired checks that an exact search among all slots takes on.
pub const MOST_FIRED: usize = 16;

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
}
