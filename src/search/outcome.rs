//! What is reported for each shot.

/// How a shot went. The counts cover the chains that decided the answer, not work done ahead
/// in idle lanes, so they are as reproducible as the answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// Whether the correction has the syndrome. If only predictions were asked for, this may cover
    /// only the components and sectors that touch an observable.
    pub converged: bool,
    /// Sweeps over the checks, summed over the independent parts of the problem.
    pub iterations: u32,
    /// Split repetitions.
    pub splits: u32,
    /// Chains after the first.
    pub restarts: u32,
}
