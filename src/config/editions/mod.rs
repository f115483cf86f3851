//! The presets of earlier releases, with which stored sweeps and pickles go on.
//!
//! Once an edition is released its values never change. To change a preset after that, keep the
//! present values here and raise [`Config::EDITION`]. `tests/cli/sweep.rs` notices if that is
//! missed.

mod first;
pub mod second;
mod third;

use super::typical::TypicalError;
use super::{Config, Field, Preset, presets};
use crate::error::{Error, Result, ensure};
use crate::problem::Problem;

impl Config {
    /// The edition of the presets that [`Config::preset`] gives. It rises whenever a release
    /// changes one, and the option `edition` of [`Config::from_options`] selects an earlier one.
    pub const EDITION: u32 = 4;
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
        (4, _) | (_, Preset::Bp | Preset::Paper) => {
            return Ok(presets::build(preset, problem, field));
        }
        (3, _) | (2, Preset::Fast) => return Ok(third::build(preset, problem, field)),
        (2, _) => return Ok(second::build(preset, problem, field)),
        (_, Preset::Fast) => first::fast,
        (_, Preset::Accurate) => first::accurate,
        (_, Preset::Balanced) => {
            return Err(Error::Config(format!("edition {edition} has no preset {preset}")));
        }
    };
    let config =
        earlier(presets::build(Preset::Bp, problem, field), &TypicalError::as_listed(problem));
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
