//! The record of one shot's iterations.

/// What began with an iteration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// The first chain of an independent part of the problem.
    Part,
    /// A later leg of the same run.
    Leg,
    /// A run on what a committed guess left of the syndrome.
    Split,
    /// A later chain.
    Restart,
}

/// The state after one iteration.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TraceStep {
    /// Which independent part of the problem this is, such as the X or the Z errors in GF(2).
    pub part: usize,
    /// What began with this iteration, if anything.
    pub start: Option<Start>,
    /// The region-based average energy, under the current run's priors.
    pub energy: f64,
    /// The region-based entropy.
    pub entropy: f64,
    /// The variables in error in the chain's total guess.
    pub guess_weight: usize,
    /// The checks that the total guess leaves unmet.
    pub residual_weight: usize,
}

impl TraceStep {
    /// The region-based free energy, which estimates -ln P(syndrome).
    pub fn free_energy(&self) -> f64 {
        self.energy - self.entropy
    }
}
