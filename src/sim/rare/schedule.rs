//! Chooses where a pass starts, and how large it is.
//!
//! Costs are modelled and not measured, since a result must not depend on the clock. Their unit is
//! one fault in an ordinary shot.

use super::{RUNS, ScaledRate};
use crate::problem::faults::Faults;
use crate::sim::scaled::Spectrum;

/// At an effort of 1, some minutes of one core.
const BUDGET: f64 = 4e8;
/// Smaller problems get less of it, down to this share: they need less.
const ORDINARY_EDGES: f64 = 2e4;
const LEAST_SHARE: f64 = 0.5;
/// A shot at the edge of failing costs so many times an ordinary one of its faults.
const HARDNESS: f64 = 12.0;
/// So many failures at a scale of 1 need no splitting, and no pass starts with more than the most.
const ENOUGH_FAILURES: f64 = 400.0;
const MOST_FAILURES: f64 = 1e5;
pub const LEAST_FAILURES: f64 = 24.0 * RUNS as f64;
const STEPS_IN_A_LEVEL: u32 = 4;

pub fn budget(faults: &Faults, effort: f64) -> f64 {
    effort * BUDGET * (faults.checks.num_entries() as f64 / ORDINARY_EDGES).clamp(LEAST_SHARE, 1.0)
}

pub fn shot_cost(faults: f64) -> f64 {
    faults + 0.3
}

pub fn move_cost(faults: f64) -> f64 {
    HARDNESS * shot_cost(faults)
}

/// What a pass has shown of one scale.
#[derive(Clone, Copy)]
pub struct Level {
    /// Of all shots, the discarded ones too.
    pub point: ScaledRate,
    /// Of moving one chain there.
    pub cost: f64,
}

#[derive(Clone, Copy)]
pub struct Pass {
    pub start: f64,
    /// It samples until it has this many failures, or has spent that much.
    pub failures: f64,
    pub sampling: f64,
}

/// The best pass that costs `allowance`, by the levels of an earlier one.
///
/// The rate at a scale of 1 may be decided by failures of very few faults, which are rare higher up
/// and which moves seldom make. Their share grows as the start is lowered, and ordinary shots are
/// cheap, so it pays to start with fewer sets at a lower scale.
pub fn plan(levels: &[Level], spectrum: &Spectrum, allowance: f64) -> Pass {
    let option = |start: f64, rate: f64, descent: f64| {
        let each = shot_cost(spectrum.mean_faults(start)) / rate.max(f64::MIN_POSITIVE);
        let failures = (allowance / (each + descent)).min(MOST_FAILURES);
        Pass { start, failures, sampling: (1.5 * failures * each).min(allowance) }
    };
    let last = levels[levels.len() - 1].point;
    let mut options = vec![option(last.scale, last.rate, 0.0)];
    if options[0].failures >= ENOUGH_FAILURES {
        return Pass { failures: options[0].failures.min(25.0 * ENOUGH_FAILURES), ..options[0] };
    }
    for (index, pair) in levels.windows(2).enumerate() {
        let (above, below) = (pair[0].point, pair[1].point);
        let later: f64 = levels[index + 2..].iter().map(|level| level.cost).sum();
        for share in
            (1..=STEPS_IN_A_LEVEL).map(|step| f64::from(step) / f64::from(STEPS_IN_A_LEVEL))
        {
            let between = |low: f64, high: f64| low * libm::pow(high / low, share);
            let descent = later + share * pair[1].cost;
            options.push(option(
                between(below.scale, above.scale),
                between(below.rate, above.rate),
                descent,
            ));
        }
    }
    let merit = |pass: &Pass| {
        let shortfall = (pass.failures / LEAST_FAILURES).min(1.0);
        shortfall * shortfall * pass.failures / (pass.start * pass.start)
    };
    options
        .into_iter()
        .filter(|pass| pass.start >= 1.0)
        .max_by(|a, b| merit(a).total_cmp(&merit(b)))
        .unwrap_or(option(1.0, 1.0, 0.0))
}
