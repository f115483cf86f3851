//! One thread's share of a batch.

use super::appraiser::Appraiser;
use super::buffers::piece_size;
use super::solver::{Solver, Trace};
use super::{Buffers, Counters, Slider, Widths};
use crate::error::Result;
use crate::plan::Compiled;
use crate::search::Outcome;

/// Bounds what is held for the shots whose weights or gaps are found at a time.
const SCRATCH_BYTES: usize = 32 << 20;
/// About what the solution behind one gap takes.
const BYTES_FOR_A_GAP: usize = 512;
const MIN_SHOTS: usize = 32;

#[derive(Default)]
pub struct Worker {
    whole: Solver,
    pub slider: Slider,
    appraiser: Appraiser,
    /// Scratch: the corrections that weights and gaps need, where the caller does not.
    corrections: Vec<u8>,
}

impl Worker {
    pub fn counters(&self) -> Counters {
        Counters::sum([self.whole.counters(), self.slider.counters(), self.appraiser.counters()])
    }

    pub fn decode(
        &mut self,
        compiled: &Compiled,
        mut batch: Buffers<'_>,
        outcomes: &mut [Outcome],
        trace: Trace<'_>,
    ) -> Result<()> {
        if batch.weights.is_none() && batch.gaps.is_none() {
            return self.correct(compiled, batch, outcomes, trace);
        }
        let widths = Widths::of(&compiled.whole.problem);
        let own_costs = if batch.priors.is_some() { 4 * widths.errors } else { 0 };
        let for_gaps = if batch.gaps.is_some() {
            own_costs + BYTES_FOR_A_GAP * (widths.observables + 2)
        } else {
            0
        };
        let most = (SCRATCH_BYTES / (widths.correction + for_gaps + 1)).max(MIN_SHOTS);
        let size = piece_size(batch.shots, most);
        let mut scratch = std::mem::take(&mut self.corrections);
        for outcomes in outcomes.chunks_mut(size) {
            let mut piece = batch.take_front(outcomes.len(), widths);
            let mut piece = piece.with_syndromes(piece.syndromes);
            if piece.corrections.is_none() {
                scratch.resize(piece.shots * widths.correction, 0);
                piece.corrections = Some(&mut scratch);
            }
            self.correct(compiled, piece.with_syndromes(piece.syndromes), outcomes, None)?;
            if piece.gaps.is_some() {
                self.appraiser.appraise(compiled, &mut piece, outcomes)?;
            }
            for (shot, weight) in piece.weights.take().unwrap_or_default().iter_mut().enumerate() {
                let row =
                    &piece.corrections.as_deref().unwrap_or_default()[shot * widths.correction..];
                *weight =
                    compiled.weight(&row[..widths.correction], piece.own_priors(shot, widths));
            }
        }
        self.corrections = scratch;
        Ok(())
    }

    fn correct(
        &mut self,
        compiled: &Compiled,
        mut batch: Buffers<'_>,
        outcomes: &mut [Outcome],
        trace: Trace<'_>,
    ) -> Result<()> {
        let Some(windows) = &compiled.windows else {
            return self.whole.decode(&compiled.whole, &compiled.config, batch, outcomes, trace);
        };
        let problem = &compiled.whole.problem;
        self.slider.begin(windows, &mut batch, outcomes);
        self.slider.feed(compiled, problem.num_checks(), &mut batch, outcomes, trace)?;
        self.slider.finish(compiled, &mut batch, outcomes)
    }
}
