//! The split of a batch over threads.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use super::{Decoder, Workspace};
use crate::driver::{Buffers, Widths, Worker};
use crate::error::{Error, Result};
use crate::study::thread_count;

const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// Each piece ends with idle lanes, so pieces stay this large if the batch allows.
const SMALL_PIECE: usize = 2048;

impl Workspace {
    pub(super) fn with_threads(decoder: Decoder, threads: usize) -> Result<Self> {
        let threads = thread_count(threads)?;
        let mut workspace = Self::new(decoder);
        if threads > 1 {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads - 1).build();
            workspace.pool = Some(pool.map_err(|cause| Error::Io(std::io::Error::other(cause)))?);
            workspace.workers.resize_with(threads, Worker::default);
        }
        Ok(workspace)
    }

    /// The threads that share a batch.
    pub fn threads(&self) -> usize {
        self.workers.len()
    }

    /// Threads take ever smaller pieces from the front, so that they finish together.
    pub(super) fn decode_in_parallel(&mut self, batch: Buffers<'_>) -> Result<()> {
        let (decoder, threads) = (&self.decoder, self.workers.len());
        let widths = Widths::of(decoder.problem());
        let smallest = SMALL_PIECE.min(batch.shots.div_ceil(threads));
        let interrupt = batch.interrupt;
        let shared = Mutex::new((batch, &mut self.outcomes[..], Ok(())));
        let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);
        let next_piece = || {
            let (rest, outcomes, status) = &mut *lock();
            let shots = (rest.shots * 2 / (3 * threads)).max(smallest).min(rest.shots);
            (shots > 0 && status.is_ok()).then_some(())?;
            Some((rest.take_front(shots, widths), outcomes.split_off_mut(..shots)?))
        };
        let work = |worker: &mut Worker| {
            while let Some((piece, outcomes)) = next_piece() {
                if let Err(error) = worker.decode(&decoder.0, piece, outcomes, None) {
                    lock().2 = Err(error);
                }
            }
        };
        if let (Some(pool), [own, others @ ..]) = (&self.pool, &mut self.workers[..]) {
            pool.in_place_scope(|scope| {
                let (busy, all_done) = mpsc::channel::<()>();
                for worker in others {
                    let (busy, work) = (busy.clone(), &work);
                    scope.spawn(move |_| {
                        work(worker);
                        drop(busy);
                    });
                }
                drop(busy);
                work(own);
                // Python sees signals only on this thread, so it keeps polling while the others
                // finish.
                while let Some(interrupted) = interrupt
                    && all_done.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout)
                {
                    if interrupted() {
                        lock().2 = Err(Error::Interrupted);
                    }
                }
            });
        }
        std::mem::replace(&mut lock().2, Ok(()))
    }
}
