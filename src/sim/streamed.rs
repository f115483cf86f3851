//! Monte Carlo on a stream, round by round.

use std::time::Instant;

use super::sampler::Sampler;
use super::tally::{Tally, blame};
use crate::bits;
use crate::decoder::Stream;
use crate::error::{Result, ensure};
use crate::problem::slice::Slice;
use crate::random::mix;

/// Samples each round of a stream's problem just before pushing it, so that no shot is ever held
/// whole.
pub struct StreamSimulation {
    stream: Stream,
    seed: u64,
    /// For each round that the stream's tables hold, the errors that begin in it.
    rounds: Vec<(Slice, Sampler)>,
    observable_failures: Vec<u64>,
}

impl StreamSimulation {
    /// `seed` and a shot's number fix the shot. It is not the one that a [`Sampler`] draws.
    pub fn new(stream: Stream, seed: u64) -> Self {
        let problem = &stream.compiled.whole.problem;
        let rounds = (0..problem.timeline().num_rounds()).map(|round| {
            let slice = Slice::new(problem, problem.timeline(), round..round + 1);
            let sampler = Sampler::new(&slice.problem);
            (slice, sampler)
        });
        Self { rounds: rounds.collect(), stream, seed, observable_failures: Vec::new() }
    }

    /// See [`Simulation::observable_failures`](super::Simulation::observable_failures).
    pub fn observable_failures(&self) -> &[u64] {
        &self.observable_failures
    }

    /// The stream that decodes.
    pub fn stream(&self) -> &Stream {
        &self.stream
    }

    /// Runs the stream's shots, numbered from `first_shot` on, and adds them to `tally`. Returns
    /// the seconds from the last round to the answer.
    pub fn run(&mut self, first_shot: usize, tally: &mut Tally) -> Result<f64> {
        self.run_timed(first_shot, tally, |_| {})
    }

    /// [`StreamSimulation::run`], which also tells `each_round` the seconds that the stream spends
    /// on each round. Those of the last include the answer.
    pub fn run_timed(
        &mut self,
        first_shot: usize,
        tally: &mut Tally,
        mut each_round: impl FnMut(f64),
    ) -> Result<f64> {
        ensure!(
            !self.stream.is_open_ended(),
            Config,
            "an open-ended stream has no length to sample"
        );
        let (stream, start) = (&mut self.stream, Instant::now());
        let (shots, width) = (stream.num_shots(), stream.num_observables().div_ceil(8));
        let reach = self.rounds.iter().map(|round| round.0.problem.num_checks()).max();
        let ahead = reach.unwrap_or(0) / 8 + 1;
        let [mut fired, mut actual, mut predicted] =
            [ahead, width, width].map(|bytes| vec![0; shots * bytes]);
        let (mut rows, mut decode_seconds, mut last_push) = (Vec::new(), 0.0, 0.0);
        stream.reset();
        self.observable_failures = vec![0; stream.num_observables()];
        for round in 0..stream.num_rounds() {
            let (Slice { problem, observables }, sampler) =
                &self.rounds[stream.compiled.loops.locate(round).0];
            let checks = stream.round_checks(round).len();
            rows.clear();
            for (shot, fired) in fired.chunks_mut(ahead).enumerate() {
                sampler.sample_errors(
                    mix(self.seed, round as u64),
                    first_shot.wrapping_add(shot),
                    |error| {
                        problem.error_checks().add_row_to(error, fired);
                        for &flip in problem.error_observables().row(error) {
                            bits::flip(
                                &mut actual[shot * width..],
                                observables[flip as usize] as usize,
                            );
                        }
                    },
                );
                rows.extend_from_slice(&fired[..checks.div_ceil(8)]);
                bits::shift_down(fired, checks);
            }
            let push_start = Instant::now();
            stream.push(checks, &rows)?;
            last_push = push_start.elapsed().as_secs_f64();
            decode_seconds += last_push;
            if round + 1 < stream.num_rounds() {
                each_round(last_push);
            }
        }
        let finish_start = Instant::now();
        let outcomes = stream.finish(&mut predicted)?;
        let finish_seconds = finish_start.elapsed().as_secs_f64();
        for (shot, outcome) in outcomes.iter().enumerate() {
            let row = shot * width..(shot + 1) * width;
            let (predicted, actual) = (&predicted[row.clone()], &actual[row]);
            if tally.add(outcome, actual != predicted, None) {
                blame(&mut self.observable_failures, outcome, predicted, actual);
            }
        }
        tally.decode_seconds += decode_seconds + finish_seconds;
        tally.sample_seconds += start.elapsed().as_secs_f64() - decode_seconds - finish_seconds;
        each_round(last_push + finish_seconds);
        Ok(last_push + finish_seconds)
    }
}
