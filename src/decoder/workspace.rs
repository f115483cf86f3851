//! The mutable state of decoding.

use super::{Batch, Decoder};
use crate::driver::{Buffers, Counters, TraceStep, Widths, Worker};
use crate::error::Result;
use crate::search::Outcome;

/// Buffers for decoding with one [`Decoder`]. They are allocated by the first batch and reused.
pub struct Workspace {
    pub(super) decoder: Decoder,
    /// One for each thread. The first belongs to the caller's.
    pub(super) workers: Vec<Worker>,
    pub(super) outcomes: Vec<Outcome>,
    /// The work that [`Workspace::counters`] leaves out.
    uncounted: Counters,
    #[cfg(feature = "threads")]
    pub(super) pool: Option<rayon::ThreadPool>,
}

impl Workspace {
    pub(super) fn new(decoder: Decoder) -> Self {
        Self {
            decoder,
            workers: vec![Worker::default()],
            outcomes: Vec::new(),
            uncounted: Counters::default(),
            #[cfg(feature = "threads")]
            pool: None,
        }
    }

    /// The decoder that this belongs to.
    pub fn decoder(&self) -> &Decoder {
        &self.decoder
    }

    /// Decodes one bit-packed syndrome into a bit-packed correction.
    pub fn decode(&mut self, syndrome: &[u8], correction: &mut [u8]) -> Result<Outcome> {
        Ok(self.decode_batch(Batch::new(1, syndrome).corrections(correction))?[0])
    }

    /// Decodes every shot of the batch into its buffers, and says how each went.
    pub fn decode_batch(&mut self, batch: Batch<'_>) -> Result<&[Outcome]> {
        let Batch(batch) = batch;
        self.prepare(&batch)?;
        #[cfg(feature = "threads")]
        if self.pool.is_some() && batch.shots > crate::simd::MAX_LANES {
            self.decode_in_parallel(batch)?;
            return Ok(&self.outcomes);
        }
        self.workers[0].decode(&self.decoder.0, batch, &mut self.outcomes, None)?;
        Ok(&self.outcomes)
    }

    /// Decodes one bit-packed syndrome as [`Workspace::decode`] does, and records each iteration.
    pub fn trace(&mut self, syndrome: &[u8]) -> Result<(Outcome, Vec<TraceStep>)> {
        let (batch, mut steps) = (Batch::new(1, syndrome).0, Vec::new());
        self.prepare(&batch)?;
        self.workers[0].decode(&self.decoder.0, batch, &mut self.outcomes, Some(&mut steps))?;
        Ok((self.outcomes[0], steps))
    }

    /// The totals since the workspace was made.
    pub fn counters(&self) -> Counters {
        Counters::sum(self.workers.iter().map(Worker::counters)).minus(self.uncounted)
    }

    /// Leaves the work since the counters were `earlier` out of them.
    pub(crate) fn rewind_counters(&mut self, earlier: Counters) {
        self.uncounted = Counters::sum([self.uncounted, self.counters().minus(earlier)]);
    }

    fn prepare(&mut self, batch: &Buffers<'_>) -> Result<()> {
        batch.validate(Widths::of(self.decoder.problem()))?;
        crate::limits::check("shots in a batch", batch.shots, u32::MAX as usize)?;
        self.outcomes.resize(batch.shots, Outcome::default());
        super::logicals::prepare(&self.decoder.0, batch, self.workers.len())
    }
}
