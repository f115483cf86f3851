//! `qgbp bench`.

mod failures;
mod rare;
mod report;
mod round_times;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use qgbp::sim::{Simulation, StreamSimulation, Tally};
use qgbp::{Problem, Sampler, Stream, Study};

use self::failures::{FailureFiles, FailureFlags};
use self::report::{Report, describe_problem};
use self::round_times::RoundTimes;
use crate::cli::decoder_flags::DecoderFlags;
use crate::cli::output::{self, Output};
use crate::cli::problem_flags::ProblemFlags;
use crate::cli::selection_flags::SelectionFlags;
use crate::cli::{help, interrupt, plot, progress};

/// Enough to keep the lanes of a stream full.
const SHOTS_IN_STEP: usize = 1024;

#[derive(clap::Args)]
pub struct Flags {
    /// Shots to sample and decode
    #[arg(long, default_value = "10000", value_parser = help::count::<NonZeroUsize>)]
    shots: NonZeroUsize,
    /// Seed of the sampled errors
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many of the shots are decoded again, each alone, to measure latency [default: up to
    /// 1000, for at most a second]
    #[arg(long, value_name = "N", value_parser = help::count::<usize>)]
    latency_shots: Option<usize>,
    /// Sample and push the shots round by round, on one thread, and report the pace that a lone shot
    /// keeps up with [default: if a model is too long to unroll]
    #[arg(long)]
    stream: bool,
    /// Find each shot's complementary gaps, and report the failure rate against the share of shots
    /// discarded
    #[arg(long, conflicts_with = "stream")]
    gaps: bool,
    /// As --gaps, by each shot's confidence: a quick estimate of its gap
    #[arg(long, conflicts_with_all = ["stream", "gaps"])]
    confidence: bool,
    /// Give each shot exactly this many errors, drawn by their priors
    #[arg(long, value_name = "W", conflicts_with = "stream")]
    faults: Option<usize>,
    /// Make each shot from a shortest logical error: just under half of it, or --faults errors of it
    #[arg(long, conflicts_with = "stream", group = "search")]
    halves: bool,
    /// Estimate a failure rate that is too low to sample, by rare-event splitting
    #[arg(long, group = "search", conflicts_with_all = ["stream", "gaps", "confidence", "faults", "shots"])]
    rare: bool,
    /// A factor on the work of --rare, or of finding the logical errors for --halves [default: 1]
    #[arg(long, value_name = "X", requires = "search", allow_negative_numbers = true)]
    effort: Option<f64>,
    #[command(flatten)]
    failures: FailureFlags,
    /// Draw the curve of --gaps or --confidence, or that of --rare against the scale of the noise,
    /// as SVG
    #[arg(long, value_name = "FILE", conflicts_with = "stream")]
    plot: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    selection: SelectionFlags,
    #[command(flatten)]
    problem: ProblemFlags,
    #[command(flatten)]
    decoder: DecoderFlags,
}

pub fn run(flags: &Flags) -> Result<()> {
    ensure!(!flags.stream || !flags.selection.may_discard(), "--stream discards no shots");
    let mut inputs = flags.problem.inputs();
    inputs.extend(flags.selection.inputs());
    output::ensure_apart(
        flags.failures.paths().chain(flags.plot.as_deref()).map(Some).chain([None]),
    )?;
    let figure = Output::if_named(flags.plot.as_deref(), &inputs)?;
    if flags.rare {
        return rare::run(flags, figure);
    }
    let mut files = flags.failures.create(&inputs)?;
    let is_too_long =
        |error: &anyhow::Error| matches!(error.downcast_ref(), Some(qgbp::Error::Limit(_)));
    let stream = || flags.decoder.stream(&flags.problem, flags.shots.get().min(SHOTS_IN_STEP));
    let report = match (!flags.stream).then(|| flags.problem.load()) {
        None => flags.in_streams(stream()?)?,
        Some(Err(error)) if is_too_long(&error) && flags.may_stream() => {
            flags.in_streams(stream().map_err(|_| error)?)?
        }
        Some(problem) => flags.in_batches(&problem?, &mut files)?,
    };
    let figure = figure.map(|figure| figure.with(&plot::postselection(&report.postselections)?));
    let outputs = figure.transpose()?.into_iter().chain(files.into_outputs());
    output::report(&if flags.json { report.json() } else { report.text() }, outputs)
}

fn add_up(totals: &mut [u64], counts: &[u64]) {
    totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
}

impl Flags {
    fn wants_gap_curve(&self) -> bool {
        self.gaps || self.plot.is_some() && !self.confidence
    }

    fn needs_selector(&self) -> bool {
        self.wants_gap_curve() || self.confidence || self.selection.may_discard()
    }

    fn may_stream(&self) -> bool {
        !self.needs_selector()
            && self.faults.is_none()
            && !self.halves
            && self.failures.paths().next().is_none()
    }

    fn study(&self) -> Study<'static> {
        Study::new()
            .seed(self.seed)
            .effort(self.effort.unwrap_or(1.0))
            .threads(self.decoder.threads)
    }

    /// Where shots are not the problem's own noise: their sampler, their faults, and what they are.
    fn chosen_shots(&self, problem: &Problem) -> Result<Option<(Sampler, usize, String)>> {
        if !self.halves {
            let Some(count) = self.faults else { return Ok(None) };
            return Ok(Some((
                Sampler::with_faults(problem, count)?,
                count,
                "drawn by their priors".into(),
            )));
        }
        let shortest = progress::watch(self.study(), |study| study.shortest_errors(problem))?;
        let count = self.faults.unwrap_or(shortest.half());
        let source = format!(
            "of the {} in a shortest logical error ({} found)",
            shortest.distance(),
            shortest.count()
        );
        Ok(Some((Sampler::of_halves(&shortest, count)?, count, source)))
    }

    fn in_batches(&self, problem: &Problem, files: &mut FailureFiles) -> Result<Report> {
        let workspace = self.decoder.workspace(problem)?;
        let (decoder, threads) = (workspace.decoder().clone(), workspace.threads());
        let (mut simulation, mut faults) = (Simulation::new(workspace, self.seed), None);
        let (mut heavier, mut overstated) = (0, 0);
        let mut observable_failures = vec![0; problem.num_observables()];
        if let Some((sampler, count, source)) = self.chosen_shots(problem)? {
            simulation.sample_from(sampler)?;
            faults = Some((count, source));
        }
        if self.needs_selector() {
            let selector = match self.selection.selector(problem)?.0 {
                selector if self.confidence => selector.all_confidences(),
                selector if self.wants_gap_curve() => selector.all_gaps(),
                selector => selector,
            };
            // The first shots find logical errors and compile forced graphs, which is no part of
            // decoding.
            simulation.select(selector.clone())?;
            simulation.run(0..1, &mut Tally::default())?;
            simulation.select(selector)?;
        }
        interrupt::catch();
        let tally = self.with_progress(|tally| {
            // Steps of about two seconds move the bar, and are long enough to hide their tails.
            let done = tally.shots as usize;
            let step = (2.0 * done as f64 / (tally.decode_seconds + tally.sample_seconds)) as usize;
            let (shots, mut so_far) =
                (done..self.shots.get().min(done + step.max(2048 * threads)), *tally);
            simulation.run_interruptible(shots, &mut so_far, &interrupt::is_requested)?;
            let failures = simulation.examine_failures(&interrupt::is_requested)?;
            heavier += failures.iter().filter(|failure| failure.is_heavier).count();
            overstated += failures.iter().filter(|failure| failure.is_overstated()).count();
            add_up(&mut observable_failures, simulation.observable_failures());
            *tally = so_far;
            files.write(problem, &failures)
        })?;
        let (counters, structure) = (simulation.workspace().counters(), decoder.structure());
        let postselections = match self.confidence {
            true => simulation.confidence_postselections(),
            false => simulation.postselections(),
        };
        let latencies = self.latencies(|shot, alone| {
            simulation.run(shot..shot + 1, alone).map(|()| alone.decode_seconds)
        })?;
        let mut round_times = RoundTimes::default();
        let last_round_latencies = match structure.distinct_windows {
            0 => latencies.clone(),
            _ => self.stream_latencies(decoder.stream(1)?, &mut round_times)?.1,
        };
        Ok(Report {
            problem: describe_problem(problem),
            faults,
            observable_failures,
            heavier: Some(heavier),
            overstated: self.wants_gap_curve().then_some(overstated),
            is_by_confidence: self.confidence,
            config: decoder.config().clone(),
            structure,
            threads,
            tally,
            counters,
            postselections,
            latencies,
            last_round_latencies,
            round_times,
        })
    }

    fn in_streams(&self, stream: Stream) -> Result<Report> {
        let mut observable_failures = vec![0; stream.num_observables()];
        let mut simulation = StreamSimulation::new(stream, self.seed);
        let tally = self.with_progress(|tally| {
            let (done, mut last) = (tally.shots as usize, None);
            let own = match self.shots.get() - done {
                left if left < simulation.stream().num_shots() => last.insert(
                    StreamSimulation::new(simulation.stream().with_shots(left)?, self.seed),
                ),
                _ => &mut simulation,
            };
            own.run(done, tally)?;
            add_up(&mut observable_failures, own.observable_failures());
            Ok(())
        })?;
        let (stream, mut round_times) = (simulation.stream(), RoundTimes::default());
        let (latencies, last_round_latencies) =
            self.stream_latencies(stream.with_shots(1)?, &mut round_times)?;
        Ok(Report {
            problem: format!(
                "{} checks, {} observables, streamed",
                stream.num_checks(),
                stream.num_observables()
            ),
            faults: None,
            observable_failures,
            heavier: None,
            overstated: None,
            is_by_confidence: false,
            config: stream.config().clone(),
            structure: stream.structure(),
            threads: 1,
            tally,
            counters: stream.counters(),
            postselections: Vec::new(),
            latencies,
            last_round_latencies,
            round_times,
        })
    }

    /// Calls `advance` until the tally has all shots, or has some and is interrupted.
    fn with_progress(&self, mut advance: impl FnMut(&mut Tally) -> Result<()>) -> Result<Tally> {
        let (mut tally, bar) = (Tally::default(), progress::bar(self.shots.get()));
        while (tally.shots as usize) < self.shots.get() {
            match advance(&mut tally) {
                Err(error)
                    if tally.shots > 0
                        && matches!(error.downcast_ref(), Some(qgbp::Error::Interrupted)) =>
                {
                    break;
                }
                other => other?,
            }
            bar.set_position(tally.shots);
            bar.set_message(format!("({} failures)", tally.failures()));
        }
        Ok(tally)
    }

    /// What `measure` returns for some shots, ascending.
    fn latencies(
        &self,
        mut measure: impl FnMut(usize, &mut Tally) -> qgbp::Result<f64>,
    ) -> Result<Vec<f64>> {
        let (mut latencies, mut spent) = (Vec::new(), 0.0);
        for shot in 0..self.shots.get().min(self.latency_shots.unwrap_or(1000)) {
            if interrupt::is_requested() {
                break;
            }
            let mut alone = Tally::default();
            latencies.push(measure(shot, &mut alone)?);
            spent += alone.decode_seconds;
            if self.latency_shots.is_none() && spent > 1.0 {
                break;
            }
        }
        latencies.sort_by(f64::total_cmp);
        Ok(latencies)
    }

    /// Of lone shots: for all their rounds, and from the last round to the answer.
    fn stream_latencies(
        &self,
        stream: Stream,
        rounds: &mut RoundTimes,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let (mut simulation, mut whole) = (StreamSimulation::new(stream, self.seed), Vec::new());
        let last = self.latencies(|shot, alone| {
            if shot == 0 {
                // A stream sets up its kernels as it first needs them.
                simulation.run(shot, &mut Tally::default())?;
            }
            let last = simulation.run_timed(shot, alone, |seconds| rounds.add(seconds));
            last.inspect(|_| whole.push(alone.decode_seconds))
        })?;
        whole.sort_by(f64::total_cmp);
        Ok((whole, last))
    }
}
