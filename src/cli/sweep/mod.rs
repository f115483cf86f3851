//! `qgbp sweep`.

mod grid;
mod ledger;
mod log;
mod task;

use std::fmt::Write;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use qgbp::sim::{self, Point, Simulation, Tally};
use qgbp::{Code, Noise, Problem};
use serde_json::json;

use self::grid::{Rates, Rounds, Shard};
use self::ledger::{Counts, Ledger};
use self::task::Task;
use crate::cli::decoder_flags::DecoderFlags;
use crate::cli::output::{self, Output};
use crate::cli::selection_flags::{SelectionFlags, discard_counts};
use crate::cli::{help, note, plot, progress};

#[derive(clap::Args)]
pub struct Flags {
    /// A family such as surface, rotated, toric, xzzx or bb, or a name with {} for the size, such
    /// as hgp-random:{},3,4,1
    #[arg(long)]
    code: String,
    /// The sizes, such as 5,9,13
    #[arg(long, value_delimiter = ',', required = true)]
    sizes: Vec<u32>,
    /// The kind of noise: xz, depolarizing or bitflip
    #[arg(long)]
    noise: String,
    /// LOW:HIGH:COUNT for evenly spaced error rates, or a list
    #[arg(long)]
    rates: Rates,
    /// Rounds of faulty measurement: a number, or d for as many as the size
    #[arg(long, value_name = "R")]
    rounds: Option<Rounds>,
    /// The probability that a check is misread [default: the error rate]
    #[arg(long, value_name = "Q", requires = "rounds")]
    measurement_noise: Option<f64>,
    /// Shots for each point
    #[arg(long, value_name = "N", default_value = "10000", value_parser = help::count::<NonZeroUsize>)]
    max_shots: NonZeroUsize,
    /// Stop a point early once it has this many failures
    #[arg(long, value_name = "N", value_parser = help::count::<NonZeroU64>)]
    max_errors: Option<NonZeroU64>,
    /// Seed of the sampled errors
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Do part I of N disjoint parts. Count from 0 or from 1: part N is part 0
    #[arg(long, value_name = "I/N", default_value = "0/1")]
    shard: Shard,
    /// Append to this CSV in sinter's format, and resume from it
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Draw the curves as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    selection: SelectionFlags,
    #[command(flatten)]
    decoder: DecoderFlags,
}

impl Flags {
    fn tasks(&self) -> Result<Vec<Task>> {
        let mut tasks = Vec::new();
        for size in self.sizes.iter().copied().collect::<std::collections::BTreeSet<_>>() {
            let template = if self.code.contains("{}") {
                self.code.clone()
            } else {
                format!("{}:{{}}", self.code)
            };
            let code: Code = template.replace("{}", &size.to_string()).parse()?;
            for &rate in &self.rates.0 {
                tasks.push(self.task(&code, size, rate)?);
            }
        }
        Ok(tasks)
    }

    fn task(&self, code: &Code, size: u32, rate: f64) -> Result<Task> {
        let noise: Noise = format!("{}:{rate}", self.noise).parse()?;
        let mut problem = Problem::from_code(code, noise)?;
        let mut metadata = json!({ "code": self.code, "d": size, "noise": self.noise, "p": rate, "seed": self.seed });
        if let Some(rounds) = self.rounds {
            let rounds = if let Rounds::Fixed(rounds) = rounds { rounds } else { size as usize };
            let misreading = self.measurement_noise.unwrap_or(rate);
            problem = problem.with_rounds(rounds, misreading)?;
            (metadata["r"], metadata["q"]) = (rounds.into(), misreading.into());
        }
        let (selector, rules) = self.selection.selector(&problem)?;
        let (config, identity) =
            task::identify(&problem, metadata.to_string(), &self.decoder, &rules)?;
        Ok(Task { size, rate, problem, config, selector, rules, identity })
    }

    /// This shard's shots and failures so far. `None` if the rows come from a different split,
    /// whose shots this one would repeat.
    fn progress(&self, total: &Counts) -> Option<(usize, u64)> {
        let of_split = |wanted: &dyn Fn(&str) -> bool| {
            total
                .custom
                .iter()
                .filter(|entry| wanted(entry.0))
                .fold(0u64, |sum, entry| sum.saturating_add(*entry.1))
        };
        if self.shard.count == 1 {
            return (of_split(&|key| key.starts_with("shard_")) == 0)
                .then_some((total.shots as usize, total.errors));
        }
        let own =
            (total.get(&self.shard.key("shots")) as usize, total.get(&self.shard.key("errors")));
        (of_split(&|key| self.shard.is_sibling_key(key)) == total.shots).then_some(own)
    }

    fn counts(&self, tally: &Tally) -> Counts {
        let Tally { shots, iterations, splits, restarts, unconverged, .. } = *tally;
        let work = [
            ("iterations", iterations),
            ("splits", splits),
            ("restarts", restarts),
            ("unconverged", unconverged),
        ];
        let mut custom = work.map(|(name, count)| (name.to_owned(), count)).to_vec();
        let discards = discard_counts(tally).into_iter().filter(|own| own.1 > 0);
        custom.extend(discards.map(|(name, count)| (name.to_owned(), count)));
        if self.shard.count > 1 {
            custom.extend([
                (self.shard.key("shots"), shots),
                (self.shard.key("errors"), tally.failures()),
            ]);
        }
        let seconds = tally.decode_seconds + tally.sample_seconds;
        Counts {
            shots,
            errors: tally.failures(),
            discards: tally.discards,
            seconds,
            custom: custom.into_iter().collect(),
        }
    }

    fn collect(&self, tasks: &[Task], ledger: &mut Ledger) -> Result<()> {
        let Shard { index, count } = self.shard;
        let max_shots = self.shard.share(self.max_shots.get());
        let max_errors =
            self.max_errors.map_or(u64::MAX, |errors| errors.get().div_ceil(count as u64));
        let bar = progress::bar(max_shots.saturating_mul(tasks.len()));
        for (position, task) in tasks.iter().enumerate() {
            let point = format!("d = {}, p = {}", task.size, task.rate);
            let Some((mut shots, mut errors)) = self.progress(&ledger.total(&task.identity)) else {
                ensure!(
                    count == 1,
                    "{point}: the file has rows of another --shard split, whose shots these would repeat"
                );
                bar.suspend(|| {
                    note(format_args!("{point}: has rows from shards, so no shots are added"))
                });
                continue;
            };
            bar.set_message(format!("({point})"));
            let workspace = self.decoder.workspace_with(&task.problem, &task.config)?;
            let mut simulation = Simulation::new(workspace, task.seed());
            simulation.select(task.selector.clone())?;
            while shots < max_shots && errors < max_errors {
                // Steps depend on the count alone, so a resumed sweep stops where a whole one
                // would.
                let end =
                    max_shots.min(shots.saturating_add(shots.clamp(256, 4096).max(shots / 16)));
                let mut tally = Tally::default();
                simulation.run((shots..end).map(|shot| shot * count + index), &mut tally)?;
                ledger.append(&task.identity, &self.counts(&tally))?;
                (shots, errors) = (end, errors + tally.failures());
                bar.set_position(position.saturating_mul(max_shots).saturating_add(shots) as u64);
            }
        }
        Ok(())
    }
}

pub fn run(flags: &Flags) -> Result<()> {
    let mut tasks = flags.tasks()?;
    let mut ledger = flags.out.as_deref().map(Ledger::open).transpose()?.unwrap_or_default();
    let figure = Output::if_named(flags.plot.as_deref(), flags.out.as_deref().as_slice())?;
    task::follow_earlier_rows(&mut tasks, &flags.decoder, &ledger)?;
    flags.collect(&tasks, &mut ledger)?;

    let discards_heading = if flags.selection.may_discard() { "   discards" } else { "" };
    let mut report = format!(
        "    d         p      shots  failures       rate  unconverged  iterations  splits  restarts{discards_heading}\n"
    );
    let mut points = Vec::new();
    for &Task { size, rate, ref identity, .. } in &tasks {
        let total = ledger.total(identity);
        let (shots, failures, unconverged) = (total.shots, total.errors, total.get("unconverged"));
        let kept = shots.saturating_sub(total.discards);
        let failure_rate = failures as f64 / kept.max(1) as f64;
        let [iterations, splits, restarts] = ["iterations", "splits", "restarts"]
            .map(|name| total.get(name) as f64 / shots.max(1) as f64);
        let discards = if flags.selection.may_discard() {
            format!(" {:10}", total.discards)
        } else {
            String::new()
        };
        writeln!(
            report,
            "{size:5} {rate:9.5} {shots:10} {failures:9} {failure_rate:10.3e} {unconverged:12} {iterations:11.1} {splits:7.2} {restarts:9.2}{discards}"
        )?;
        points.push(Point { size, rate, shots: kept, failures });
    }
    let threshold = sim::threshold(&points);
    match threshold {
        None => writeln!(
            report,
            "no threshold: the curves do not cross within these rates and statistics"
        )?,
        Some(fit) => writeln!(
            report,
            "threshold {:.4}, 95% interval {:.4} to {:.4} (exponent {:.2}, reduced chi-squared {:.1})",
            fit.rate, fit.interval.0, fit.interval.1, fit.exponent, fit.reduced_chi_squared
        )?,
    }
    let decoder = tasks.first().map_or("", |task| &task.identity.decoder);
    let title = format!("{} code, {} noise, {decoder}", flags.code, flags.noise);
    let figure = figure.map(|figure| figure.with(&plot::sweep(&title, &points, threshold)?));
    output::report(&report, figure.transpose()?)
}
