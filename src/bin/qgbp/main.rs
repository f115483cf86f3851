//! The `qgbp` command line.

mod bench;
mod change_file;
mod decode;
mod decoder_flags;
mod distance;
mod files;
mod help;
mod interrupt;
mod matrices;
mod numbers_out;
mod output;
mod plot;
mod problem_flags;
mod progress;
mod rounds;
mod selection_flags;
mod stream;
mod sweep;
mod table;
mod trace;

use std::io::Write;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches, Parser};

/// Decodes quantum error-correcting codes with generalized belief propagation.
#[derive(Parser)]
#[command(name = "qgbp", version)]
enum Command {
    /// Sample and decode shots, and report the failure rate, throughput and latency
    Bench(bench::Flags),
    /// Find the fewest errors, and the lightest, that flip an observable unseen
    Distance(distance::Flags),
    /// Turn syndromes into corrections
    Decode(decode::DecodeFlags),
    /// Turn detection events into observable flips, with PyMatching's or sinter's flags
    Predict(decode::PredictFlags),
    /// Count wrong predictions, with PyMatching's flags
    #[command(name = "count_mistakes", alias = "count-mistakes")]
    CountMistakes(decode::CountFlags),
    /// Turn detection events into observable flips while their rounds arrive
    Stream(stream::Flags),
    /// Print the rounds that a stream expects, and its windows
    Rounds(rounds::Flags),
    /// Run a grid of sizes and error rates into sinter's CSV, and estimate the threshold
    Sweep(sweep::Flags),
    /// Write the free energy and the weights of each iteration of one shot
    Trace(trace::Flags),
}

impl Command {
    fn run(self) -> Result<()> {
        match self {
            Self::Bench(flags) => bench::run(&flags),
            Self::Distance(flags) => distance::run(&flags),
            Self::Decode(flags) => decode::decode(&flags),
            Self::Predict(flags) => decode::predict(&flags),
            Self::CountMistakes(flags) => decode::count_mistakes(&flags),
            Self::Stream(flags) => stream::run(&flags),
            Self::Rounds(flags) => rounds::run(&flags),
            Self::Sweep(flags) => sweep::run(&flags),
            Self::Trace(flags) => trace::run(&flags),
        }
    }
}

/// Writes a line to standard error. Unlike `eprintln!`, it survives a closed stream.
fn note(message: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

fn main() -> ExitCode {
    let matches = help::complete(Command::command()).try_get_matches();
    let command = match matches.and_then(|matches| Command::from_arg_matches(&matches)) {
        Ok(command) => command,
        Err(error) if error.use_stderr() && std::env::args_os().len() > 1 => {
            let text = error.to_string();
            let cause = text.split("\n\n").next().unwrap_or_default();
            note(cause.split_whitespace().collect::<Vec<_>>().join(" "));
            return ExitCode::from(2);
        }
        Err(help) => help.exit(),
    };
    match command.run() {
        result if interrupt::is_requested() => {
            note(result.map_or("interrupted", |()| "interrupted: the results are those so far"));
            ExitCode::from(interrupt::EXIT_CODE)
        }
        Err(error) => {
            note(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
        Ok(()) => ExitCode::SUCCESS,
    }
}
