//! One thread's share of a batch.

use super::buffers::piece_size;
use super::gaps::GapFinder;
use super::solver::{Solver, Trace};
use super::{Buffers, Counters, Slider, Widths, postselection};
use crate::config::Config;
use crate::error::Result;
use crate::plan::Compiled;
use crate::problem::changes::ShotPriors;
use crate::search::Outcome;
use crate::simd;

/// Bounds what is held for the shots that are decoded at a time with weights, gaps or their own
/// priors.
const SCRATCH_BYTES: usize = 32 << 20;
/// About what the solution behind one gap takes.
const BYTES_FOR_A_GAP: usize = 512;
/// About what one changed prior takes, in windows and as costs.
const BYTES_FOR_A_CHANGE: usize = 24;
const MIN_SHOTS: usize = 32;

/// Checks a config, and settles its backend.
pub fn runnable(config: Config) -> Result<Config> {
    config.validate()?;
    Ok(Config { backend: simd::resolve(config.backend)?, ..config })
}

#[derive(Default)]
pub struct Worker {
    whole: Solver,
    pub slider: Slider,
    gap_finder: GapFinder,
    /// Scratch: what weights and gaps need, where the caller does not.
    corrections: Vec<u8>,
    confidences: Vec<f64>,
    /// Scratch: the syndromes, with those of discarded shots cleared.
    kept: Vec<u8>,
    own: ShotPriors,
}

impl Worker {
    pub fn counters(&self) -> Counters {
        Counters::sum([self.whole.counters(), self.slider.counters(), self.gap_finder.counters()])
    }

    pub fn decode(
        &mut self,
        compiled: &Compiled,
        mut batch: Buffers<'_>,
        outcomes: &mut [Outcome],
        trace: Trace<'_>,
    ) -> Result<()> {
        let needs_corrections = batch.weights.is_some() || batch.gaps.is_some();
        if !needs_corrections && batch.priors.is_none() {
            return self.correct(compiled, batch, outcomes, trace);
        }
        let problem = &compiled.whole.problem;
        let widths = Widths::of(problem);
        let changes = batch.priors.map_or(0, |own| own.mean_count(batch.shots, problem.priors()));
        let own_costs = if batch.priors.is_some() { 4 * widths.errors } else { 0 };
        let for_gaps = if batch.gaps.is_some() {
            own_costs + BYTES_FOR_A_GAP * (widths.observables + 2)
        } else {
            0
        };
        let most = (SCRATCH_BYTES
            / (widths.correction + for_gaps + BYTES_FOR_A_CHANGE * changes + 1))
            .max(MIN_SHOTS);
        let size = piece_size(batch.shots, most);
        let mut scratch = std::mem::take(&mut self.corrections);
        let mut confidences = std::mem::take(&mut self.confidences);
        for outcomes in outcomes.chunks_mut(size) {
            let mut piece = batch.take_front(outcomes.len(), widths);
            let mut piece = piece.with_syndromes(piece.syndromes);
            if piece.corrections.is_none() && needs_corrections {
                scratch.resize(piece.shots * widths.correction, 0);
                piece.corrections = Some(&mut scratch);
            }
            if piece.confidences.is_none() && piece.gaps.is_some() {
                confidences.resize(piece.shots, 0.0);
                piece.confidences = Some(&mut confidences);
            }
            let answers = Buffers { weights: None, ..piece.with_syndromes(piece.syndromes) };
            self.correct(compiled, answers, outcomes, None)?;
            if piece.gaps.is_some() {
                self.gap_finder.find(compiled, &mut piece, outcomes)?;
            }
            for (shot, weight) in piece.weights.take().unwrap_or_default().iter_mut().enumerate() {
                let row =
                    &piece.corrections.as_deref().unwrap_or_default()[shot * widths.correction..];
                *weight = compiled.weight(
                    &row[..widths.correction],
                    piece.shot_priors(shot, problem, &mut self.own),
                );
            }
        }
        (self.corrections, self.confidences) = (scratch, confidences);
        Ok(())
    }

    /// Decodes the shots that postselection keeps.
    fn correct(
        &mut self,
        compiled: &Compiled,
        mut batch: Buffers<'_>,
        outcomes: &mut [Outcome],
        trace: Trace<'_>,
    ) -> Result<()> {
        let Some(mask) = batch.postselected else {
            return self.correct_all(compiled, batch, outcomes, trace);
        };
        let problem = &compiled.whole.problem;
        let (widths, mut kept) = (Widths::of(problem), std::mem::take(&mut self.kept));
        let discarded = postselection::discarded(batch.syndromes, mask, problem.num_checks());
        batch.syndromes.clone_into(&mut kept);
        discarded
            .clone()
            .for_each(|shot| kept[shot * widths.syndrome..][..widths.syndrome].fill(0));
        let result = self.correct_all(compiled, batch.with_syndromes(&kept), outcomes, trace);
        self.kept = kept;
        discarded.for_each(|shot| postselection::discard(shot, &mut batch, widths, outcomes));
        result
    }

    fn correct_all(
        &mut self,
        compiled: &Compiled,
        mut batch: Buffers<'_>,
        outcomes: &mut [Outcome],
        trace: Trace<'_>,
    ) -> Result<()> {
        if let Some(windows) = &compiled.windows {
            let problem = &compiled.whole.problem;
            self.slider.begin(windows, &mut batch, outcomes);
            if let Some(changes) = &batch.priors {
                self.slider.priors.add_batch(compiled, changes, batch.shots);
            }
            self.slider.feed(compiled, problem.num_checks(), &mut batch, outcomes, trace)?;
            self.slider.finish(compiled, &mut batch, outcomes)?;
        } else {
            let all = batch.with_syndromes(batch.syndromes);
            self.whole.decode(&compiled.whole, &compiled.config, all, outcomes, trace)?;
            batch.distrust_unconverged(outcomes);
        }
        Ok(())
    }
}
