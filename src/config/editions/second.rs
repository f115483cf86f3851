//! Edition 2, as it differs from the present one. It asks the same agreement of every shot.

use crate::config::presets::{self, FEW_ERRORS};
use crate::config::typical::TypicalError;
use crate::config::{Config, Field, Offset, Preset};
use crate::problem::Problem;

/// `preset` is `Balanced` or `Accurate`.
pub fn build(preset: Preset, problem: &Problem, field: Option<Field>) -> Config {
    for_typical(
        preset,
        presets::build(Preset::Bp, problem, field),
        &presets::judged(problem, |own, _| TypicalError::as_listed(own)),
    )
}

pub fn for_typical(preset: Preset, bp: Config, typical: &TypicalError) -> Config {
    let (is_accurate, config) =
        (preset == Preset::Accurate, presets::finishing(preset, bp, typical));
    let pick = |balanced: u32, accurate: u32| if is_accurate { accurate } else { balanced };
    let (agreement, accept_within, restarts) = if typical.is_graphlike() {
        (pick(2, 9), pick(4, 3), 250)
    } else if typical.is_sparse {
        (pick(2, 3), pick(12, 6), 30)
    } else if typical.count < FEW_ERRORS {
        (pick(2, 5), pick(6, 3), pick(10, 36))
    } else {
        (pick(2, 3), pick(32, 16), 30)
    };
    Config { offset: Offset::Nats(0.0), doubt: 0.0, agreement, accept_within, restarts, ..config }
}
