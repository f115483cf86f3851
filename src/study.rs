//! What the long searches share: a seed, an effort, threads, progress and a way to stop.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::error::{Error, Result, ensure};
use crate::limits::{self, MAX_THREADS};

const POLL_INTERVAL: Duration = Duration::from_millis(20);
const MAX_EFFORT: f64 = 1e4;

/// The settings of [`Study::distance`] and [`Study::rare_failures`], which look where sampling
/// cannot. A result depends only on the problem, the seed and the effort.
#[derive(Clone, Copy)]
#[must_use]
pub struct Study<'a> {
    pub(crate) seed: u64,
    pub(crate) effort: f64,
    threads: usize,
    progress: Option<&'a (dyn Fn(f64) + Sync)>,
    pub(crate) interrupt: Option<&'a (dyn Fn() -> bool + Sync)>,
}

impl Default for Study<'_> {
    fn default() -> Self {
        Self::new()
    }
}

/// `threads`, or all cores for 0.
pub(crate) fn thread_count(threads: usize) -> Result<usize> {
    limits::check("threads", threads, MAX_THREADS)?;
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    Ok(if threads == 0 { cores() } else { threads })
}

impl<'a> Study<'a> {
    /// With seed 0 and an effort of 1, on all cores.
    pub fn new() -> Self {
        Self { seed: 0, effort: 1.0, threads: 0, progress: None, interrupt: None }
    }

    /// Sets the seed of all its randomness.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Scales the work, which at 1 suits the problem.
    pub fn effort(self, effort: f64) -> Self {
        Self { effort, ..self }
    }

    /// Sets the threads of a search for logical errors; 0 for all cores. Rare failures run on those
    /// of their decoder.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// The calling thread tells this the share of the work that is done, from time to time.
    pub fn progress(self, callback: &'a (dyn Fn(f64) + Sync)) -> Self {
        Self { progress: Some(callback), ..self }
    }

    /// As [`Batch::interrupt`](crate::Batch::interrupt).
    pub fn interrupt(self, callback: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { interrupt: Some(callback), ..self }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let effort = self.effort;
        ensure!(
            effort > 0.0 && effort <= MAX_EFFORT,
            Config,
            "effort: expected a value above 0 and up to {MAX_EFFORT}, found {effort}"
        );
        thread_count(self.threads).map(drop)
    }

    /// Reports progress, and fails if the caller asks to stop.
    pub(crate) fn poll(&self, done: f64) -> Result<()> {
        self.progress.inspect(|progress| progress(done));
        let is_interrupted = self.interrupt.is_some_and(|interrupted| interrupted());
        if is_interrupted { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Deals `jobs` to the threads, while this one polls. `take` gets the results in the order of
    /// the jobs, and after an error those that were finished before it.
    pub(crate) fn each<'b, J: Sync, T: Send>(
        &self,
        jobs: &'b [J],
        progress: Range<f64>,
        work: impl Fn(usize, &J, &(dyn Fn() -> bool + Sync)) -> Result<T> + Sync,
        mut take: impl FnMut(&'b J, T),
    ) -> Result<()> {
        let (next, has_stopped) = (AtomicUsize::new(0), AtomicBool::new(false));
        let stop = || has_stopped.load(Ordering::Relaxed);
        let (mut results, mut status) = (Vec::new(), self.poll(progress.start));
        let threads = if status.is_ok() { thread_count(self.threads)?.min(jobs.len()) } else { 0 };
        std::thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            for sender in std::iter::repeat_n(sender, threads) {
                let (next, work, stop) = (&next, &work, &stop);
                let spawned = std::thread::Builder::new().spawn_scoped(scope, move || {
                    let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                    for index in indices.take_while(|&index| index < jobs.len() && !stop()) {
                        let _ = sender.send((index, work(index, &jobs[index], stop)));
                    }
                });
                status = std::mem::replace(&mut status, Ok(()))
                    .and(spawned.map(drop).map_err(Error::Io));
            }
            while status.is_ok() {
                match receiver.recv_timeout(POLL_INTERVAL) {
                    Ok((index, result)) => status = result.map(|own| results.push((index, own))),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => break,
                }
                if status.is_ok() {
                    let share = results.len() as f64 / jobs.len() as f64;
                    status = self.poll(progress.start + share * (progress.end - progress.start));
                }
            }
            has_stopped.store(true, Ordering::Relaxed);
        });
        results.sort_by_key(|result| result.0);
        results.into_iter().for_each(|(index, result)| take(&jobs[index], result));
        status
    }
}
