//! Decodes a batch on one unit, part by part.

use super::batch_feed::BatchFeed;
use super::engine::Engine;
use super::task::Task;
use super::{Buffers, Counters, TraceStep, Widths, soft};
use crate::config::Config;
use crate::error::Result;
use crate::plan::unit::{Plan, Unit};
use crate::search::Outcome;

/// Even a tiny part's engine takes some 100 kB, so those of further parts last for one batch.
const KEPT_ENGINES: usize = 1024;

/// Where the iterations of a traced shot go.
pub type Trace<'a> = Option<&'a mut Vec<TraceStep>>;

#[derive(Default)]
pub struct Solver {
    /// For each of the unit's plans, an engine for each part that has been needed.
    engines: [Vec<Option<Box<Engine>>>; 2],
    /// Of the engines that were not kept.
    retired: Counters,
    /// Scratch: a batch's syndromes in the problem without gauge errors.
    translated: Vec<u8>,
}

impl Solver {
    pub fn counters(&self) -> Counters {
        let kept = self.engines.iter().flatten().flatten().map(|engine| engine.counters());
        Counters::sum(kept.chain([self.retired]))
    }

    pub fn decode(
        &mut self,
        unit: &Unit,
        config: &Config,
        mut batch: Buffers<'_>,
        outcomes: &mut [Outcome],
        trace: Trace<'_>,
    ) -> Result<()> {
        let plan = unit.plan(config, batch.priors.is_some())?;
        let Some(gauge) = &plan.gauge else {
            return self.decode_sites(unit, config, plan, batch, outcomes, trace);
        };
        let (widths, mut translated) =
            (Widths::of(&unit.problem), std::mem::take(&mut self.translated));
        let syndromes = batch.syndromes.chunks(widths.syndrome);
        translated.resize(batch.syndromes.len(), 0);
        for (syndrome, row) in syndromes.clone().zip(translated.chunks_mut(widths.syndrome)) {
            gauge.translate(syndrome, row);
        }
        let inner = batch.with_syndromes(&translated);
        let result = self.decode_sites(unit, config, plan, inner, outcomes, trace);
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

    fn decode_sites(
        &mut self,
        unit: &Unit,
        config: &Config,
        plan: &Plan,
        mut batch: Buffers<'_>,
        outcomes: &mut [Outcome],
        mut trace: Trace<'_>,
    ) -> Result<()> {
        let (problem, layout) = (&unit.problem, &plan.layout);
        let (baseline, widths) = (&layout.baseline, Widths::of(problem));
        fill_rows(batch.corrections.as_deref_mut(), &baseline.correction);
        fill_rows(batch.predictions.as_deref_mut(), &baseline.prediction);
        outcomes.fill(Outcome::START);
        if layout.unreachable_checks.iter().any(|&byte| byte != 0) {
            for (outcome, row) in outcomes.iter_mut().zip(batch.syndromes.chunks(widths.syndrome)) {
                let bytes = row.iter().zip(&baseline.syndrome).zip(&layout.unreachable_checks);
                outcome.converged = bytes.fold(0, |any, ((a, b), mask)| any | (a ^ b) & mask) == 0;
            }
        }
        soft::start_batch(problem, config.field, &mut batch);
        let mut confidence = None;
        if let Some(confidences) = &mut batch.confidences {
            let (logicals, lightest) = (unit.logicals()?, unit.logicals()?.least_weight());
            confidences.fill(lightest);
            confidence = Some((plan.confidence_tables(logicals), lightest as f32));
        }

        let engines = &mut self.engines[usize::from(batch.priors.is_some())];
        engines.resize_with(layout.parts.len().min(KEPT_ENGINES), || None);
        let skips = batch.serves_predictions || batch.wants_only_predictions();
        let needed = layout.sites.partition_point(|site| site.is_observed || !skips);
        // Equal sites share the lanes, unless something depends on their order.
        let in_order = config.max_work > 0 || trace.is_some() || batch.posteriors.is_some();
        let mut index = 0;
        for sites in layout.sites[..needed].chunk_by(|a, b| a.part == b.part && !in_order) {
            let (part, narrow) =
                (&layout.parts[sites[0].part], config.narrow && batch.priors.is_none());
            let build = || Box::new(Engine::new(part, &Config { narrow, ..config.clone() }));
            let (wants_posteriors, wants_only_predictions, interrupt) =
                (batch.posteriors.is_some(), batch.wants_only_predictions(), batch.interrupt);
            let (batch, outcomes) = (&mut batch, &mut *outcomes);
            let confidence =
                confidence.map(|(tables, lightest)| (&tables[sites[0].part], lightest));
            let feed = &mut BatchFeed {
                problem,
                config,
                layout,
                part,
                sites,
                confidence,
                widths,
                batch,
                outcomes,
            };
            let is_idle = sites[0].part >= KEPT_ENGINES && feed.is_idle();
            let trace = trace.as_deref_mut().map(|steps| (steps, index));
            let mut task = Task {
                config,
                part,
                feed,
                wants_posteriors,
                wants_only_predictions,
                trace,
                interrupt,
            };
            match engines.get_mut(sites[0].part) {
                Some(kept) => kept.get_or_insert_with(build).run(&mut task)?,
                None if is_idle => {}
                None => {
                    let mut engine = build();
                    engine.run(&mut task)?;
                    self.retired = Counters::sum([self.retired, engine.counters()]);
                }
            }
            index += sites.len();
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
