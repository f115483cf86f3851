//! `qgbp distance`.

use std::time::Instant;

use anyhow::Result;
use qgbp::{Distance, LeastErrors, LogicalError, Study};
use serde_json::{Value, json};

use crate::cli::problem_flags::ProblemFlags;
use crate::cli::{output, progress, table};

/// Without `--noise`, every qubit has every Pauli, and every bit can flip.
const NOMINAL_RATE: f64 = 0.01;

#[derive(clap::Args)]
pub struct Flags {
    /// A factor on the work; more may find a shorter logical error
    #[arg(long, value_name = "X", default_value_t = 1.0, allow_negative_numbers = true)]
    effort: f64,
    /// Seed of the search
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Threads; 0 for all cores
    #[arg(long, value_name = "T", default_value_t = 0)]
    threads: usize,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    problem: ProblemFlags,
}

fn fields(least: Option<&LeastErrors>, was_interrupted: bool) -> Value {
    let (fewest, lightest) = (least.map(|own| &own.fewest), least.map(|own| &own.lightest));
    let witness = |own: Option<&LogicalError>| {
        json!({
            "errors": own.map(|own| &own.errors),
            "weight": own.map(|own| own.weight),
            "flips": own.map(|own| &own.observables),
            "exact": own.map_or(!was_interrupted, |own| own.is_exact),
            "times_met": own.map_or(0, |own| own.times_met),
        })
    };
    let mut object = witness(fewest);
    object["distance"] = json!(fewest.map(|own| own.faults));
    object["lightest"] = witness(lightest);
    object["lightest"]["faults"] = json!(lightest.map(|own| own.faults));
    object
}

fn json(found: &Distance, seconds: f64) -> String {
    let of = |least: &Option<LeastErrors>| fields(least.as_ref(), found.was_interrupted);
    let mut object = of(&found.any);
    object["observables"] = found.observables.iter().map(of).collect();
    object["shortest_found"] = found.shortest_found.into();
    object["probes"] = found.probes.into();
    object["seconds"] = seconds.into();
    object["interrupted"] = found.was_interrupted.into();
    format!("{object}\n")
}

/// `figure` is the count or the weight.
fn claim(error: &LogicalError, figure: String) -> String {
    if error.is_exact {
        format!("{figure}, exact")
    } else {
        format!("at most {figure}: an upper bound")
    }
}

fn claims(LeastErrors { fewest, lightest, .. }: &LeastErrors) -> [String; 2] {
    [
        claim(fewest, fewest.faults.to_string()),
        claim(lightest, format!("{:.2} nats", lightest.weight)),
    ]
}

fn list(numbers: &[u32], prefix: &str) -> String {
    Vec::from_iter(numbers.iter().map(|number| format!("{prefix}{number}"))).join(" ")
}

fn witness(error: &LogicalError) -> String {
    format!("errors {} flip {}", list(&error.errors, ""), list(&error.observables, "L"))
}

fn text(found: &Distance) -> String {
    let none =
        if found.was_interrupted { "none was found in time" } else { "there is no logical error" };
    let Some(any) = &found.any else {
        let cause = match (found.was_interrupted, found.observables.len()) {
            (true, _) => "",
            (false, 0) => ": the problem has no observables",
            (false, _) => ": no errors flip an observable unseen",
        };
        return format!("{none}{cause}\n");
    };
    let [fewest, lightest] = claims(any);
    let mut text = table::fields([
        ("distance", fewest),
        ("", witness(&any.fewest)),
        ("found", format!("{} distinct of that size", found.shortest_found)),
        ("lightest", lightest),
        ("", witness(&any.lightest)),
    ]);
    for (index, least) in
        found.observables.iter().enumerate().filter(|_| found.observables.len() > 1)
    {
        let line = least.as_ref().map_or(none.into(), |least| claims(least).join("; lightest "));
        text += &table::fields([(format!("L{index}").as_str(), line)]);
    }
    if !any.fewest.is_exact {
        text +=
            "\nThe distance is not proven, and may be far less. A higher --effort looks further.\n";
    }
    text
}

pub fn run(flags: &Flags) -> Result<()> {
    let (problem, start) = (flags.problem.load_or_assume(Some(NOMINAL_RATE))?, Instant::now());
    let study = Study::new().seed(flags.seed).effort(flags.effort).threads(flags.threads);
    let found = progress::watch(study, |study| study.distance(&problem))?;
    let seconds = start.elapsed().as_secs_f64();
    output::report(&if flags.json { json(&found, seconds) } else { text(&found) }, [])
}
