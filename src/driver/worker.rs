//! One thread's share of a batch, part by part.

use super::engine::Engine;
use super::task::Task;
use super::{Buffers, Counters, TraceStep, Widths, soft};
use crate::config::Config;
use crate::error::Result;
use crate::plan::Compiled;
use crate::search::Outcome;

#[derive(Default)]
pub struct Worker {
    /// For the reduced and for the literal plan, an engine for each part that has been needed.
    engines: [Vec<Engine>; 2],
    /// Scratch: a batch's syndromes in the problem without gauge errors.
    translated: Vec<u8>,
}

impl Worker {
    pub fn counters(&self) -> impl Iterator<Item = Counters> {
        self.engines.iter().flatten().map(Engine::counters)
    }

    pub fn decode(
        &mut self,
        compiled: &Compiled,
        mut batch: Buffers<'_>,
        outcomes: &mut [Outcome],
        trace: Option<&mut Vec<TraceStep>>,
    ) -> Result<()> {
        let Some(gauge) = &compiled.plan(batch.priors.is_some())?.gauge else {
            return self.decode_parts(compiled, batch, outcomes, trace);
        };
        let (widths, mut translated) =
            (Widths::of(&compiled.problem), std::mem::take(&mut self.translated));
        let syndromes = batch.syndromes.chunks(widths.syndrome);
        translated.resize(batch.syndromes.len(), 0);
        for (syndrome, row) in syndromes.clone().zip(translated.chunks_mut(widths.syndrome)) {
            gauge.translate(syndrome, row);
        }
        let result =
            self.decode_parts(compiled, batch.with_syndromes(&translated), outcomes, trace);
        self.translated = translated;
        let corrections = batch.corrections.unwrap_or_default().chunks_mut(widths.correction);
        corrections
            .zip(syndromes.clone())
            .for_each(|(row, syndrome)| gauge.complete_correction(syndrome, row));
        let posteriors = batch.posteriors.unwrap_or_default().chunks_mut(widths.errors);
        posteriors
            .zip(syndromes)
            .for_each(|(row, syndrome)| gauge.complete_posteriors(syndrome, row));
        result
    }

    fn decode_parts(
        &mut self,
        compiled: &Compiled,
        mut batch: Buffers<'_>,
        outcomes: &mut [Outcome],
        mut trace: Option<&mut Vec<TraceStep>>,
    ) -> Result<()> {
        let (problem, config) = (&compiled.problem, &compiled.config);
        let plan = compiled.plan(batch.priors.is_some())?;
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

        let engines = &mut self.engines[usize::from(batch.priors.is_some())];
        for (index, part) in layout.parts.iter().enumerate() {
            if batch.wants_only_predictions() && !part.has_observables() {
                break;
            }
            if index == engines.len() {
                let narrow = config.narrow && batch.priors.is_none();
                let config = Config { narrow, ..config.clone() };
                engines.push(Engine::new(part, plan.tables[index].as_ref(), &config));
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
