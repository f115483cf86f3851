//! The caller's buffers for some shots.

use crate::error::{Error, Result, ensure};
use crate::problem::Problem;
use crate::problem::changes::{PriorChanges, ShotPriors};
use crate::search::Outcome;

pub fn check_min_gap(min_gap: f64) -> Result<()> {
    ensure!(min_gap >= 0.0, Config, "min_gap: expected 0 or more nats, found {min_gap}");
    Ok(())
}

/// The contents of a [`Batch`](crate::Batch).
#[derive(Default)]
pub struct Buffers<'a> {
    pub shots: usize,
    pub syndromes: &'a [u8],
    pub priors: Option<PriorChanges<'a>>,
    pub corrections: Option<&'a mut [u8]>,
    pub predictions: Option<&'a mut [u8]>,
    pub posteriors: Option<&'a mut [f32]>,
    pub weights: Option<&'a mut [f64]>,
    pub gaps: Option<&'a mut [f64]>,
    pub confidences: Option<&'a mut [f64]>,
    /// Bit-packed: the checks on which shots are discarded.
    pub postselected: Option<&'a [u8]>,
    /// Gaps need to be right only around this and below.
    pub min_gap: Option<f64>,
    pub interrupt: Option<&'a (dyn Fn() -> bool + Sync)>,
    /// Whether `corrections` are only a means to predictions, and may leave out the sites that
    /// those do not depend on.
    pub serves_predictions: bool,
    /// Whether a window's correction must meet the checks of its buffer too.
    pub commits_all: bool,
}

impl<'a> Buffers<'a> {
    pub fn validate(&self, widths: Widths) -> Result<()> {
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
            ("weights", self.weights.as_deref().map(<[_]>::len), 1),
            ("gaps", self.gaps.as_deref().map(<[_]>::len), widths.observables),
            ("confidences", self.confidences.as_deref().map(<[_]>::len), 1),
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
        let (expected, found) =
            (widths.syndrome, self.postselected.map_or(widths.syndrome, <[_]>::len));
        ensure!(
            found == expected,
            Shape,
            "expected {expected} bytes of postselected checks, found {found}"
        );
        self.min_gap.map(check_min_gap).transpose()?;
        self.priors.map_or(Ok(()), |own| own.validate(self.shots, widths.errors))
    }

    /// Fails if the caller asks to stop.
    pub fn poll(&self) -> Result<()> {
        let is_interrupted = self.interrupt.is_some_and(|interrupted| interrupted());
        if is_interrupted { Err(Error::Interrupted) } else { Ok(()) }
    }

    pub fn wants_only_predictions(&self) -> bool {
        self.predictions.as_ref().is_some_and(|rows| !rows.is_empty())
            && self.corrections.is_none()
            && self.posteriors.is_none()
            && self.weights.is_none()
    }

    /// Takes in the confidence of a piece of a shot.
    pub fn lower_confidence(&mut self, shot: usize, nats: f64) {
        if let Some(all) = &mut self.confidences {
            all[shot] = all[shot].min(nats);
        }
    }

    pub fn distrust_unconverged(&mut self, outcomes: &[Outcome]) {
        let shots = self.confidences.iter_mut().flat_map(|all| all.iter_mut()).zip(outcomes);
        shots.filter(|shot| !shot.1.converged).for_each(|shot| *shot.0 = f64::NEG_INFINITY);
    }

    /// All of them, if shots have their own.
    pub fn shot_priors<'b>(
        &self,
        shot: usize,
        problem: &Problem,
        scratch: &'b mut ShotPriors,
    ) -> Option<&'b [f64]> {
        Some(scratch.load(self.priors.as_ref()?, shot, problem.priors()))
    }

    /// The same outputs for other syndromes.
    pub fn with_syndromes<'b>(&'b mut self, syndromes: &'b [u8]) -> Buffers<'b> {
        Buffers {
            syndromes,
            corrections: self.corrections.as_deref_mut(),
            predictions: self.predictions.as_deref_mut(),
            posteriors: self.posteriors.as_deref_mut(),
            weights: self.weights.as_deref_mut(),
            gaps: self.gaps.as_deref_mut(),
            confidences: self.confidences.as_deref_mut(),
            ..*self
        }
    }

    /// Removes the first `shots` shots and returns them as a batch.
    pub fn take_front(&mut self, shots: usize, widths: Widths) -> Self {
        fn front<'a, T>(buffer: &mut Option<&'a mut [T]>, length: usize) -> Option<&'a mut [T]> {
            buffer.as_mut()?.split_off_mut(..length)
        }
        self.shots -= shots;
        Self {
            shots,
            syndromes: self.syndromes.split_off(..shots * widths.syndrome).unwrap_or_default(),
            priors: self.priors.as_mut().map(|rest| rest.take_front(shots, widths.errors)),
            corrections: front(&mut self.corrections, shots * widths.correction),
            predictions: front(&mut self.predictions, shots * widths.prediction),
            posteriors: front(&mut self.posteriors, shots * widths.errors),
            weights: front(&mut self.weights, shots),
            gaps: front(&mut self.gaps, shots * widths.observables),
            confidences: front(&mut self.confidences, shots),
            ..*self
        }
    }
}

/// The length of one shot's row in each buffer.
#[derive(Clone, Copy, Debug)]
pub struct Widths {
    pub syndrome: usize,
    pub correction: usize,
    pub prediction: usize,
    pub errors: usize,
    pub observables: usize,
}

/// The size of the fewest pieces of at most `most` shots. They are equal, since a short last one
/// would leave lanes idle.
pub fn piece_size(shots: usize, most: usize) -> usize {
    shots.div_ceil(shots.div_ceil(most).max(1)).max(1)
}

impl Widths {
    pub fn of(problem: &Problem) -> Self {
        Self {
            syndrome: problem.num_checks().div_ceil(8),
            correction: problem.num_errors().div_ceil(8),
            prediction: problem.num_observables().div_ceil(8),
            errors: problem.num_errors(),
            observables: problem.num_observables(),
        }
    }
}
