//! A shot's own priors.

use qgbp::{PriorChanges, Result};

use crate::boundary::input;

/// For each shot, some errors and the probabilities that replace the problem's. 0.5 marks an
/// erasure, and 0 and 1 are absolute.
#[repr(C)]
pub struct QgbpPriorChanges {
    /// The entries of `errors`.
    pub count: usize,
    pub errors: *const u32,
    /// With `offsets`, one for each of `errors`. Without, a row of `count` for each shot.
    pub priors: *const f64,
    /// NULL if every shot changes all of `errors`. Otherwise one more entry than there are shots:
    /// shot `s` has the entries from `offsets[s]` up to `offsets[s + 1] - 1`.
    pub offsets: *const usize,
}

impl QgbpPriorChanges {
    /// # Safety
    /// The arrays are as the type describes for so many shots, and outlive `'a`.
    pub(crate) unsafe fn read<'a>(&self, shots: usize) -> Result<PriorChanges<'a>> {
        let rows = if self.offsets.is_null() { shots } else { 1 };
        // SAFETY: each array is checked for null, and otherwise has its size by the contract above.
        unsafe {
            let errors = input(self.errors, self.count, "errors")?;
            let priors = input(self.priors, self.count.saturating_mul(rows), "priors")?;
            Ok(match self.offsets.is_null() {
                true => PriorChanges::columns(errors, priors),
                false => PriorChanges::sparse(
                    input(self.offsets, shots.saturating_add(1), "offsets")?,
                    errors,
                    priors,
                ),
            })
        }
    }
}
