//! Takes some shots of a batch through the parts of one layout.

use super::Trace;
use super::batch_feed::BatchFeed;
use super::pass::{Pass, Priors};
use super::soft;
use crate::config::Config;
use crate::driver::engine::{Engine, Engines};
use crate::driver::task::Task;
use crate::driver::{Buffers, Counters, Widths};
use crate::error::Result;
use crate::problem::changes::ShotPriors;
use crate::search::Outcome;

/// Even a tiny part's engine takes some 100 kB, so those of further parts last for one batch.
const KEPT_ENGINES: usize = 1024;

#[derive(Default)]
pub struct Runner {
    /// For each part.
    engines: Engines,
    /// Scratch: a batch's syndromes in the problem without gauge errors.
    translated: Vec<u8>,
}

impl Runner {
    pub fn counters(&self) -> Counters {
        self.engines.counters()
    }

    pub fn run(
        &mut self,
        pass: Pass<'_>,
        mut batch: Buffers<'_>,
        outcomes: &mut [Outcome],
        own: &mut ShotPriors,
        trace: Trace<'_>,
    ) -> Result<()> {
        if pass.shots.len() == 0 {
            return Ok(());
        }
        let Some(gauge) = &pass.plan.gauge else {
            return decode_sites(&mut self.engines, pass, batch, outcomes, own, trace);
        };
        let (widths, syndromes) = (Widths::of(&pass.unit.problem), batch.syndromes);
        let row = |shot: usize, width: usize| shot * width..(shot + 1) * width;
        self.translated.resize(syndromes.len(), 0);
        for row in pass.shots.iter().map(|shot| row(shot, widths.syndrome)) {
            gauge.translate(&syndromes[row.clone()], &mut self.translated[row]);
        }
        decode_sites(
            &mut self.engines,
            pass,
            batch.with_syndromes(&self.translated),
            outcomes,
            own,
            trace,
        )?;
        for shot in pass.shots.iter() {
            let syndrome = &syndromes[row(shot, widths.syndrome)];
            if let Some(rows) = &mut batch.corrections {
                gauge.complete_correction(syndrome, &mut rows[row(shot, widths.correction)]);
            }
            if let Some(rows) = &mut batch.posteriors {
                gauge.complete_posteriors(syndrome, &mut rows[row(shot, widths.errors)]);
            }
        }
        Ok(())
    }
}

/// Gives the shots the results that they have before any part is decoded.
fn begin(pass: Pass<'_>, batch: &mut Buffers<'_>, outcomes: &mut [Outcome], own: &mut ShotPriors) {
    let (Pass { shots, .. }, layout) = (pass, &pass.plan.layout);
    let (baseline, width) = (&layout.baseline, layout.baseline.syndrome.len());
    shots.fill(batch.corrections.as_deref_mut(), &baseline.correction);
    shots.fill(batch.predictions.as_deref_mut(), &baseline.prediction);
    shots.iter().for_each(|shot| outcomes[shot] = Outcome::START);
    if layout.unreachable_checks.iter().any(|&byte| byte != 0) {
        for shot in shots.iter() {
            let row = batch.syndromes[shot * width..].iter();
            let bytes = row.zip(&baseline.syndrome).zip(&layout.unreachable_checks);
            outcomes[shot].converged =
                bytes.fold(0, |any, ((a, b), mask)| any | (a ^ b) & mask) == 0;
        }
    }
    let (problem, is_literal) = (&pass.unit.problem, matches!(pass.priors, Priors::Literal));
    for shot in
        (batch.posteriors.is_some() || is_literal).then(|| shots.iter()).into_iter().flatten()
    {
        let priors = batch.shot_priors(shot, problem, own).unwrap_or(problem.priors());
        soft::start_posteriors(priors, shot, batch);
        if is_literal {
            soft::settle_unchecked(problem, pass.config.field, priors, shot, batch);
        }
    }
}

fn decode_sites(
    engines: &mut Engines,
    pass: Pass<'_>,
    mut batch: Buffers<'_>,
    outcomes: &mut [Outcome],
    own: &mut ShotPriors,
    mut trace: Trace<'_>,
) -> Result<()> {
    let (Pass { unit, config, .. }, layout) = (pass, &pass.plan.layout);
    begin(pass, &mut batch, outcomes, own);
    let mut confidence = None;
    if let Some(confidences) = &mut batch.confidences {
        let lightest = unit.logicals()?.least_weight();
        pass.shots.fill(Some(confidences), &[lightest]);
        confidence = Some(lightest as f32);
    }
    let skips = batch.serves_predictions || batch.wants_only_predictions();
    let needed = layout.sites.partition_point(|site| site.is_observed || !skips);
    // Equal sites share the lanes, unless something depends on their order.
    let in_order = config.max_work > 0 || trace.is_some() || batch.posteriors.is_some();
    let mut first_site = 0;
    for sites in layout.sites[..needed].chunk_by(|a, b| a.part == b.part && !in_order) {
        let (index, part) = (sites[0].part, &layout.parts[sites[0].part]);
        let (wants_posteriors, wants_only_predictions, interrupt) =
            (batch.posteriors.is_some(), batch.wants_only_predictions(), batch.interrupt);
        let feed = &mut BatchFeed {
            pass,
            part,
            sites,
            first_site,
            confidence,
            widths: Widths::of(&unit.problem),
            batch: &mut batch,
            outcomes,
            own,
        };
        let trace = trace.as_deref_mut().map(|steps| (steps, first_site));
        first_site += sites.len();
        if index >= KEPT_ENGINES && feed.is_idle() {
            continue;
        }
        let narrow = config.narrow && !matches!(pass.priors, Priors::Literal);
        let build = || Engine::new(part, &Config { narrow, ..config.clone() });
        let mut task =
            Task { config, part, feed, wants_posteriors, wants_only_predictions, trace, interrupt };
        engines.with(index, index < KEPT_ENGINES, build, |engine| engine.run(&mut task))?;
    }
    Ok(())
}
