//! One point of a sweep, and the id that ties it to its rows.

use anyhow::Result;
use qgbp::sim::Selector;
use qgbp::{Config, Problem};
use serde_json::json;
use sha2::{Digest, Sha256};

use super::ledger::{Identity, Ledger};
use crate::cli::decoder_flags::DecoderFlags;
use crate::cli::note;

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
const OFF: [(&str, &str); 10] = [
    ("narrow", "false"),
    ("offset", "0"),
    ("finisher", "false"),
    ("agreement", "0"),
    ("doubt", "0"),
    ("window", "0"),
    ("commit", "auto"),
    ("time_coordinate", "auto"),
    ("round_sizes", "auto"),
    ("round_order", "auto"),
];

/// The finisher's search is that of this edition, for the earlier ones too. From here on an edition is
/// part of the id, which tells its rows from those that an earlier search wrote with equal settings.
const SEARCH_EDITION: u32 = 4;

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
    let edition = flags.edition().unwrap_or(Config::EDITION);
    if config.finisher && edition >= SEARCH_EDITION {
        options.push(("edition", edition.to_string()));
    }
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
    let named = flags.edition();
    let began = |task: &Task| match named {
        Some(_) => ledger.position(&task.identity).and(named),
        None => task.first_edition(flags, ledger),
    };
    let editions = Vec::from_iter(tasks.iter().map(began));
    let Some(&latest) = editions.iter().flatten().max() else { return Ok(()) };
    for (task, edition) in tasks.iter_mut().zip(&editions) {
        (task.config, task.identity) = task.in_edition(flags, edition.unwrap_or(latest))?;
    }
    let current = Config::EDITION;
    if named.is_none() && editions.iter().flatten().any(|&edition| edition < current) {
        note(format_args!(
            "going on with the earlier presets that began this sweep (--edition {current} starts anew)"
        ));
    }
    let has_changed = |(task, edition): (&Task, &Option<u32>)| {
        task.config.finisher && edition.is_some_and(|own| own < SEARCH_EDITION)
    };
    if tasks.iter().zip(&editions).any(has_changed) {
        note(format_args!(
            "the search has changed since the release of these presets, so its rows may fail more often than new ones"
        ));
    }
    Ok(())
}
