//! What `qgbp bench` prints.

use qgbp::sim::{Postselection, Tally, wilson_interval};
use qgbp::{Config, Counters, Problem, Structure};
use serde_json::{Value, json};

use super::round_times::RoundTimes;
use crate::cli::selection_flags::{describe_discards, discard_counts};
use crate::cli::{rounds, table};

/// The shares of the shots that the rows of a curve discard at most.
const SHARES: [f64; 8] = [0.0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 0.5];

const SHOWN_OBSERVABLES: usize = 12;

pub struct Report {
    /// Its sizes, in words.
    pub problem: String,
    /// Those of each shot and where they come from, unless the shots are the problem's own noise.
    pub faults: Option<(usize, String)>,
    pub observable_failures: Vec<u64>,
    /// The failures whose answer is heavier than their errors. A stream has no weights.
    pub heavier: Option<usize>,
    /// The failures whose errors prove their gap far too large, if every shot has gaps.
    pub overstated: Option<usize>,
    pub config: Config,
    pub structure: Structure,
    pub threads: usize,
    pub tally: Tally,
    pub counters: Counters,
    /// Empty unless the curve is wanted.
    pub postselections: Vec<Postselection>,
    pub is_by_confidence: bool,
    /// Seconds for each shot decoded alone, ascending.
    pub latencies: Vec<f64>,
    /// The same from a shot's last round on, if its rounds come one by one.
    pub last_round_latencies: Vec<f64>,
    /// Empty unless those shots were streamed.
    pub round_times: RoundTimes,
}

pub fn describe_problem(problem: &Problem) -> String {
    let (checks, errors) = (problem.num_checks(), problem.num_errors());
    format!("{checks} checks, {errors} errors, {} observables", problem.num_observables())
}

pub fn describe_decoder(Config { rule, field, backend, .. }: &Config, threads: usize) -> String {
    format!("{rule} in {field}, backend {backend}, threads {threads}")
}

pub fn describe_rate(rate: f64, (low, high): (f64, f64)) -> String {
    format!("{rate:.3e}, 95% interval {low:.3e} to {high:.3e}")
}

pub fn config_json(config: &Config) -> Value {
    config.options().into_iter().collect()
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{:.2} µs", seconds * 1e6),
        ..1.0 => format!("{:.2} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    }
}

fn quantile(ascending: &[f64], share: f64) -> Option<f64> {
    let rank = (share * ascending.len() as f64).ceil() as usize;
    ascending.get(rank.checked_sub(1)?).copied()
}

fn spread(latencies: &[f64]) -> String {
    let [p50, p99, max] =
        [0.5, 0.99, 1.0].map(|share| quantile(latencies, share).map_or("-".into(), duration));
    format!("p50 {p50}, p99 {p99}, max {max} ({} shots)", latencies.len())
}

fn pace(times: &RoundTimes) -> Option<String> {
    let [mean, tail] = [times.mean()?, times.quantile(0.999)?].map(duration);
    let rounds = times.rounds;
    Some(format!("keeps up with a round every {mean} (the mean); p99.9 {tail} ({rounds} rounds)"))
}

/// Of the shots that no detector discards.
fn discarded_share(point: &Postselection) -> f64 {
    point.discards as f64 / (point.discards + point.kept) as f64
}

impl Report {
    fn shot_seconds(&self) -> f64 {
        self.tally.decode_seconds / self.tally.shots as f64
    }

    fn round_seconds(&self) -> f64 {
        self.shot_seconds() / self.structure.rounds as f64
    }

    fn failure_rate(&self) -> f64 {
        self.tally.failures() as f64 / self.tally.kept().max(1) as f64
    }

    fn curve(&self) -> Vec<Postselection> {
        let last_within = |&share: &f64| {
            self.postselections.iter().rfind(|point| discarded_share(point) <= share)
        };
        let mut points: Vec<_> = SHARES.iter().filter_map(last_within).copied().collect();
        points.dedup();
        points
    }

    fn curve_table(&self) -> String {
        let rows = self.curve().into_iter().map(
            |point @ Postselection { min_gap, kept, failures, .. }| {
                let (share, rate) =
                    (100.0 * discarded_share(&point), failures as f64 / kept as f64);
                format!("{min_gap:9.4} {share:9.2}% {failures:9} {rate:13.3e}\n")
            },
        );
        let heading = if self.is_by_confidence { "min conf." } else { "min gap" };
        match rows.collect::<String>() {
            rows if rows.is_empty() => rows,
            rows => format!("\n{heading:>9}  discarded  failures  failure rate\n{rows}"),
        }
    }

    /// Empty where it would say no more than the total.
    fn by_observable(&self) -> String {
        let counts = &self.observable_failures;
        if counts.len() < 2 || self.tally.failures() == 0 {
            return String::new();
        }
        let shown = counts.iter().take(SHOWN_OBSERVABLES).enumerate();
        let shown = Vec::from_iter(shown.map(|(own, count)| format!("L{own} {count}"))).join(", ");
        shown + if counts.len() > SHOWN_OBSERVABLES { ", and more with --json" } else { "" }
    }

    fn mean(&self, total: u64) -> f64 {
        total as f64 / self.tally.shots as f64
    }

    fn per_second(&self, total: u64) -> f64 {
        total as f64 / self.tally.decode_seconds
    }

    pub fn json(&self) -> String {
        let Self { tally, config, structure, .. } = self;
        let threshold = if self.is_by_confidence { "min_confidence" } else { "min_gap" };
        let point = |Postselection { min_gap, discards, kept, failures, .. }| {
            let rate = failures as f64 / kept as f64;
            json!({ threshold: min_gap, "discards": discards, "failures": failures, "failure_rate": rate })
        };
        let curve = self.curve().into_iter().map(point);
        let mut object = json!({
            "shots": tally.shots,
            "discards": tally.discards,
            "postselection": Vec::from_iter(curve),
            "failures": tally.failures(),
            "logical_errors": tally.logical_errors,
            "observable_failures": self.observable_failures,
            "heavier": self.heavier,
            "overstated": self.overstated,
            "faults": self.faults.as_ref().map(|faults| faults.0),
            "unconverged": tally.unconverged,
            "failure_rate": self.failure_rate(),
            "failure_rate_interval": wilson_interval(tally.failures(), tally.kept()),
            "decode_seconds": tally.decode_seconds,
            "sample_seconds": tally.sample_seconds,
            "shots_per_second": self.per_second(tally.shots),
            "amortised_seconds": self.shot_seconds(),
            "round_seconds": self.round_seconds(),
            "latency_shots": self.latencies.len(),
            "latency_p50_seconds": quantile(&self.latencies, 0.5),
            "latency_p99_seconds": quantile(&self.latencies, 0.99),
            "latency_max_seconds": quantile(&self.latencies, 1.0),
            "last_round_p50_seconds": quantile(&self.last_round_latencies, 0.5),
            "last_round_p99_seconds": quantile(&self.last_round_latencies, 0.99),
            "streamed_rounds": self.round_times.rounds,
            "streamed_round_mean_seconds": self.round_times.mean(),
            "streamed_round_p999_seconds": self.round_times.quantile(0.999),
            "mean_iterations": self.mean(tally.iterations),
            "mean_splits": self.mean(tally.splits),
            "mean_restarts": self.mean(tally.restarts),
            "edge_updates_per_second": self.per_second(self.counters.edge_updates),
            "lane_occupancy": self.counters.lane_occupancy(),
            "sectors": structure.sectors,
            "links": structure.links,
            "inner_links": structure.inner_links,
            "parts": structure.parts,
            "distinct_parts": structure.distinct_parts,
            "rounds": structure.rounds,
            "distinct_windows": structure.distinct_windows,
            "backend": config.backend.to_string(),
            "threads": self.threads,
            "config": config_json(config),
        });
        discard_counts(tally).into_iter().for_each(|(name, count)| object[name] = count.into());
        format!("{object}\n")
    }

    pub fn text(&self) -> String {
        let Self { tally, config, structure, .. } = self;
        let interval = wilson_interval(tally.failures(), tally.kept());
        let heavier = self.heavier.filter(|_| tally.logical_errors > 0);
        let faults = self.faults.as_ref();
        let [iterations, splits, restarts] =
            [tally.iterations, tally.splits, tally.restarts].map(|total| self.mean(total));
        let has_rounds = structure.rounds > 1;
        let rows = [
            ("problem", self.problem.clone()),
            (
                "faults",
                faults.map_or(String::new(), |(count, source)| format!("{count} a shot, {source}")),
            ),
            ("decoder", describe_decoder(config, self.threads)),
            (
                "rounds",
                if has_rounds { rounds::describe(config, structure) } else { String::new() },
            ),
            ("sectors", structure.to_string()),
            ("parts", format!("{} ({} distinct)", structure.parts, structure.distinct_parts)),
            ("failure rate", describe_rate(self.failure_rate(), interval)),
            (
                "failures",
                format!(
                    "{} of {} shots: {} logical errors, {} unconverged",
                    tally.failures(),
                    tally.kept(),
                    tally.logical_errors,
                    tally.unconverged
                ),
            ),
            ("by observable", self.by_observable()),
            (
                "heavier",
                heavier.map_or(String::new(), |count| {
                    format!(
                        "{count} of the wrong answers weigh more than the errors that were sampled"
                    )
                }),
            ),
            (
                "overstated",
                self.overstated.filter(|_| tally.logical_errors > 0).map_or(String::new(), |count| {
                    let percent = 100.0 * count as f64 / tally.logical_errors as f64;
                    format!("{count} of them ({percent:.1}%) have a gap over 5 nats above what those errors prove")
                }),
            ),
            ("discards", describe_discards(tally)),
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
                match (duration(self.shot_seconds()), duration(self.round_seconds())) {
                    (shot, round) if has_rounds => {
                        format!("{shot} a shot and {round} a round, amortised")
                    }
                    (shot, _) => format!("{shot} a shot, amortised"),
                },
            ),
            ("latency, alone", spread(&self.latencies)),
            (
                "from last round",
                if structure.distinct_windows > 0 {
                    spread(&self.last_round_latencies)
                } else {
                    String::new()
                },
            ),
            ("real time", pace(&self.round_times).unwrap_or_default()),
            (
                "time",
                format!(
                    "{} decoding, {} sampling and scoring",
                    duration(tally.decode_seconds),
                    duration(tally.sample_seconds)
                ),
            ),
        ];
        table::fields(rows) + &self.curve_table()
    }
}
