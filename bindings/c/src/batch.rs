//! The arrays of one call.

use std::ptr::{null, null_mut};

use qgbp::{Batch, Error, Outcome, Result, Workspace};

use crate::boundary::{input, null_error, output};
use crate::changes::QgbpPriorChanges;

/// How a shot went.
#[repr(C)]
pub struct QgbpOutcome {
    /// Whether the correction has the syndrome. If only predictions are asked for, the parts and
    /// sectors on which no observable depends may go undecoded, and are then not checked.
    pub converged: bool,
    pub iterations: u32,
    pub splits: u32,
    pub restarts: u32,
}

/// # Safety
/// `outcomes` is null or has room for all `results`.
pub(crate) unsafe fn write_outcomes(results: &[Outcome], outcomes: *mut QgbpOutcome) {
    let wanted = if outcomes.is_null() { &[] } else { results };
    for (shot, &Outcome { converged, iterations, splits, restarts, .. }) in
        wanted.iter().enumerate()
    {
        // SAFETY: not null, and the caller vouches for the room. It may be uninitialised, so it
        // gets no slice.
        unsafe {
            outcomes.add(shot).write(QgbpOutcome { converged, iterations, splits, restarts })
        };
    }
}

/// Shots, and what is asked of them. Start from `QgbpBatch batch = {sizeof batch};`, which leaves
/// every array NULL. The first ones are those of `qgbp_decode_weighted`.
#[repr(C)]
pub struct QgbpBatch {
    /// The `sizeof` of this struct, which later releases may extend.
    pub size: usize,
    pub shots: usize,
    pub syndromes: *const u8,
    pub priors: *const f64,
    pub corrections: *mut u8,
    pub predictions: *mut u8,
    pub posteriors: *mut f32,
    pub weights: *mut f64,
    pub gaps: *mut f64,
    pub outcomes: *mut QgbpOutcome,
    /// For each shot, a cautious guess at its least gap, which takes no search. It may be negative,
    /// and is minus infinity if the shot is unconverged.
    pub confidences: *mut f64,
    /// If it is not 0, only gaps near it and below matter. Shots whose confidence is far above are
    /// spared the searches, and their gaps may be much too large.
    pub min_gap: f64,
    /// One bit-packed row. A shot in which any of these checks has fired is not decoded.
    pub postselected: *const u8,
    /// For each shot, whether that is so.
    pub discarded: *mut bool,
    /// In place of `priors`, and far quicker where most stay as they are.
    pub prior_changes: *const QgbpPriorChanges,
}

impl QgbpBatch {
    pub(crate) const EMPTY: Self = Self {
        size: size_of::<Self>(),
        shots: 0,
        syndromes: null(),
        priors: null(),
        corrections: null_mut(),
        predictions: null_mut(),
        posteriors: null_mut(),
        weights: null_mut(),
        gaps: null_mut(),
        outcomes: null_mut(),
        confidences: null_mut(),
        min_gap: 0.0,
        postselected: null(),
        discarded: null_mut(),
        prior_changes: null(),
    };

    /// # Safety
    /// `pointer` is null, or points to `size` bytes that outlive `'a`.
    pub(crate) unsafe fn read<'a>(pointer: *const Self) -> Result<&'a Self> {
        // SAFETY: the size comes first.
        match unsafe { pointer.cast::<usize>().as_ref() } {
            None => Err(null_error("batch")),
            // SAFETY: by its size, the whole struct is there.
            Some(&size) if size == size_of::<Self>() => Ok(unsafe { &*pointer }),
            Some(size) => {
                let expected = size_of::<Self>();
                Err(Error::Shape(format!("batch: expected a size of {expected}, found {size}")))
            }
        }
    }

    /// # Safety
    /// The arrays are as the fields describe, and no output overlaps another array.
    pub(crate) unsafe fn decode(&self, workspace: &mut Workspace) -> Result<()> {
        let (problem, shots) = (workspace.decoder().problem(), self.shots);
        let (checks, errors, observables) =
            (problem.num_checks(), problem.num_errors(), problem.num_observables());
        let each = |count: usize| count.saturating_mul(shots);
        // SAFETY: each array is checked for null, and otherwise has its size by the contract above.
        unsafe {
            let mut batch =
                Batch::new(shots, input(self.syndromes, each(checks.div_ceil(8)), "syndromes")?);
            if !self.priors.is_null() {
                batch = batch.priors(input(self.priors, each(errors), "priors")?);
            }
            if let Some(changes) = self.prior_changes.as_ref() {
                if !self.priors.is_null() {
                    return Err(Error::Shape(
                        "expected one of priors and prior_changes, found both".into(),
                    ));
                }
                batch = batch.prior_changes(changes.read(shots)?);
            }
            if !self.postselected.is_null() {
                batch =
                    batch.postselect(input(self.postselected, checks.div_ceil(8), "postselected")?);
            }
            if self.min_gap != 0.0 {
                batch = batch.min_gap(self.min_gap);
            }
            if let Some(rows) = output(self.corrections, each(errors.div_ceil(8)), "corrections")? {
                batch = batch.corrections(rows);
            }
            if let Some(rows) =
                output(self.predictions, each(observables.div_ceil(8)), "predictions")?
            {
                batch = batch.predictions(rows);
            }
            if let Some(rows) = output(self.posteriors, each(errors), "posteriors")? {
                batch = batch.posteriors(rows);
            }
            if let Some(rows) = output(self.weights, shots, "weights")? {
                batch = batch.weights(rows);
            }
            if let Some(rows) = output(self.gaps, each(observables), "gaps")? {
                batch = batch.gaps(rows);
            }
            if let Some(rows) = output(self.confidences, shots, "confidences")? {
                batch = batch.confidences(rows);
            }
            let outcomes = workspace.decode_batch(batch)?;
            write_outcomes(outcomes, self.outcomes);
            for (shot, outcome) in outcomes.iter().enumerate().filter(|_| !self.discarded.is_null())
            {
                self.discarded.add(shot).write(outcome.discarded);
            }
        }
        Ok(())
    }
}
