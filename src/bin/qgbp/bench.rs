//! `qgbp bench`.

use std::num::NonZeroUsize;

use anyhow::Result;
use qgbp::sim::{Simulation, Tally, wilson_interval};
use qgbp::{Counters, Decoder};
use serde_json::json;

use crate::decoder_flags::DecoderFlags;
use crate::problem_flags::ProblemFlags;
use crate::{files, progress};

#[derive(clap::Args)]
pub struct Flags {
    /// Shots to sample and decode
    #[arg(long, default_value = "10000")]
    shots: NonZeroUsize,
    /// Seed of the sampled errors
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many of the shots are decoded again, each alone, to measure latency [default: up to
    /// 1000, for at most a second]
    #[arg(long, value_name = "N")]
    latency_shots: Option<usize>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    problem: ProblemFlags,
    #[command(flatten)]
    decoder: DecoderFlags,
}

struct Report {
    decoder: Decoder,
    threads: usize,
    tally: Tally,
    counters: Counters,
    /// Seconds for each shot decoded alone, ascending.
    latencies: Vec<f64>,
}

pub fn run(flags: &Flags) -> Result<()> {
    let workspace = flags.decoder.workspace(&flags.problem.load()?)?;
    let (decoder, threads) = (workspace.decoder().clone(), workspace.threads());
    let mut simulation = Simulation::new(workspace, flags.seed);
    let (mut tally, shots) = (Tally::default(), flags.shots.get());
    let bar = progress::bar(shots);
    while (tally.shots as usize) < shots {
        // Steps of about two seconds move the bar, and are long enough to hide their tails.
        let done = tally.shots as usize;
        let step = (2.0 * done as f64 / (tally.decode_seconds + tally.sample_seconds)) as usize;
        simulation.run(done..shots.min(done + step.max(2048 * threads)), &mut tally)?;
        bar.set_position(tally.shots);
        bar.set_message(format!("({} failures)", tally.failures()));
    }
    drop(bar);
    let counters = simulation.workspace().counters();

    let (mut latencies, mut spent) = (Vec::new(), 0.0);
    for shot in 0..shots.min(flags.latency_shots.unwrap_or(1000)) {
        let mut alone = Tally::default();
        simulation.run(shot..shot + 1, &mut alone)?;
        latencies.push(alone.decode_seconds);
        spent += alone.decode_seconds;
        if flags.latency_shots.is_none() && spent > 1.0 {
            break;
        }
    }
    latencies.sort_by(f64::total_cmp);
    let report = Report { decoder, threads, tally, counters, latencies };
    files::print(&if flags.json { report.json() } else { report.text() })
}

fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{:.2} µs", seconds * 1e6),
        ..1.0 => format!("{:.2} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    }
}

impl Report {
    fn latency(&self, quantile: f64) -> Option<f64> {
        let rank = (quantile * self.latencies.len() as f64).ceil() as usize;
        self.latencies.get(rank.checked_sub(1)?).copied()
    }

    fn mean(&self, total: u64) -> f64 {
        total as f64 / self.tally.shots as f64
    }

    fn per_second(&self, total: u64) -> f64 {
        total as f64 / self.tally.decode_seconds
    }

    fn json(&self) -> String {
        let (tally, config) = (&self.tally, self.decoder.config());
        let options = config.options().into_iter().map(|(name, value)| (name.into(), value.into()));
        let structure = self.decoder.structure();
        let object = json!({
            "shots": tally.shots,
            "failures": tally.failures(),
            "logical_errors": tally.logical_errors,
            "unconverged": tally.unconverged,
            "failure_rate": self.mean(tally.failures()),
            "failure_rate_interval": wilson_interval(tally.failures(), tally.shots),
            "decode_seconds": tally.decode_seconds,
            "sample_seconds": tally.sample_seconds,
            "shots_per_second": self.per_second(tally.shots),
            "amortised_seconds": tally.decode_seconds / tally.shots as f64,
            "latency_shots": self.latencies.len(),
            "latency_p50_seconds": self.latency(0.5),
            "latency_p99_seconds": self.latency(0.99),
            "latency_max_seconds": self.latency(1.0),
            "mean_iterations": self.mean(tally.iterations),
            "mean_splits": self.mean(tally.splits),
            "mean_restarts": self.mean(tally.restarts),
            "edge_updates_per_second": self.per_second(self.counters.edge_updates),
            "lane_occupancy": self.counters.lane_occupancy(),
            "sectors": structure.sectors,
            "links": structure.links,
            "backend": config.backend.to_string(),
            "threads": self.threads,
            "config": options.collect::<serde_json::Map<_, _>>(),
        });
        format!("{object}\n")
    }

    fn text(&self) -> String {
        let (tally, problem, config) = (&self.tally, self.decoder.problem(), self.decoder.config());
        let (low, high) = wilson_interval(tally.failures(), tally.shots);
        let [p50, p99, max] =
            [0.5, 0.99, 1.0].map(|quantile| self.latency(quantile).map_or("-".into(), duration));
        let (checks, errors) = (problem.num_checks(), problem.num_errors());
        let [rate, iterations, splits, restarts] =
            [tally.failures(), tally.iterations, tally.splits, tally.restarts]
                .map(|total| self.mean(total));
        let rows = [
            (
                "problem",
                format!(
                    "{checks} checks, {errors} errors, {} observables",
                    problem.num_observables()
                ),
            ),
            (
                "decoder",
                format!(
                    "{} in {}, backend {}, threads {}",
                    config.rule, config.field, config.backend, self.threads
                ),
            ),
            ("sectors", self.decoder.structure().to_string()),
            ("failure rate", format!("{rate:.3e}, 95% interval {low:.3e} to {high:.3e}")),
            (
                "failures",
                format!(
                    "{} of {} shots: {} logical errors, {} unconverged",
                    tally.failures(),
                    tally.shots,
                    tally.logical_errors,
                    tally.unconverged
                ),
            ),
            (
                "mean work",
                format!("{iterations:.1} iterations, {splits:.2} splits, {restarts:.2} restarts"),
            ),
            (
                "throughput",
                format!(
                    "{:.0} shots/s, {:.2} G edge updates/s, lane occupancy {:.2}",
                    self.per_second(tally.shots),
                    self.per_second(self.counters.edge_updates) / 1e9,
                    self.counters.lane_occupancy()
                ),
            ),
            (
                "latency, batch",
                format!(
                    "{} a shot, amortised",
                    duration(tally.decode_seconds / tally.shots as f64)
                ),
            ),
            (
                "latency, alone",
                format!("p50 {p50}, p99 {p99}, max {max} ({} shots)", self.latencies.len()),
            ),
            (
                "time",
                format!(
                    "{} decoding, {} sampling and scoring",
                    duration(tally.decode_seconds),
                    duration(tally.sample_seconds)
                ),
            ),
        ];
        rows.map(|(name, value)| format!("{name:<16}{value}\n")).concat()
    }
}
