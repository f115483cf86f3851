//! Completes sets of faults to sets that flip no check, by decoding their syndromes.

use super::view::{Metric, View};
use crate::bits;
use crate::code::Matrix;
use crate::config::Config;
use crate::driver::{self, Buffers, Worker};
use crate::error::Result;
use crate::noise::cost::probability;
use crate::plan::Compiled;
use crate::problem::Problem;
use crate::search::Outcome;

/// The prior of every fault, where only their number counts.
const EVEN_PRIOR: f64 = 0.003;

pub struct Prober<'a> {
    view: &'a View,
    /// Whether the observable is one more check, which every completed set flips.
    is_forced: bool,
    compiled: Compiled,
    worker: Worker,
}

impl<'a> Prober<'a> {
    pub fn new(
        view: &'a View,
        metric: Metric,
        is_forced: bool,
        options: &[(&str, &str)],
        seed: u64,
    ) -> Result<Self> {
        let last = view.checks.num_columns() as u32;
        let rows = view.checks.rows().zip(&view.flips).map(|(checks, &flips)| {
            checks.iter().copied().chain((flips && is_forced).then_some(last))
        });
        let prior = |&weight: &f64| match metric {
            Metric::Count => EVEN_PRIOR,
            Metric::Weight => probability(weight.min(700.0)),
        };
        let checks = Matrix::collect(last as usize + 1, rows).transpose();
        let problem = Problem::new(&checks, &Vec::from_iter(view.weights.iter().map(prior)), None)?;
        // The edition keeps the results of a seed as they are.
        let options = [&[("edition", "2"), ("window", "0")], options].concat();
        let config =
            driver::runnable(Config { seed, ..Config::from_options(&problem, &options)? })?;
        Ok(Self {
            view,
            is_forced,
            compiled: Compiled::new(&problem, config)?,
            worker: Worker::default(),
        })
    }

    /// Each of `starts` has faults by their places in the view. Returns the faults of those that
    /// could be completed.
    pub fn complete(
        &mut self,
        starts: &Matrix,
        stop: &(dyn Fn() -> bool + Sync),
    ) -> Result<Vec<Vec<u32>>> {
        let (view, shots) = (self.view, starts.num_rows());
        let (width, length) = (view.checks.num_columns() / 8 + 1, view.faults.len().div_ceil(8));
        let (mut syndromes, mut answers) = (vec![0; shots * width], vec![0; shots * length]);
        for (start, row) in starts.rows().zip(syndromes.chunks_mut(width)) {
            start.iter().for_each(|&fault| view.checks.add_row_to(fault as usize, row));
            let flips = start.iter().filter(|&&fault| view.flips[fault as usize]).count();
            if self.is_forced && flips % 2 == 0 {
                bits::flip(row, view.checks.num_columns());
            }
        }
        let (mut outcomes, corrections) = (vec![Outcome::START; shots], Some(&mut answers[..]));
        let (syndromes, interrupt) = (&syndromes[..], Some(stop));
        let batch = Buffers { shots, syndromes, corrections, interrupt, ..Buffers::default() };
        self.worker.decode(&self.compiled, batch, &mut outcomes, None)?;
        let answers = starts.rows().zip(answers.chunks_mut(length)).zip(outcomes);
        let sets = answers.filter(|(_, outcome)| outcome.converged).map(|((start, answer), _)| {
            start.iter().for_each(|&fault| bits::flip(answer, fault as usize));
            bits::row_ones(answer).map(|own| view.faults[own]).collect()
        });
        Ok(sets.collect())
    }
}
