//! What a finished candidate is worth, and so what it may cost.

use crate::config::{Config, SPARSE_DEGREE};
use crate::plan::graph::Graph;
use crate::search::shot::Verdict;

/// A larger cluster has more ways to be wrong, and its vote falls in proportion.
const TRUSTED_CHECKS: f32 = 32.0;
/// Unmet checks that are always worth finishing, since that costs less than a leg.
const FEW_UNMET: usize = 4;
/// A larger graph leaves larger clusters, which would cost more than their small votes save.
const MOST_EDGES: usize = 1 << 14;
/// Clusters that take in more checks than this for each unmet one seldom end well.
pub const CHECKS_FOR_AN_UNMET: usize = 4;

#[derive(Clone, Copy)]
pub struct Votes {
    /// The vote of a finished candidate whose clusters stayed small.
    finished: f32,
    /// A leg within a chain is finished only if it leaves at most this many checks unmet.
    pub most_unmet: usize,
}

impl Votes {
    pub fn new(graph: &Graph, config: &Config) -> Self {
        let is_hyperedge = |slot: usize| {
            graph.slot_bits(slot).any(|bit| graph.bit_checks.row(bit as usize).len() > 2)
        };
        let edges = graph.edges.num_entries();
        // Among edges the finisher is nearly matching. Among hyperedges it often misses the
        // lightest solution, and misses it alike after each leg of a chain.
        let hyperedges = graph.typical(|slot| u8::from(is_hyperedge(slot)).into());
        let finished = match (hyperedges > 1.0 / 3.0, edges <= SPARSE_DEGREE * graph.num_checks()) {
            (false, _) => 1.0,
            (true, true) => 0.67,
            (true, false) => 0.2,
        };
        // A leg costs in proportion to the edges, and finishing it to about the square of the unmet
        // checks. Where that buys only part of a vote, the effort follows the agreement asked for.
        let most_unmet = if finished < 1.0 && config.finisher && config.agreement > 0 {
            let effort = (config.agreement as usize).saturating_pow(2);
            (edges.min(MOST_EDGES).isqrt().saturating_mul(effort) / 20).max(FEW_UNMET)
        } else {
            usize::MAX
        };
        Self { finished, most_unmet }
    }

    /// The size at which the finisher leaves a leg within a chain unfinished.
    pub fn most_checks(&self) -> usize {
        self.most_unmet.saturating_mul(CHECKS_FOR_AN_UNMET)
    }

    pub fn of(&self, verdict: Verdict) -> f32 {
        match verdict {
            Verdict::Converged => 1.0,
            Verdict::Finished(checks) => self.finished * (TRUSTED_CHECKS / checks as f32).min(1.0),
            Verdict::Unmet(_) | Verdict::Impossible => 0.0,
        }
    }
}
