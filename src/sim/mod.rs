//! Monte Carlo runs, their statistics, and thresholds.

mod autopsy;
mod gaps;
mod rare;
pub(crate) mod sampler;
mod scaled;
mod streamed;
mod threshold;

use std::time::Instant;

pub use autopsy::Failure;
pub use gaps::Postselection;
pub use rare::{Fate, RareFailures, ScaledRate};
pub use streamed::StreamSimulation;
pub use threshold::{Point, Threshold, threshold};

use self::gaps::{Histogram, check_min_gap};
use self::sampler::Sampler;
use crate::decoder::{Batch, Workspace};
use crate::error::{Error, Result, ensure};
use crate::problem::Problem;
use crate::search::Outcome;

/// Bounds the buffers of one batch.
const BATCH_BYTES: usize = 16 << 20;
const MAX_BATCH_SHOTS: usize = 1 << 16;

/// Totals over some shots.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tally {
    /// Shots decoded.
    pub shots: u64,
    /// Those that were [postselected](Simulation::postselect) away. They count as no failure.
    pub discards: u64,
    /// Converged shots with a wrong prediction.
    pub logical_errors: u64,
    /// Shots whose correction lacks the syndrome.
    pub unconverged: u64,
    /// The sum of [`Outcome::iterations`](crate::Outcome::iterations).
    pub iterations: u64,
    /// The sum of [`Outcome::splits`](crate::Outcome::splits).
    pub splits: u64,
    /// The sum of [`Outcome::restarts`](crate::Outcome::restarts).
    pub restarts: u64,
    /// Wall time spent decoding.
    pub decode_seconds: f64,
    /// Wall time spent sampling and scoring.
    pub sample_seconds: f64,
}

impl Tally {
    /// Logical errors and unconverged shots.
    pub fn failures(&self) -> u64 {
        self.logical_errors + self.unconverged
    }

    /// The shots that were not discarded, among which the failures are counted.
    pub fn kept(&self) -> u64 {
        self.shots - self.discards
    }

    /// Counts shots by their rows of actual and of predicted flips. `discards` is told each shot
    /// and whether it failed.
    fn score(
        &mut self,
        outcomes: &[Outcome],
        actual: &[u8],
        predicted: &[u8],
        mut discards: impl FnMut(usize, bool) -> bool,
    ) {
        let width = actual.len() / outcomes.len().max(1);
        for (shot, outcome) in outcomes.iter().enumerate() {
            let is_wrong = (shot * width..(shot + 1) * width).any(|i| actual[i] != predicted[i]);
            let is_discarded = discards(shot, is_wrong || !outcome.converged);
            self.discards += u64::from(is_discarded);
            self.logical_errors += u64::from(outcome.converged && is_wrong && !is_discarded);
            self.unconverged += u64::from(!outcome.converged);
            self.iterations += u64::from(outcome.iterations);
            self.splits += u64::from(outcome.splits);
            self.restarts += u64::from(outcome.restarts);
        }
        self.shots += outcomes.len() as u64;
    }
}

/// The 95% Wilson score interval of a rate.
pub fn wilson_interval(failures: u64, shots: u64) -> (f64, f64) {
    const Z: f64 = 1.959_964;
    if shots == 0 {
        return (0.0, 1.0);
    }
    let (k, n) = (failures.min(shots) as f64, shots as f64);
    let (centre, spread) = (k + Z * Z / 2.0, Z * (k * (n - k) / n + Z * Z / 4.0).sqrt());
    let low = if failures == 0 { 0.0 } else { (centre - spread) / (n + Z * Z) };
    (low, ((centre + spread) / (n + Z * Z)).min(1.0))
}

/// Samples shots from a decoder's own problem, decodes them and scores the predictions.
pub struct Simulation {
    workspace: Workspace,
    sampler: Sampler,
    seed: u64,
    syndromes: Vec<u8>,
    actual: Vec<u8>,
    predicted: Vec<u8>,
    /// Present if gaps are wanted: the least that is kept, and all that have been seen.
    postselection: Option<(f64, Histogram)>,
    gaps: Vec<f64>,
    /// The numbers of the shots in a batch, and of those that failed in the last run.
    numbers: Vec<usize>,
    failed: Vec<usize>,
}

impl Simulation {
    /// `seed` and a shot's number fix the shot.
    pub fn new(workspace: Workspace, seed: u64) -> Self {
        let sampler = Sampler::new(workspace.decoder().problem());
        Self {
            workspace,
            sampler,
            seed,
            syndromes: Vec::new(),
            actual: Vec::new(),
            predicted: Vec::new(),
            postselection: None,
            gaps: Vec::new(),
            numbers: Vec::new(),
            failed: Vec::new(),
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
        let Self { workspace, sampler, seed, failed, postselection, .. } = self;
        let counters = workspace.counters();
        let found =
            autopsy::examine(workspace, sampler, *seed, failed, postselection.is_some(), interrupt);
        workspace.rewind_counters(counters);
        found
    }

    /// From now on, finds each shot's [gaps](Batch::gaps), and discards it if it converged and any
    /// is below `min_gap`. So 0 discards none.
    pub fn postselect(&mut self, min_gap: f64) -> Result<()> {
        check_min_gap(min_gap)?;
        self.postselection = Some((min_gap, Histogram::new()));
        Ok(())
    }

    /// What any other `min_gap` would have left of the shots since [`Simulation::postselect`], in
    /// steps of a sixteenth of a nat, ascending.
    pub fn postselections(&self) -> Vec<Postselection> {
        self.postselection.as_ref().map(|(_, histogram)| histogram.curve()).unwrap_or_default()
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
        let [syndrome, width] =
            [problem.num_checks(), problem.num_observables()].map(|bits| bits.div_ceil(8));
        let gaps = if self.postselection.is_some() { problem.num_observables() } else { 0 };
        let batch_shots =
            (BATCH_BYTES / (syndrome + 2 * width + 8 * gaps + 1)).clamp(1, MAX_BATCH_SHOTS);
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
            self.gaps.resize(count * gaps, 0.0);
            let batch = if gaps > 0 { batch.gaps(&mut self.gaps) } else { batch };
            let outcomes = self.workspace.decode_batch(batch.interrupt(interrupt))?;
            let decode_seconds = decode_start.elapsed().as_secs_f64();

            tally.score(outcomes, &self.actual, &self.predicted, |shot, has_failed| {
                let is_discarded =
                    self.postselection.as_mut().is_some_and(|(min_gap, histogram)| {
                        let own = self.gaps[shot * gaps..][..gaps]
                            .iter()
                            .filter(|_| outcomes[shot].converged);
                        let gap = own.copied().fold(f64::INFINITY, f64::min);
                        histogram.add(gap, has_failed);
                        gap < *min_gap
                    });
                self.failed.extend((has_failed && !is_discarded).then_some(self.numbers[shot]));
                is_discarded
            });
            tally.decode_seconds += decode_seconds;
            tally.sample_seconds += start.elapsed().as_secs_f64() - decode_seconds;
        }
        Ok(())
    }
}
