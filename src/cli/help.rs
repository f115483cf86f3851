//! What all commands share on the surface: spellings, whole numbers and examples.

use std::str::FromStr;

use clap::{Arg, Command};

const FIRST_STEPS: &str = "Example, from a Stim circuit:
  stim analyze_errors --in circuit.stim --out model.dem
  qgbp bench --dem model.dem --shots 1e6

`qgbp COMMAND -h` lists the everyday flags, and `--help` the tuning flags too.";

const EXAMPLES: [(&str, &str); 9] = [
    ("bench", "qgbp bench --code rotated:7 --noise depolarizing:0.02 --rounds 7 --shots 1e5"),
    ("distance", "qgbp distance --code bb:144"),
    ("decode", "echo 100000 | qgbp decode --code steane --noise xz:0.05"),
    ("predict", "qgbp predict --dem model.dem --in shots.b8 --out flips.01"),
    ("count_mistakes", "qgbp count_mistakes --dem model.dem --in shots.01 --obs_in flips.01"),
    ("stream", "qgbp stream --dem model.dem --in rounds.01"),
    ("rounds", "qgbp rounds --dem model.dem --time-coordinate 2"),
    (
        "sweep",
        "qgbp sweep --code surface --sizes 5,9,13 --noise xz --rates 0.17:0.22:6 --out runs.csv",
    ),
    (
        "trace",
        "qgbp trace --code surface:9 --noise xz:0.14 --preset paper --shot 3 --plot trace.svg",
    ),
];

fn with_both_spellings(flag: Arg) -> Arg {
    let long = flag.get_long().unwrap_or_default().to_owned();
    let others = [long.replace('-', "_"), long.replace('_', "-")];
    flag.aliases(others.into_iter().filter(|other| *other != long))
}

/// Lets every flag take `-` and `_`, and ends each help with an example.
pub fn complete(program: Command) -> Command {
    let program = program.after_help(FIRST_STEPS);
    EXAMPLES.iter().fold(program, |program, (name, example)| {
        program.mut_subcommand(name, |command| {
            command.mut_args(with_both_spellings).after_help(format!("Example:\n  {example}"))
        })
    })
}

/// Reads a count, also as a whole float such as 1e6.
pub fn count<T: FromStr>(text: &str) -> Result<T, T::Err> {
    let whole =
        || text.parse::<f64>().ok().filter(|float| float.fract() == 0.0)?.to_string().parse().ok();
    text.parse().or_else(|cause| whole().ok_or(cause))
}
