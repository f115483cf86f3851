//! Answers the syndrome of one likely error.

use crate::plan::graph::columns::{Columns, fingerprint};
use crate::search::shot::Context;

/// The cheapest slot that flips exactly `checks`.
#[inline]
pub fn cheapest(
    checks: &[u32],
    hash: u64,
    columns: &Columns,
    context: &Context<'_>,
) -> Option<usize> {
    let allowed = columns.matching(checks, hash).filter(|&slot| !context.forbids(slot));
    allowed.min_by(|&a, &b| context.costs[a].total_cmp(&context.costs[b]))
}

/// The one error that has `syndrome`, if no two errors can be lighter.
#[inline]
pub fn lone_error(syndrome: &[u32], columns: &Columns, context: &Context<'_>) -> Option<usize> {
    (syndrome.len() <= columns.max_weight).then_some(())?;
    let slot = cheapest(syndrome, fingerprint(syndrome), columns, context)?;
    (context.least_cost >= 0.0 && context.costs[slot] <= 2.0 * context.least_cost).then_some(slot)
}
