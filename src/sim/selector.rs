//! Decides which shots are kept.

use crate::bits;
use crate::decoder::Batch;
use crate::driver::check_min_gap;
use crate::error::{Error, Result, ensure};
use crate::problem::Problem;
use crate::search::Outcome;

/// Why a shot is not kept. Where several hold, it is the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Discard {
    /// A postselected check has fired.
    Detector,
    /// Its [confidence](Batch::confidences) is too low.
    Confidence,
    /// One of its [gaps](Batch::gaps) is too small.
    Gap,
    /// A postselected observable was mispredicted. This goes before the two above.
    Observable,
}

/// The rules of postselection, and the numbers that they need of one batch at a time. An
/// unconverged shot is discarded only by its detectors.
///
/// ```
/// # use qgbp::{Batch, Config, Decoder, Problem, sim::{Discard, Selector}};
/// let problem = Problem::from_code(&"steane".parse()?, "bitflip:0.1".parse()?)?;
/// let mut workspace = Decoder::new(&problem, &Config::preset(qgbp::Preset::Fast, &problem))?.workspace();
/// let mut selector = Selector::new(&problem).postselect(&[3])?.min_gap(3.0)?;
/// let outcomes = workspace.decode_batch(selector.ask(Batch::new(3, &[0, 0b1000, 0b10000])))?;
/// let discards = [0, 1, 2].map(|shot| selector.discard(shot, &outcomes[shot]));
/// assert_eq!(discards, [None, Some(Discard::Detector), Some(Discard::Gap)]);
/// # Ok::<(), qgbp::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Selector {
    checks: usize,
    observables: usize,
    /// Bit-packed.
    postselected: Option<Vec<u8>>,
    postselected_observables: Vec<u32>,
    min_gap: Option<f64>,
    min_confidence: Option<f64>,
    pub(super) finds_all_gaps: bool,
    pub(super) finds_confidences: bool,
    gaps: Vec<f64>,
    confidences: Vec<f64>,
}

impl Selector {
    /// One that keeps every shot.
    pub fn new(problem: &Problem) -> Self {
        Self {
            checks: problem.num_checks(),
            observables: problem.num_observables(),
            postselected: None,
            postselected_observables: Vec::new(),
            min_gap: None,
            min_confidence: None,
            finds_all_gaps: false,
            finds_confidences: false,
            gaps: Vec::new(),
            confidences: Vec::new(),
        }
    }

    /// Also discards the shots in which any of these checks has fired.
    pub fn postselect(mut self, checks: &[u32]) -> Result<Self> {
        let (count, mask) = (self.checks, self.postselected.get_or_insert_default());
        mask.resize(count.div_ceil(8), 0);
        for check in checks.iter().map(|&check| check as usize) {
            ensure!(
                check < count,
                Shape,
                "postselect: expected a detector below {count}, found {check}"
            );
            if !bits::get(mask, check) {
                bits::flip(mask, check);
            }
        }
        Ok(self)
    }

    /// Also discards the shots in which any of these observables is mispredicted, as sinter does.
    /// That needs the actual flips, and so applies in [`Selector::discard_scored`].
    pub fn postselect_observables(mut self, observables: &[u32]) -> Result<Self> {
        let count = self.observables;
        for &own in observables {
            ensure!(
                (own as usize) < count,
                Shape,
                "postselect_observables: expected an observable below {count}, found {own}"
            );
        }
        self.postselected_observables.extend(observables);
        Ok(self)
    }

    /// Discards the shots with a gap below `nats`. Those far above are [spared](Batch::min_gap) the
    /// searches, unless [all gaps](Selector::all_gaps) are wanted.
    pub fn min_gap(self, nats: f64) -> Result<Self> {
        check_min_gap(nats).map(|()| Self { min_gap: Some(nats), ..self })
    }

    /// Discards the shots with a confidence below `nats`.
    pub fn min_confidence(self, nats: f64) -> Result<Self> {
        ensure!(!nats.is_nan(), Config, "min_confidence: expected a number, found {nats}");
        Ok(Self { min_confidence: Some(nats), ..self })
    }

    /// Searches for the gaps of every shot.
    pub fn all_gaps(self) -> Self {
        Self { finds_all_gaps: true, ..self }
    }

    /// Finds the confidences, even if no rule needs them.
    pub fn all_confidences(self) -> Self {
        Self { finds_confidences: true, ..self }
    }

    /// Adds what the rules need to a batch of the same problem.
    pub fn ask<'a>(&'a mut self, mut batch: Batch<'a>) -> Batch<'a> {
        if let Some(mask) = &self.postselected {
            batch = batch.postselect(mask);
        }
        if self.finds_confidences || self.min_confidence.is_some() {
            self.confidences.resize(batch.num_shots(), 0.0);
            batch = batch.confidences(&mut self.confidences);
        }
        if self.observables > 0 && (self.finds_all_gaps || self.min_gap.is_some()) {
            self.gaps.resize(batch.num_shots().saturating_mul(self.observables), 0.0);
            batch = batch.gaps(&mut self.gaps);
        }
        self.min_gap.filter(|_| !self.finds_all_gaps).into_iter().fold(batch, Batch::min_gap)
    }

    /// Those of a shot of the last batch, or none if they were not asked for.
    pub fn gaps(&self, shot: usize) -> &[f64] {
        self.gaps.chunks(self.observables.max(1)).nth(shot).unwrap_or_default()
    }

    /// That of a shot of the last batch, if it was asked for.
    pub fn confidence(&self, shot: usize) -> Option<f64> {
        self.confidences.get(shot).copied()
    }

    /// `None` if a shot of the last batch is kept.
    pub fn discard(&self, shot: usize, outcome: &Outcome) -> Option<Discard> {
        if !outcome.converged {
            return outcome.discarded.then_some(Discard::Detector);
        }
        if self.confidence(shot).is_some_and(|own| Some(own) < self.min_confidence) {
            return Some(Discard::Confidence);
        }
        (Some(self.least_gap(shot)) < self.min_gap).then_some(Discard::Gap)
    }

    /// As [`Selector::discard`], for a shot whose bit-packed flips are known.
    pub fn discard_scored(
        &self,
        shot: usize,
        outcome: &Outcome,
        predicted: &[u8],
        actual: &[u8],
    ) -> Option<Discard> {
        let flip =
            |row: &[u8], own: u32| row.get(own as usize / 8).map(|byte| byte >> (own % 8) & 1);
        let is_wrong = |&own: &u32| flip(predicted, own) != flip(actual, own);
        if outcome.converged && self.postselected_observables.iter().any(is_wrong) {
            return Some(Discard::Observable);
        }
        self.discard(shot, outcome)
    }

    pub(super) fn least_gap(&self, shot: usize) -> f64 {
        self.gaps(shot).iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// The bytes that it holds for each shot of a batch, at most.
    pub(super) fn shot_bytes(&self) -> usize {
        8 + 8 * self.observables * usize::from(self.finds_all_gaps || self.min_gap.is_some())
    }

    pub(super) fn check_fits(&self, problem: &Problem) -> Result<()> {
        let (expected, found) =
            ([problem.num_checks(), problem.num_observables()], [self.checks, self.observables]);
        (found == expected).then_some(()).ok_or_else(|| {
            Error::Shape(format!(
                "expected a selector of {expected:?} checks and observables, found {found:?}"
            ))
        })
    }
}
