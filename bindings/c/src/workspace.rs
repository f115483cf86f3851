//! Decoding batches.

use std::ffi::c_int;
use std::ptr::null_mut;

use qgbp::{Batch, Outcome, Workspace};

use crate::boundary::{guard, input, null_error, output};
use crate::decoder::QgbpDecoder;

/// The buffers with which one thread decodes.
pub struct QgbpWorkspace(Workspace);

/// How a shot went.
#[repr(C)]
pub struct QgbpOutcome {
    /// Whether the correction has the syndrome. If only predictions are asked for, the parts and sectors
    /// on which no observable depends may go undecoded, and are then not checked.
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
        // SAFETY: not null, and the caller vouches for the room. It may be uninitialised, so it gets no slice.
        unsafe {
            outcomes.add(shot).write(QgbpOutcome { converged, iterations, splits, restarts })
        };
    }
}

/// Makes a workspace, which one thread at a time may use. Returns NULL on failure.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_workspace_new(decoder: Option<&QgbpDecoder>) -> Option<Box<QgbpWorkspace>> {
    guard(|| {
        Ok(Box::new(QgbpWorkspace(decoder.ok_or_else(|| null_error("decoder"))?.0.workspace())))
    })
}

/// Frees a workspace, or does nothing for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn qgbp_workspace_free(workspace: Option<Box<QgbpWorkspace>>) {
    drop(workspace);
}

/// Decodes `shots` syndromes. Returns 0, or -1 on failure. An unconverged shot is no failure of
/// the call: see `outcomes`.
///
/// Syndromes, corrections and predictions have a row of whole bytes for each shot, with bit `i` in
/// bit `i % 8` of byte `i / 8`. `priors` and `posteriors` have a number for each error of each
/// shot: a prior is a probability, and a posterior the log-likelihood ratio ln(P(no error) / P(error)).
/// Every array but `syndromes` may be NULL.
///
/// # Safety
/// The arrays have those sizes, and no output overlaps another array.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_decode(
    workspace: Option<&mut QgbpWorkspace>,
    shots: usize,
    syndromes: *const u8,
    priors: *const f64,
    corrections: *mut u8,
    predictions: *mut u8,
    posteriors: *mut f32,
    outcomes: *mut QgbpOutcome,
) -> c_int {
    let (weights, gaps) = (null_mut(), null_mut());
    // SAFETY: the contract is the same.
    unsafe {
        qgbp_decode_weighted(
            workspace,
            shots,
            syndromes,
            priors,
            corrections,
            predictions,
            posteriors,
            weights,
            gaps,
            outcomes,
        )
    }
}

/// As `qgbp_decode`, with two more arrays that may be NULL.
///
/// `weights` has a number for each shot: the sum of ln((1 - p) / p) over its correction. `gaps` has
/// one for each observable of each shot: how much heavier the lightest correction that was found is with
/// that observable flipped. A gap is infinite if none flips it, and 0 if the shot is unconverged. Gaps take
/// searches of their own, and a lighter correction that they find becomes the answer.
///
/// # Safety
/// The arrays have those sizes, and no output overlaps another array.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_decode_weighted(
    workspace: Option<&mut QgbpWorkspace>,
    shots: usize,
    syndromes: *const u8,
    priors: *const f64,
    corrections: *mut u8,
    predictions: *mut u8,
    posteriors: *mut f32,
    weights: *mut f64,
    gaps: *mut f64,
    outcomes: *mut QgbpOutcome,
) -> c_int {
    // SAFETY: each array is checked for null, and otherwise has its size by the contract above.
    let decode = || unsafe {
        let workspace = &mut workspace.ok_or_else(|| null_error("workspace"))?.0;
        let problem = workspace.decoder().problem();
        let bytes = |bits: usize| bits.div_ceil(8).saturating_mul(shots);
        let numbers = problem.num_errors().saturating_mul(shots);
        let mut batch =
            Batch::new(shots, input(syndromes, bytes(problem.num_checks()), "syndromes")?);
        if !priors.is_null() {
            batch = batch.priors(input(priors, numbers, "priors")?);
        }
        if let Some(buffer) = output(corrections, bytes(problem.num_errors()), "corrections")? {
            batch = batch.corrections(buffer);
        }
        if let Some(buffer) = output(predictions, bytes(problem.num_observables()), "predictions")?
        {
            batch = batch.predictions(buffer);
        }
        if let Some(buffer) = output(posteriors, numbers, "posteriors")? {
            batch = batch.posteriors(buffer);
        }
        if let Some(buffer) = output(weights, shots, "weights")? {
            batch = batch.weights(buffer);
        }
        if let Some(buffer) = output(gaps, problem.num_observables().saturating_mul(shots), "gaps")?
        {
            batch = batch.gaps(buffer);
        }
        write_outcomes(workspace.decode_batch(batch)?, outcomes);
        Ok(0)
    };
    guard(decode).unwrap_or(-1)
}
