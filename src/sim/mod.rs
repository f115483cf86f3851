//! Monte Carlo runs, their statistics, and thresholds.

mod autopsy;
mod curve;
mod rare;
pub(crate) mod sampler;
mod scaled;
mod selector;
mod streamed;
mod tally;
mod threshold;

use std::time::Instant;

pub use autopsy::Failure;
pub use curve::Postselection;
pub use rare::{Fate, RareFailures, ScaledRate};
pub use selector::{Discard, Selector};
pub use streamed::StreamSimulation;
pub use tally::{Tally, wilson_interval};
pub use threshold::{Point, Threshold, threshold};

use self::curve::Histogram;
use self::sampler::Sampler;
use crate::decoder::{Batch, Workspace};
use crate::error::{Error, Result, ensure};
use crate::problem::Problem;

/// Bounds the buffers of one batch.
const BATCH_BYTES: usize = 16 << 20;
const MAX_BATCH_SHOTS: usize = 1 << 16;

/// Samples shots from a decoder's own problem, decodes them and scores the predictions.
pub struct Simulation {
    workspace: Workspace,
    sampler: Sampler,
    seed: u64,
    syndromes: Vec<u8>,
    actual: Vec<u8>,
    predicted: Vec<u8>,
    selector: Selector,
    /// Of the gaps and of the confidences, where the selector finds all of them.
    histograms: [Option<Histogram>; 2],
    /// The numbers of the shots in a batch, and of those that failed in the last run.
    numbers: Vec<usize>,
    failed: Vec<usize>,
    observable_failures: Vec<u64>,
}

impl Simulation {
    /// `seed` and a shot's number fix the shot.
    pub fn new(workspace: Workspace, seed: u64) -> Self {
        Self {
            sampler: Sampler::new(workspace.decoder().problem()),
            selector: Selector::new(workspace.decoder().problem()),
            workspace,
            seed,
            syndromes: Vec::new(),
            actual: Vec::new(),
            predicted: Vec::new(),
            histograms: [None, None],
            numbers: Vec::new(),
            failed: Vec::new(),
            observable_failures: Vec::new(),
        }
    }

    /// From now on, takes its shots from another sampler of the same problem.
    pub fn sample_from(&mut self, sampler: Sampler) -> Result<()> {
        let sizes = |own: &Problem| [own.num_checks(), own.num_errors(), own.num_observables()];
        let (expected, found) = (sizes(self.sampler.problem()), sizes(sampler.problem()));
        ensure!(
            found == expected,
            Shape,
            "expected a sampler of {expected:?} checks, errors and observables, found {found:?}"
        );
        self.sampler = sampler;
        Ok(())
    }

    /// The shots that failed in the last [run](Simulation::run), and why. This decodes them again,
    /// with the callback of [`Batch::interrupt`], and leaves the workspace's counters as they are.
    pub fn examine_failures(
        &mut self,
        interrupt: &(dyn Fn() -> bool + Sync),
    ) -> Result<Vec<Failure>> {
        let Self { workspace, sampler, seed, failed, selector, .. } = self;
        let counters = workspace.counters();
        let found = autopsy::examine(workspace, sampler, *seed, failed, selector, interrupt);
        workspace.rewind_counters(counters);
        found
    }

    /// From now on, finds each shot's [gaps](Batch::gaps), and discards it if it converged and any
    /// is below `min_gap`. So 0 discards none.
    pub fn postselect(&mut self, min_gap: f64) -> Result<()> {
        self.select(self.selector.clone().min_gap(min_gap)?.all_gaps())
    }

    /// From now on, keeps the shots that a selector of the same problem does.
    pub fn select(&mut self, selector: Selector) -> Result<()> {
        selector.check_fits(self.sampler.problem())?;
        self.histograms = [selector.finds_all_gaps, selector.finds_confidences]
            .map(|is_kept| is_kept.then(Histogram::new));
        self.selector = selector;
        Ok(())
    }

    /// What any other `min_gap` would have left of the shots since [`Simulation::postselect`], in
    /// steps of a sixteenth of a nat, ascending. It leaves out the shots that detectors and observables discard,
    /// and a selector must find [all gaps](Selector::all_gaps).
    pub fn postselections(&self) -> Vec<Postselection> {
        self.histograms[0].as_ref().map(Histogram::curve).unwrap_or_default()
    }

    /// The same for [all confidences](Selector::all_confidences), in place of gaps.
    pub fn confidence_postselections(&self) -> Vec<Postselection> {
        self.histograms[1].as_ref().map(Histogram::curve).unwrap_or_default()
    }

    /// For each observable, the failures of the last [run](Simulation::run) that mispredict it. An
    /// unconverged shot counts against all.
    pub fn observable_failures(&self) -> &[u64] {
        &self.observable_failures
    }

    /// The workspace that decodes.
    pub fn workspace(&self) -> &Workspace {
        &self.workspace
    }

    /// Runs the shots with the given numbers and adds them to `tally`.
    pub fn run(
        &mut self,
        shots: impl ExactSizeIterator<Item = usize>,
        tally: &mut Tally,
    ) -> Result<()> {
        self.run_interruptible(shots, tally, &|| false)
    }

    /// As [`Simulation::run`], with the callback of [`Batch::interrupt`]. If that stops it, `tally`
    /// has some of the first shots.
    pub fn run_interruptible(
        &mut self,
        mut shots: impl ExactSizeIterator<Item = usize>,
        tally: &mut Tally,
        interrupt: &(dyn Fn() -> bool + Sync),
    ) -> Result<()> {
        self.failed.clear();
        let problem = self.workspace.decoder().problem();
        self.observable_failures.clear();
        self.observable_failures.resize(problem.num_observables(), 0);
        let [syndrome, width] =
            [problem.num_checks(), problem.num_observables()].map(|bits| bits.div_ceil(8));
        let batch_shots = (BATCH_BYTES / (syndrome + 2 * width + self.selector.shot_bytes()))
            .clamp(1, MAX_BATCH_SHOTS);
        while shots.len() > 0 {
            // A quick batch ends before it asks.
            if interrupt() {
                return Err(Error::Interrupted);
            }
            let (start, count) = (Instant::now(), shots.len().min(batch_shots));
            self.syndromes.resize(count * syndrome, 0);
            self.actual.resize(count * width, 0);
            self.predicted.resize(count * width, 0);
            self.numbers.clear();
            self.numbers.extend(shots.by_ref().take(count));
            self.sampler.sample(
                self.seed,
                self.numbers.iter().copied(),
                &mut self.syndromes,
                &mut self.actual,
            )?;

            let decode_start = Instant::now();
            let batch = Batch::new(count, &self.syndromes).predictions(&mut self.predicted);
            let batch = self.selector.ask(batch);
            let outcomes = self.workspace.decode_batch(batch.interrupt(interrupt))?;
            let decode_seconds = decode_start.elapsed().as_secs_f64();

            for (shot, outcome) in outcomes.iter().enumerate() {
                let row = shot * width..(shot + 1) * width;
                let (predicted, actual) = (&self.predicted[row.clone()], &self.actual[row]);
                let is_wrong = actual.iter().ne(predicted);
                let discard = self.selector.discard_scored(shot, outcome, predicted, actual);
                if tally.add(outcome, is_wrong, discard) {
                    self.failed.push(self.numbers[shot]);
                    tally::blame(&mut self.observable_failures, outcome, predicted, actual);
                }
                if discard == Some(Discard::Observable) {
                    continue;
                }
                let [gaps, confidences] = &mut self.histograms;
                gaps.iter_mut()
                    .for_each(|own| own.add(self.selector.least_gap(shot), outcome, is_wrong));
                if let Some((own, nats)) = confidences.as_mut().zip(self.selector.confidence(shot))
                {
                    own.add(nats, outcome, is_wrong);
                }
            }
            tally.decode_seconds += decode_seconds;
            tally.sample_seconds += start.elapsed().as_secs_f64() - decode_seconds;
        }
        Ok(())
    }
}
