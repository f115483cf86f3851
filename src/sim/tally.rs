//! Counts of shots, and the interval of a rate.

use super::Discard;
use crate::bits;
use crate::search::Outcome;

/// Totals over some shots.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tally {
    /// Shots decoded.
    pub shots: u64,
    /// Those that a [`Selector`](super::Selector) has not kept. They count as no failure.
    pub discards: u64,
    /// The discards by [`Discard::Detector`].
    pub detector_discards: u64,
    /// The discards by [`Discard::Confidence`].
    pub confidence_discards: u64,
    /// The discards by [`Discard::Gap`].
    pub gap_discards: u64,
    /// The discards by [`Discard::Observable`].
    pub observable_discards: u64,
    /// Converged shots with a wrong prediction.
    pub logical_errors: u64,
    /// Shots whose correction lacks the syndrome.
    pub unconverged: u64,
    /// The sum of [`Outcome::iterations`](crate::Outcome::iterations).
    pub iterations: u64,
    /// The sum of [`Outcome::splits`](crate::Outcome::splits).
    pub splits: u64,
    /// The sum of [`Outcome::restarts`](crate::Outcome::restarts).
    pub restarts: u64,
    /// Wall time spent decoding.
    pub decode_seconds: f64,
    /// Wall time spent sampling and scoring.
    pub sample_seconds: f64,
}

impl Tally {
    /// Logical errors and unconverged shots.
    pub fn failures(&self) -> u64 {
        self.logical_errors + self.unconverged
    }

    /// The shots that were not discarded, among which the failures are counted.
    pub fn kept(&self) -> u64 {
        self.shots - self.discards
    }

    /// Counts a shot, whose prediction may be wrong, and says whether it is a failure.
    pub fn add(&mut self, outcome: &Outcome, is_wrong: bool, discard: Option<Discard>) -> bool {
        self.shots += 1;
        self.iterations += u64::from(outcome.iterations);
        self.splits += u64::from(outcome.splits);
        self.restarts += u64::from(outcome.restarts);
        self.discards += u64::from(discard.is_some());
        match discard {
            Some(Discard::Detector) => self.detector_discards += 1,
            Some(Discard::Confidence) => self.confidence_discards += 1,
            Some(Discard::Gap) => self.gap_discards += 1,
            Some(Discard::Observable) => self.observable_discards += 1,
            None if outcome.converged => self.logical_errors += u64::from(is_wrong),
            None => self.unconverged += 1,
        }
        discard.is_none() && (is_wrong || !outcome.converged)
    }
}

/// Counts a failure against each observable that it mispredicts, or against all if it has not
/// converged.
pub(super) fn blame(failures: &mut [u64], outcome: &Outcome, predicted: &[u8], actual: &[u8]) {
    for (own, count) in failures.iter_mut().enumerate() {
        *count +=
            u64::from(!outcome.converged || bits::get(predicted, own) != bits::get(actual, own));
    }
}

/// The 95% Wilson score interval of a rate.
pub fn wilson_interval(failures: u64, shots: u64) -> (f64, f64) {
    const Z: f64 = 1.959_964;
    if shots == 0 {
        return (0.0, 1.0);
    }
    let (k, n) = (failures.min(shots) as f64, shots as f64);
    let (centre, spread) = (k + Z * Z / 2.0, Z * (k * (n - k) / n + Z * Z / 4.0).sqrt());
    let low = if failures == 0 { 0.0 } else { (centre - spread) / (n + Z * Z) };
    (low, ((centre + spread) / (n + Z * Z)).min(1.0))
}
