//! The caller's buffers, and what is reported for each shot.

use crate::error::{Result, ensure};
use crate::problem::{Problem, check_priors};

/// How a shot went. The counts cover the chains that decided the answer, not work done ahead
/// in idle lanes, so they are as reproducible as the answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// Whether the correction has the syndrome. If only predictions were asked for, this covers
    /// only the components and sectors that touch an observable.
    pub converged: bool,
    /// Sweeps over the checks, summed over the independent parts of the problem.
    pub iterations: u32,
    /// Split repetitions.
    pub splits: u32,
    /// Chains after the first.
    pub restarts: u32,
}

/// Shots to decode, and where the results go.
///
/// Bit-packed buffers hold one row a shot, padded to whole bytes, with bit `i` in bit `i % 8` of
/// byte `i / 8` (Stim's `b8`).
#[derive(Default)]
#[must_use]
pub struct Batch<'a> {
    pub(super) shots: usize,
    pub(super) syndromes: &'a [u8],
    pub(super) priors: Option<&'a [f64]>,
    pub(super) corrections: Option<&'a mut [u8]>,
    pub(super) predictions: Option<&'a mut [u8]>,
    pub(super) posteriors: Option<&'a mut [f32]>,
    pub(super) interrupt: Option<&'a (dyn Fn() -> bool + Sync)>,
}

impl<'a> Batch<'a> {
    /// `shots` bit-packed syndromes. The padding bits are ignored.
    pub fn new(shots: usize, syndromes: &'a [u8]) -> Self {
        Self { shots, syndromes, ..Self::default() }
    }

    /// Asks for the bit-packed corrections, in the problem's error order.
    pub fn corrections(self, buffer: &'a mut [u8]) -> Self {
        Self { corrections: Some(buffer), ..self }
    }

    /// Asks for the bit-packed flips of the observables.
    pub fn predictions(self, buffer: &'a mut [u8]) -> Self {
        Self { predictions: Some(buffer), ..self }
    }

    /// Asks for ln(P(no error) / P(error)) of each error in each shot, as of the first solution.
    /// Where no iteration was needed they are the priors. [`Config::narrow`](crate::Config::narrow)
    /// makes them coarse.
    pub fn posteriors(self, buffer: &'a mut [f32]) -> Self {
        Self { posteriors: Some(buffer), ..self }
    }

    /// Gives each shot its own probability for each error: 0.5 marks an erasure.
    ///
    /// The first such batch compiles tables in which no errors are merged and no sectors split.
    pub fn priors(self, priors: &'a [f64]) -> Self {
        Self { priors: Some(priors), ..self }
    }

    /// Each decoding thread, the caller's included, calls this every few milliseconds.
    /// If it returns true, decoding ends
    /// with [`Error::Interrupted`](crate::Error::Interrupted).
    pub fn interrupt(self, callback: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { interrupt: Some(callback), ..self }
    }

    pub(super) fn validate(&self, widths: Widths) -> Result<()> {
        for (what, length, width) in [
            ("bytes of syndromes", Some(self.syndromes.len()), widths.syndrome),
            (
                "bytes of corrections",
                self.corrections.as_deref().map(<[_]>::len),
                widths.correction,
            ),
            (
                "bytes of predictions",
                self.predictions.as_deref().map(<[_]>::len),
                widths.prediction,
            ),
            ("posteriors", self.posteriors.as_deref().map(<[_]>::len), widths.errors),
            ("priors", self.priors.map(<[_]>::len), widths.errors),
        ] {
            let shots = self.shots;
            let expected = width.saturating_mul(shots);
            let found = length.unwrap_or(expected);
            ensure!(
                found == expected,
                Shape,
                "expected {expected} {what} for {shots} shots, found {found}"
            );
        }
        check_priors(self.priors.unwrap_or_default())
    }

    /// Removes the first `shots` shots and returns them as a batch.
    #[cfg(feature = "threads")]
    pub(super) fn take_front(&mut self, shots: usize, widths: Widths) -> Self {
        fn front<'a, T>(buffer: &mut Option<&'a mut [T]>, length: usize) -> Option<&'a mut [T]> {
            buffer.as_mut()?.split_off_mut(..length)
        }
        self.shots -= shots;
        Self {
            shots,
            syndromes: self.syndromes.split_off(..shots * widths.syndrome).unwrap_or_default(),
            priors: self.priors.as_mut().and_then(|rest| rest.split_off(..shots * widths.errors)),
            corrections: front(&mut self.corrections, shots * widths.correction),
            predictions: front(&mut self.predictions, shots * widths.prediction),
            posteriors: front(&mut self.posteriors, shots * widths.errors),
            interrupt: self.interrupt,
        }
    }
}

/// The length of one shot's row in each buffer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Widths {
    pub syndrome: usize,
    pub correction: usize,
    pub prediction: usize,
    pub errors: usize,
}

impl Widths {
    pub fn of(problem: &Problem) -> Self {
        Self {
            syndrome: problem.num_checks().div_ceil(8),
            correction: problem.num_errors().div_ceil(8),
            prediction: problem.num_observables().div_ceil(8),
            errors: problem.num_errors(),
        }
    }
}
