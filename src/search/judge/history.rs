//! How a search has gone.

use super::clusters::Clusters;

/// A solution whose errors all lie apart is beyond suspicion if it comes within so many iterations.
const PLAIN_ITERATIONS: u32 = 2;

#[derive(Clone, Copy, Default)]
pub struct History {
    pub iterations: u32,
    /// In the finisher's largest cluster.
    pub finished_checks: u32,
    /// Whether another class has come up.
    pub has_conflict: bool,
}

impl History {
    /// Whether a solution with these clusters is beyond suspicion.
    #[inline]
    pub fn is_plain(&self, clusters: &Clusters) -> bool {
        self.iterations <= PLAIN_ITERATIONS && self.finished_checks == 0 && !clusters.has_contact()
    }
}
