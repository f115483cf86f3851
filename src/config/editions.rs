//! The presets of earlier releases, with which stored sweeps and pickles go on.
//!
//! Once an edition is released its values never change. To change a preset after that, copy the
//! present values here and raise [`Config::EDITION`]. `tests/cli/sweep.rs` notices if that is
//! missed.

use super::typical::TypicalError;
use super::{Config, Field, Preset, Rule, Schedule, Sectors, presets};
use crate::error::{Error, Result, ensure};
use crate::problem::Problem;

impl Config {
    /// The edition of the presets that [`Config::preset`] gives. It rises whenever a release
    /// changes one, and the option `edition` of [`Config::from_options`] selects an earlier one.
    pub const EDITION: u32 = 2;
}

impl Preset {
    /// The preset that applies in an [edition](Config::EDITION) where none is named.
    pub fn default_in(edition: u32) -> Self {
        if edition < 2 { Self::Fast } else { Self::Balanced }
    }
}

/// A preset as it was in an edition.
pub fn build(
    edition: u32,
    preset: Preset,
    problem: &Problem,
    field: Option<Field>,
) -> Result<Config> {
    let latest = Config::EDITION;
    ensure!(edition <= latest, Config, "edition: expected at most {latest}, found {edition}");
    let earlier = match (edition, preset) {
        (2, _) | (_, Preset::Bp | Preset::Paper) => {
            return Ok(presets::build(preset, problem, field));
        }
        (_, Preset::Fast) => fast,
        (_, Preset::Accurate) => accurate,
        (_, Preset::Balanced) => {
            return Err(Error::Config(format!("edition {edition} has no preset {preset}")));
        }
    };
    let config = earlier(presets::build(Preset::Bp, problem, field), &TypicalError::of(problem));
    Ok(Config { narrow: edition > 0, ..config })
}

/// The present presets end their legs long before they converge. Those of edition 1 were made to
/// get by without a finisher.
pub fn without_finisher(preset: Preset, problem: &Problem, field: Option<Field>) -> Result<Config> {
    if preset == Preset::Balanced {
        return Ok(Config { agreement: 2, ..build(1, Preset::Fast, problem, field)? });
    }
    build(1, preset, problem, field)
}

fn fast(bp: Config, typical: &TypicalError) -> Config {
    let general = Config {
        rule: Rule::MinSum,
        narrow: true,
        schedule: Schedule::Layered,
        sectors: Sectors::Separate,
        iterations: 20,
        legs: 13,
        leg_iterations: 14,
        memory: 0.125,
        memory_min: -0.24,
        memory_max: 0.66,
        memory_limit: typical.memory_limit(2.0),
        solutions: 2,
        accept_within: 60,
        splits: 20,
        split_after: 30,
        restarts: 40,
        ..bp
    };
    if !typical.is_graphlike() {
        return general;
    }
    Config {
        iterations: 12,
        legs: 20,
        leg_iterations: 15,
        memory_min: -0.28,
        memory_max: 0.82,
        memory_limit: typical.memory_limit(2.4),
        jitter: 0.08,
        solutions: 1,
        accept_within: 0,
        split_after: 1,
        restarts: 60,
        ..general
    }
}

fn accurate(bp: Config, typical: &TypicalError) -> Config {
    let general =
        Config { sectors: Sectors::Joint, solutions: 6, accept_within: 8, ..fast(bp, typical) };
    if !typical.is_graphlike() {
        return general;
    }
    let solutions = if typical.has_hyperedges { 8 } else { 24 };
    Config { memory_max: 0.92, solutions, accept_within: 3, split_after: 0, ..general }
}
