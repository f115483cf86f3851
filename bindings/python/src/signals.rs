//! Native work that answers Ctrl-C.

use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::value_error;

/// Taking the GIL can cost a switch interval, so it is done sparingly.
const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// Runs `work` without the GIL, and gives it a callback that says whether a signal has come. If one
/// stops it, the error is that of the signal's handler.
pub fn until_signal<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&(dyn Fn() -> bool + Sync)) -> qgbp::Result<T> + Send,
) -> PyResult<T> {
    // Only the calling thread can see a signal; the others see what it found.
    let (caller, signal) = (std::thread::current().id(), OnceLock::new());
    let last_poll = Mutex::new(Instant::now());
    let interrupt = || {
        if std::thread::current().id() == caller {
            let mut last_poll = last_poll.lock().unwrap_or_else(PoisonError::into_inner);
            if last_poll.elapsed() >= POLL_INTERVAL {
                if let Err(error) = Python::attach(|py| py.check_signals()) {
                    let _ = signal.set(error);
                }
                *last_poll = Instant::now();
            }
        }
        signal.get().is_some()
    };
    let result = py.detach(|| work(&interrupt));
    signal.into_inner().map_or(result.map_err(value_error), Err)
}
