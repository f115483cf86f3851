//! The `qgbp` command line. It is no part of the library, whose users would otherwise link its
//! dependencies and see their trait implementations.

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
#[cfg(test)]
mod reference;
mod rounds;
mod selection_flags;
mod stream;
mod sweep;
mod table;
mod trace;

use std::ffi::OsString;
use std::io::Write;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches, Parser};

const SUCCEEDED: u8 = 0;
const FAILED: u8 = 1;
const MISUSED: u8 = 2;
const PANICKED: u8 = 101;

/// Decodes quantum error-correcting codes with generalized belief propagation.
#[derive(Parser)]
#[command(name = "qgbp", bin_name = "qgbp", version, max_term_width = 100)]
enum Command {
    /// Sample and decode shots, and report the failure rate, throughput and latency
    Bench(bench::Flags),
    /// Find the distance: the fewest errors that flip an observable and no detector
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
    /// Estimate a threshold from a grid of sizes and error rates, and write sinter's CSV
    Sweep(sweep::Flags),
    /// Follow one shot, and write the free energy and the weights after each iteration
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

fn program() -> clap::Command {
    help::complete(Command::command())
}

/// Runs the program on the `arguments` after its name, and returns its exit status. It takes over
/// the standard streams and Ctrl-C, so the process must end afterwards.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let status = std::panic::catch_unwind({
        let arguments = Vec::from_iter(arguments);
        move || dispatch(&arguments)
    });
    // Rust's own `main` would do both of these, but Python's does not.
    let _ = std::io::stdout().flush();
    status.unwrap_or(PANICKED)
}

fn dispatch(arguments: &[OsString]) -> u8 {
    let matches = program().no_binary_name(true).try_get_matches_from(arguments);
    let command = match matches.and_then(|matches| Command::from_arg_matches(&matches)) {
        Ok(command) => command,
        Err(error) if error.use_stderr() && !arguments.is_empty() => {
            let text = error.to_string();
            let cause = text.split("\n\n").next().unwrap_or_default();
            note(cause.split_whitespace().collect::<Vec<_>>().join(" "));
            return MISUSED;
        }
        Err(help) => {
            let _ = help.print();
            return if help.use_stderr() { MISUSED } else { SUCCEEDED };
        }
    };
    match command.run() {
        result if interrupt::is_requested() => {
            note(result.map_or("interrupted", |()| "interrupted: the results are those so far"));
            interrupt::EXIT_CODE
        }
        Err(error) => {
            note(format_args!("error: {error:#}"));
            FAILED
        }
        Ok(()) => SUCCEEDED,
    }
}
