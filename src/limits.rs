//! Size limits. Each is checked before the memory for it is requested.

use crate::error::{Result, ensure};

/// Checks (detectors) in a problem.
pub const MAX_CHECKS: usize = 1 << 24;
/// Error mechanisms (columns) in a problem.
pub const MAX_ERRORS: usize = 1 << 26;
/// Nonzero entries in a matrix.
pub const MAX_EDGES: usize = 1 << 27;
/// Logical observables in a problem.
pub const MAX_OBSERVABLES: usize = 1 << 20;
/// Depth of `repeat` blocks in a detector error model.
pub const MAX_NESTING: usize = 100;
/// Bits in a dense elimination, which logical operators and table regions need.
pub const MAX_DENSE_BITS: usize = 1 << 33;
/// Checks in one cluster of the finisher, whose elimination is dense.
pub const MAX_CLUSTER_CHECKS: usize = 1 << 16;
/// Errors in a problem on which a shot is solved again if its windows came to a dead end.
pub const MAX_REPAIRED_ERRORS: usize = 1 << 22;
/// Regions in a region graph.
pub const MAX_REGIONS: usize = 1 << 18;
/// Allowed states of one table region.
pub const MAX_REGION_STATES: usize = 1 << 16;
/// Entries in all the index tables of a region graph.
pub const MAX_TABLE_ENTRIES: usize = 1 << 26;
/// Threads that share a batch or a search.
pub const MAX_THREADS: usize = 4096;
/// Bytes in one thread's workspace.
pub const MAX_WORKSPACE_BYTES: u64 = 16 << 30;

pub(crate) fn check(what: &str, found: usize, limit: usize) -> Result<()> {
    ensure!(found <= limit, Limit, "too many {what}: expected at most {limit}, found {found}");
    Ok(())
}
