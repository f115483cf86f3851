//! Decoding batches.

use std::ffi::c_int;
use std::ptr::null_mut;

use qgbp::Workspace;

use crate::batch::{QgbpBatch, QgbpOutcome};
use crate::boundary::{guard, null_error};
use crate::decoder::QgbpDecoder;

/// The buffers with which one thread decodes.
pub struct QgbpWorkspace(Workspace);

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
/// shot: a prior is a probability, and a posterior the log-likelihood ratio ln(P(no error) /
/// P(error)). Every array but `syndromes` may be NULL.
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
/// one for each observable of each shot: how much heavier the lightest correction that was found is
/// with that observable flipped. A gap is infinite if none flips it, and 0 if the shot is
/// unconverged. Gaps take searches of their own, and a lighter correction that they find becomes
/// the answer.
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
    let batch = QgbpBatch {
        shots,
        syndromes,
        priors,
        corrections,
        predictions,
        posteriors,
        weights,
        gaps,
        outcomes,
        ..QgbpBatch::EMPTY
    };
    // SAFETY: the contract is the same.
    unsafe { qgbp_decode_batch(workspace, &batch) }
}

/// Decodes a batch, with everything that can be asked of one. Returns 0, or -1 on failure.
///
/// # Safety
/// `batch` is NULL or has `size` bytes. Its arrays are as it describes, and no output overlaps
/// another array.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qgbp_decode_batch(
    workspace: Option<&mut QgbpWorkspace>,
    batch: *const QgbpBatch,
) -> c_int {
    let decode = || {
        let workspace = &mut workspace.ok_or_else(|| null_error("workspace"))?.0;
        // SAFETY: by the contract above.
        unsafe { QgbpBatch::read(batch)?.decode(workspace) }
    };
    guard(decode).map_or(-1, |()| 0)
}
