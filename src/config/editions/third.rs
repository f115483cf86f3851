//! Edition 3, as it differs from the present one. It has no offset, spares noisy colour codes their
//! doubt too, and judges errors as they are listed.

use crate::config::presets;
use crate::config::typical::TypicalError;
use crate::config::{Config, Field, Offset, Preset};
use crate::problem::Problem;

/// `preset` is one of those on the finisher.
pub fn build(preset: Preset, problem: &Problem, field: Option<Field>) -> Config {
    let typical = presets::judged(problem, |own, _| TypicalError::as_listed(own));
    let config = presets::on_finisher(preset, presets::build(Preset::Bp, problem, field), &typical);
    let config = Config { offset: Offset::Nats(0.0), ..config };
    match typical.is_graphlike() && typical.is_noisy() {
        true => presets::without_doubt(config),
        false => config,
    }
}
