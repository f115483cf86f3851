//! The mutable state of decoding, and the split of a batch over parts.

#[cfg(feature = "threads")]
mod parallel;

use super::batch::Widths;
use super::engine::Engine;
use super::task::Task;
use super::{Batch, Decoder, Outcome, TraceStep, soft};
use crate::config::Config;
use crate::error::Result;

/// Buffers for decoding with one [`Decoder`]. They are allocated by the first batch and reused.
pub struct Workspace {
    decoder: Decoder,
    /// One for each thread. The first belongs to the caller's.
    workers: Vec<Worker>,
    outcomes: Vec<Outcome>,
    #[cfg(feature = "threads")]
    pool: Option<rayon::ThreadPool>,
}

/// The work that a [`Workspace`] has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Check-to-variable messages computed for chains that counted towards an answer.
    pub edge_updates: u64,
    /// Those computed in all lanes, idle and speculative ones included.
    pub lane_edge_updates: u64,
}

impl Counters {
    /// The share of the vector work that was useful.
    pub fn lane_occupancy(&self) -> f64 {
        self.edge_updates as f64 / self.lane_edge_updates.max(1) as f64
    }
}

#[derive(Default)]
struct Worker {
    /// For the reduced and for the literal plan, an engine for each part that has been needed.
    engines: [Vec<Engine>; 2],
}

impl Worker {
    fn decode(
        &mut self,
        decoder: &Decoder,
        mut batch: Batch<'_>,
        outcomes: &mut [Outcome],
        mut trace: Option<&mut Vec<TraceStep>>,
    ) -> Result<()> {
        let (problem, config) = (decoder.problem(), decoder.config());
        let plan = decoder.plan(batch.priors.is_some())?;
        let (layout, widths) = (&plan.layout, Widths::of(problem));
        let baseline = &layout.baseline;
        fill_rows(batch.corrections.as_deref_mut(), &baseline.correction);
        fill_rows(batch.predictions.as_deref_mut(), &baseline.prediction);
        outcomes.fill(Outcome { converged: true, ..Outcome::default() });
        if layout.unreachable_checks.iter().any(|&byte| byte != 0) {
            for (outcome, row) in outcomes.iter_mut().zip(batch.syndromes.chunks(widths.syndrome)) {
                let bytes = row.iter().zip(&baseline.syndrome).zip(&layout.unreachable_checks);
                outcome.converged = bytes.fold(0, |any, ((a, b), mask)| any | (a ^ b) & mask) == 0;
            }
        }
        soft::start_batch(problem, config.field, &mut batch);

        let predictions_only = batch.predictions.as_ref().is_some_and(|rows| !rows.is_empty())
            && batch.corrections.is_none()
            && batch.posteriors.is_none();
        let engines = &mut self.engines[usize::from(batch.priors.is_some())];
        for (index, part) in layout.parts.iter().enumerate() {
            if predictions_only && !part.has_observables() {
                break;
            }
            if index == engines.len() {
                let narrow = config.narrow && batch.priors.is_none();
                let config = Config { narrow, ..config.clone() };
                engines.push(Engine::new(&part.graph, plan.tables[index].as_ref(), &config));
            }
            let (batch, outcomes, trace) = (&mut batch, &mut *outcomes, trace.as_deref_mut());
            engines[index].run(&mut Task {
                problem,
                config,
                layout,
                part,
                index,
                widths,
                batch,
                outcomes,
                trace,
            })?;
        }
        Ok(())
    }
}

fn fill_rows(rows: Option<&mut [u8]>, value: &[u8]) {
    match rows {
        Some(rows) if value.iter().all(|&byte| byte == 0) => rows.fill(0),
        Some(rows) => rows.chunks_mut(value.len()).for_each(|row| row.copy_from_slice(value)),
        None => {}
    }
}

impl Workspace {
    pub(super) fn new(decoder: Decoder) -> Self {
        Self {
            decoder,
            workers: vec![Worker::default()],
            outcomes: Vec::new(),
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
        self.prepare(&batch)?;
        #[cfg(feature = "threads")]
        if self.pool.is_some() && batch.shots > crate::simd::MAX_LANES {
            self.decode_in_parallel(batch)?;
            return Ok(&self.outcomes);
        }
        self.workers[0].decode(&self.decoder, batch, &mut self.outcomes, None)?;
        Ok(&self.outcomes)
    }

    /// Decodes one bit-packed syndrome as [`Workspace::decode`] does, and records each iteration.
    pub fn trace(&mut self, syndrome: &[u8]) -> Result<(Outcome, Vec<TraceStep>)> {
        let (batch, mut steps) = (Batch::new(1, syndrome), Vec::new());
        self.prepare(&batch)?;
        self.workers[0].decode(&self.decoder, batch, &mut self.outcomes, Some(&mut steps))?;
        Ok((self.outcomes[0], steps))
    }

    /// The totals since the workspace was made.
    pub fn counters(&self) -> Counters {
        let mut total = Counters::default();
        for engine in self.workers.iter().flat_map(|worker| &worker.engines).flatten() {
            let own = engine.counters();
            total.edge_updates += own.edge_updates;
            total.lane_edge_updates += own.lane_edge_updates;
        }
        total
    }

    fn prepare(&mut self, batch: &Batch<'_>) -> Result<()> {
        batch.validate(Widths::of(self.decoder.problem()))?;
        crate::limits::check("shots in a batch", batch.shots, u32::MAX as usize)?;
        self.outcomes.resize(batch.shots, Outcome::default());
        Ok(())
    }
}
