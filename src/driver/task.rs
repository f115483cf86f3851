//! What an engine reads from a batch and writes to it.

use super::flight::Flight;
use super::soft::{self, Posteriors};
use super::{Buffers, TraceStep, Widths};
use crate::bits;
use crate::config::Config;
use crate::kernel::Kernel;
use crate::plan::layout::Layout;
use crate::plan::part::Part;
use crate::problem::Problem;
use crate::random::mix;
use crate::search::{Outcome, Search, Tools};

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
    /// The checks of a stage on which a shot differs from the baseline, as a bit set.
    fn syndrome_words(&self, shot: usize, stage: &[u64]) -> impl Iterator<Item = u64> {
        let row = &self.batch.syndromes[shot * self.widths.syndrome..][..self.widths.syndrome];
        let words = row.chunks(8).zip(self.layout.baseline.syndrome.chunks(8));
        words
            .zip(stage)
            .map(|((bytes, baseline), mask)| (bits::word(bytes) ^ bits::word(baseline)) & mask)
    }

    pub fn syndrome_weight(&self, shot: usize) -> u32 {
        let stages = self.part.check_words.iter();
        stages.flat_map(|stage| self.syndrome_words(shot, stage)).map(u64::count_ones).sum()
    }

    /// Gives a flight a shot's syndrome and priors. Says whether there is anything to decode.
    #[inline]
    pub fn read_shot(&mut self, shot: usize, flight: &mut Flight) -> bool {
        let Search { syndrome, priors, .. } = &mut flight.search;
        (flight.shot, flight.seed) = (shot, self.config.seed);
        syndrome.clear();
        for stage in &self.part.check_words {
            for (index, word) in self.syndrome_words(shot, stage).enumerate() {
                flight.seed = mix(flight.seed, word);
                syndrome
                    .extend(bits::ones(word).map(|bit| self.layout.local_check[index * 64 + bit]));
            }
        }
        if let Some(own) = self.own_priors(shot) {
            soft::read_priors(self.problem, self.part, own, priors);
            self.write_bits(shot, &priors.certain);
            let checks = |&bit: &u32| self.part.graph.bit_checks.row(bit as usize);
            priors.certain.iter().flat_map(checks).for_each(|&check| bits::toggle(syndrome, check));
        }
        !syndrome.is_empty() || !self.config.stop_early || priors.costs.iter().any(|&c| c < 0.0)
    }

    fn own_priors(&self, shot: usize) -> Option<&'b [f64]> {
        Some(&self.batch.priors?[shot * self.widths.errors..][..self.widths.errors])
    }

    /// The iterations that the work cap leaves for this part of a shot.
    pub fn budget(&self, shot: usize) -> u32 {
        let cap = if self.config.max_work == 0 { u32::MAX } else { self.config.max_work };
        cap.saturating_sub(self.outcomes[shot].iterations)
    }

    #[inline]
    fn write_bits(&mut self, shot: usize, bits: &[u32]) {
        for (rows, width, effects) in [
            (&mut self.batch.corrections, self.widths.correction, &self.part.errors),
            (&mut self.batch.predictions, self.widths.prediction, &self.part.observables),
        ] {
            if let Some(rows) = rows {
                let row = &mut rows[shot * width..];
                bits.iter().for_each(|&bit| effects.add_row_to(bit as usize, row));
            }
        }
    }

    #[inline]
    pub fn write_answer(&mut self, flight: &mut Flight, tools: &mut Tools) {
        if let (Some(couplings), Some(rows)) = (&self.part.couplings, &mut self.batch.corrections) {
            for &link in tools.take_links(&mut flight.search.best, self.part) {
                couplings
                    .errors
                    .add_row_to(link as usize, &mut rows[flight.shot * self.widths.correction..]);
                if let Some(rows) = &mut self.batch.predictions {
                    for &bit in couplings.links.row(link as usize) {
                        self.part.observables.add_row_to(
                            bit as usize,
                            &mut rows[flight.shot * self.widths.prediction..],
                        );
                    }
                }
            }
        }
        self.write_bits(flight.shot, &flight.search.best);
        let (total, part) = (&mut self.outcomes[flight.shot], flight.search.outcome);
        total.converged &= part.converged;
        total.iterations = total.iterations.saturating_add(part.iterations);
        total.splits = total.splits.saturating_add(part.splits);
        total.restarts = total.restarts.saturating_add(part.restarts);
    }

    /// Takes the posteriors, if they are wanted, from a lane that has split off `committed`.
    #[inline]
    pub fn write_posteriors(
        &mut self,
        shot: usize,
        kernel: &dyn Kernel,
        lane: usize,
        committed: &[u32],
    ) {
        let priors = self.own_priors(shot).unwrap_or(self.problem.priors());
        if let Some(rows) = &mut self.batch.posteriors {
            let row = &mut rows[shot * self.widths.errors..];
            let baseline = &self.layout.baseline.correction;
            Posteriors { row, priors, baseline }.add(self.part, kernel, lane, committed);
        }
    }

    /// Whether the caller looks at the kernel's state, and not only at the answer.
    pub fn wants_beliefs(&self) -> bool {
        self.batch.posteriors.is_some() || self.trace.is_some()
    }

    /// Chains run ahead only where nothing depends on their running in order.
    pub fn may_run_ahead(&self) -> bool {
        self.config.max_work == 0 && !self.wants_beliefs()
    }
}
