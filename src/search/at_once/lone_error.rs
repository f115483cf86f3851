//! Answers the syndrome of one likely error.

use crate::random::fingerprint;
use crate::search::shot::Context;

/// The cheapest error that has a whole syndrome by itself.
#[derive(Clone, Copy)]
pub struct LoneError {
    /// See [`Structure::error_bits`](crate::plan::graph::structure::Structure::error_bits).
    pub error: usize,
    /// Whether no two errors can be lighter.
    pub is_lightest: bool,
}

impl LoneError {
    #[inline]
    pub fn find(syndrome: &[u32], context: &Context<'_>) -> Option<Self> {
        let (columns, context) = context.errors(context.part.finishing.as_ref()?);
        (syndrome.len() <= columns.max_weight).then_some(())?;
        let (costs, least) = (context.costs, context.least_cost);
        let error = context.cheapest(columns.matching(syndrome, fingerprint(syndrome)), costs)?;
        Some(Self { error, is_lightest: least >= 0.0 && costs[error] <= 2.0 * least })
    }
}
