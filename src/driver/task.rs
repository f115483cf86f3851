//! What an engine reads from a batch and writes to it.

use super::{Buffers, TraceStep, Widths};
use crate::bits;
use crate::config::Config;
use crate::plan::layout::{Layout, Part};
use crate::problem::Problem;
use crate::random::mix;
use crate::search::{Outcome, Search};

/// One part of one batch.
pub struct Task<'a, 'b> {
    pub problem: &'a Problem,
    pub config: &'a Config,
    pub layout: &'a Layout,
    pub part: &'a Part,
    pub index: usize,
    pub widths: Widths,
    pub batch: &'a mut Buffers<'b>,
    pub outcomes: &'a mut [Outcome],
    pub trace: Option<&'a mut Vec<TraceStep>>,
}

impl<'b> Task<'_, 'b> {
    /// The part's checks on which a shot differs from the baseline, as a bit set.
    fn syndrome_words(&self, shot: usize) -> impl Iterator<Item = u64> {
        let row = &self.batch.syndromes[shot * self.widths.syndrome..][..self.widths.syndrome];
        let words = row.chunks(8).zip(self.layout.baseline.syndrome.chunks(8));
        words
            .zip(&self.part.check_words)
            .map(|((bytes, baseline), mask)| (bits::word(bytes) ^ bits::word(baseline)) & mask)
    }

    pub fn syndrome_weight(&self, shot: usize) -> u32 {
        self.syndrome_words(shot).map(u64::count_ones).sum()
    }

    /// Lists the checks of [`Self::syndrome_words`], and hashes them.
    pub fn read_syndrome(&self, shot: usize, fired: &mut Vec<u32>) -> u64 {
        let mut seed = self.config.seed;
        fired.clear();
        for (index, word) in self.syndrome_words(shot).enumerate() {
            seed = mix(seed, word);
            fired.extend(bits::ones(word).map(|bit| self.layout.local_check[index * 64 + bit]));
        }
        seed
    }

    pub fn own_priors(&self, shot: usize) -> Option<&'b [f64]> {
        Some(&self.batch.priors?[shot * self.widths.errors..][..self.widths.errors])
    }

    pub fn write_answer(&mut self, search: &Search) {
        for (rows, width, effects) in [
            (&mut self.batch.corrections, self.widths.correction, &self.part.errors),
            (&mut self.batch.predictions, self.widths.prediction, &self.part.observables),
        ] {
            if let Some(rows) = rows {
                let row = &mut rows[search.shot * width..];
                search.best.iter().for_each(|&bit| effects.add_row_to(bit as usize, row));
            }
        }
        let (total, part) = (&mut self.outcomes[search.shot], search.outcome);
        total.converged &= part.converged;
        total.iterations = total.iterations.saturating_add(part.iterations);
        total.splits = total.splits.saturating_add(part.splits);
        total.restarts = total.restarts.saturating_add(part.restarts);
    }

    /// Chains run ahead only where nothing depends on their running in order.
    pub fn may_run_ahead(&self) -> bool {
        self.config.max_work == 0 && self.batch.posteriors.is_none() && self.trace.is_none()
    }
}
