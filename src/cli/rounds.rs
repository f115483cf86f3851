//! `qgbp rounds`.

use anyhow::Result;
use qgbp::{Config, Structure};
use serde_json::json;

use crate::cli::decoder_flags::DecoderFlags;
use crate::cli::output;
use crate::cli::problem_flags::ProblemFlags;
use crate::cli::table;

#[derive(clap::Args)]
pub struct Flags {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    problem: ProblemFlags,
    #[command(flatten)]
    decoder: DecoderFlags,
}

/// The rounds and their windows, in words.
pub fn describe(config: &Config, structure: &Structure) -> String {
    let (Config { window, commit, .. }, rounds) = (config, structure.rounds);
    match structure.distinct_windows {
        0 => format!("{rounds}, decoded whole"),
        distinct => {
            format!("{rounds}, in windows of {window} that commit {commit} ({distinct} distinct)")
        }
    }
}

pub fn run(flags: &Flags) -> Result<()> {
    let stream = flags.decoder.stream(&flags.problem, 1)?;
    let (config, structure) = (stream.config(), stream.structure());
    let sizes = structure.round_sizes.to_string();
    if flags.json {
        let object = json!({
            "detectors": stream.num_checks(),
            "rounds": structure.rounds,
            "round_sizes": sizes,
            "time_coordinate": structure.time_coordinate,
            "window": config.window.to_string(),
            "commit": config.commit.to_string(),
        });
        return output::report(&format!("{object}\n"), []);
    }
    let source = match structure.time_coordinate {
        Some(axis) => format!("coordinate {axis}, counting from 0"),
        None if config.round_sizes != Default::default() => "--round-sizes".into(),
        None if flags.problem.has_layers() => "the layers of measurements".into(),
        None => "the order of the detectors".into(),
    };
    let rows = [
        ("detectors", stream.num_checks().to_string()),
        ("rounds", describe(config, &structure)),
        ("round sizes", sizes),
        ("found by", source),
    ];
    output::report(&table::fields(rows), [])
}
