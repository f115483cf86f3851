//! One point of a sweep, and the id that ties it to its rows.

use anyhow::Result;
use qgbp::sim::Selector;
use qgbp::{Config, Problem};
use serde_json::json;
use sha2::{Digest, Sha256};

use super::ledger::{Identity, Ledger};
use crate::decoder_flags::DecoderFlags;
use crate::note;

pub struct Task {
    pub size: u32,
    pub rate: f64,
    pub problem: Problem,
    pub config: Config,
    pub selector: Selector,
    /// The words by which the selector is part of the id.
    pub rules: String,
    pub identity: Identity,
}

/// Options that are younger than the id. They count only when they are on, so that old ids hold.
const OFF: [(&str, &str); 8] = [
    ("narrow", "false"),
    ("finisher", "false"),
    ("agreement", "0"),
    ("doubt", "0"),
    ("window", "0"),
    ("commit", "auto"),
    ("time_coordinate", "auto"),
    ("round_sizes", "auto"),
];

/// The config that `flags` give, and the id of its rows.
pub fn identify(
    problem: &Problem,
    metadata: String,
    flags: &DecoderFlags,
    rules: &str,
) -> Result<(Config, Identity)> {
    let (config, decoder) = (flags.config(problem)?, flags.label() + rules);
    let mut options = config.options();
    options.retain(|(name, value)| *name != "backend" && !OFF.contains(&(name, value)));
    let digest = Sha256::digest(json!([metadata, decoder, options]).to_string());
    Ok((config, Identity { strong_id: format!("{digest:x}"), decoder, metadata }))
}

impl Task {
    /// Points sample independently of each other, and alike for every decoder.
    pub fn seed(&self) -> u64 {
        let digest = Sha256::digest(&self.identity.metadata);
        digest[..8].iter().fold(0, |seed, &byte| seed << 8 | u64::from(byte))
    }

    fn in_edition(&self, flags: &DecoderFlags, edition: u32) -> Result<(Config, Identity)> {
        identify(
            &self.problem,
            self.identity.metadata.clone(),
            &flags.in_edition(edition),
            &self.rules,
        )
    }

    /// The edition that wrote the point's first row, or the latest of those that would have.
    fn first_edition(&self, flags: &DecoderFlags, ledger: &Ledger) -> Option<u32> {
        let first_row = |edition| {
            let (_, identity) = self.in_edition(flags, edition).ok()?;
            Some((ledger.position(&identity)?, edition))
        };
        let editions = (0..=Config::EDITION).rev().filter_map(first_row);
        editions.min_by_key(|found| found.0).map(|found| found.1)
    }
}

/// Gives each point the presets that began it. Those that have no rows yet follow the others, so
/// that a sweep's curves are all of one decoder.
pub fn follow_earlier_rows(
    tasks: &mut [Task],
    flags: &DecoderFlags,
    ledger: &Ledger,
) -> Result<()> {
    if flags.edition().is_some() {
        return Ok(());
    }
    let editions: Vec<_> = tasks.iter().map(|task| task.first_edition(flags, ledger)).collect();
    let Some(&latest) = editions.iter().flatten().max() else { return Ok(()) };
    for (task, edition) in tasks.iter_mut().zip(&editions) {
        (task.config, task.identity) = task.in_edition(flags, edition.unwrap_or(latest))?;
    }
    if editions.iter().flatten().any(|&edition| edition < Config::EDITION) {
        let current = Config::EDITION;
        note(format_args!(
            "going on with the earlier presets that began this sweep (--edition {current} starts anew)"
        ));
    }
    Ok(())
}
