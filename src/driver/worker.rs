//! One thread's share of a batch.

use super::solver::{Solver, Trace};
use super::{Buffers, Counters, Slider, Widths};
use crate::bits;
use crate::error::Result;
use crate::plan::Compiled;
use crate::search::Outcome;

#[derive(Default)]
pub struct Worker {
    whole: Solver,
    pub slider: Slider,
    /// Scratch: a batch's syndromes with their checks in the order of the rounds.
    sorted: Vec<u8>,
}

impl Worker {
    pub fn counters(&self) -> Counters {
        Counters::sum([self.whole.counters(), self.slider.counters()])
    }

    pub fn decode(
        &mut self,
        compiled: &Compiled,
        mut batch: Buffers<'_>,
        outcomes: &mut [Outcome],
        trace: Trace<'_>,
    ) -> Result<()> {
        let Some(windows) = &compiled.windows else {
            return self.whole.decode(&compiled.whole, &compiled.config, batch, outcomes, trace);
        };
        let (problem, mut syndromes) = (&compiled.whole.problem, batch.syndromes);
        let timeline = problem.timeline();
        if !timeline.is_in_order {
            let width = Widths::of(problem).syndrome;
            self.sorted.clear();
            self.sorted.resize(syndromes.len(), 0);
            for (row, sorted) in syndromes.chunks(width).zip(self.sorted.chunks_mut(width)) {
                bits::scatter(row, timeline.positions(), sorted);
            }
            syndromes = &self.sorted;
        }
        let mut batch = batch.with_syndromes(syndromes);
        self.slider.begin(windows, &mut batch, outcomes);
        self.slider.feed(compiled, problem.num_checks(), &mut batch, outcomes, trace)?;
        self.slider.finish(compiled, &mut batch, outcomes)
    }
}
