//! What is reported for each shot.

/// How a shot went. The counts cover the chains that decided the answer, not work done ahead
/// in idle lanes, so they are as reproducible as the answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// Whether the correction has the syndrome. If only predictions were asked for, the parts and
    /// sectors on which no observable depends may go undecoded, and are then not checked.
    pub converged: bool,
    /// Sweeps over the checks, summed over the independent parts and the windows of the problem.
    pub iterations: u32,
    /// Split repetitions.
    pub splits: u32,
    /// Chains after the first.
    pub restarts: u32,
    /// Whether a [postselected](crate::Batch::postselect) check has fired. The shot has then not
    /// been decoded, and has not converged.
    pub discarded: bool,
}

impl Outcome {
    /// Before any work.
    pub(crate) const START: Self =
        Self { converged: true, iterations: 0, splits: 0, restarts: 0, discarded: false };

    /// Takes in how a piece of the shot went.
    #[inline]
    pub(crate) fn add(&mut self, piece: Self) {
        self.converged &= piece.converged;
        self.iterations = self.iterations.saturating_add(piece.iterations);
        self.splits = self.splits.saturating_add(piece.splits);
        self.restarts = self.restarts.saturating_add(piece.restarts);
    }
}
