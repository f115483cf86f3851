//! Tables that are built when first needed.

use std::sync::OnceLock;

use crate::error::Result;

/// Threads that come at once may each build it, and one of them is kept.
pub fn get_or_build<T>(slot: &OnceLock<T>, build: impl FnOnce() -> Result<T>) -> Result<&T> {
    if let Some(built) = slot.get() {
        return Ok(built);
    }
    let built = build()?;
    Ok(slot.get_or_init(|| built))
}
