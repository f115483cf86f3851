//! Ctrl-C, for the commands that have something to finish first.

use std::sync::atomic::{AtomicBool, Ordering};

/// As a shell reports a program that Ctrl-C has ended.
pub const EXIT_CODE: u8 = 130;

static IS_REQUESTED: AtomicBool = AtomicBool::new(false);

/// From now on, a first Ctrl-C only asks to stop. A second ends the program.
pub fn catch() {
    // This fails where the signal is ignored, as it is for a background job, and it stays so.
    let _ = ctrlc::try_set_handler(|| {
        if IS_REQUESTED.swap(true, Ordering::Relaxed) {
            std::process::exit(EXIT_CODE.into());
        }
    });
}

pub fn is_requested() -> bool {
    IS_REQUESTED.load(Ordering::Relaxed)
}
