//! The values of the presets.

use super::{Backend, Config, Decision, Field, Preset, Regions, Rule, Schedule, Sectors};
use crate::noise::cost::log_odds;
use crate::problem::Problem;

/// Undamped parent-to-child updates oscillate on region graphs of more than two layers.
pub const TABLE_DAMPING: f64 = 0.5;

impl Config {
    /// The preset's settings for `problem`. They depend on its degrees and priors, never on its size.
    pub fn preset(preset: Preset, problem: &Problem) -> Self {
        build(preset, problem, None)
    }
}

pub fn build(preset: Preset, problem: &Problem, field: Option<Field>) -> Config {
    let field = field.unwrap_or(if problem.couples_x_and_z() { Field::Gf4 } else { Field::Gf2 });
    let bp = Config {
        field,
        rule: Rule::SumProduct,
        narrow: false,
        schedule: Schedule::Flooding,
        decision: Decision::Qubit,
        sectors: Sectors::Joint,
        regions: Regions::Bethe,
        damping: 0.0,
        iterations: 100,
        patience: 0,
        stop_early: true,
        legs: 1,
        leg_iterations: 15,
        memory: 0.0,
        memory_min: 0.0,
        memory_max: 0.0,
        memory_limit: 128.0,
        jitter: 0.0,
        splits: 0,
        split_after: 0,
        rescale_prior: false,
        restarts: 0,
        restart_width: 0.0,
        solutions: 1,
        accept_within: 0,
        merge: true,
        max_work: 0,
        seed: 0,
        backend: Backend::Auto,
    };
    match preset {
        Preset::Bp => bp,
        Preset::Paper => Config {
            decision: Decision::Union,
            iterations: 40,
            patience: if field == Field::Gf4 { 5 } else { 10 },
            splits: 20,
            rescale_prior: true,
            // The paper finds that GF(4) needs ever more restarts as the distance grows.
            restarts: if field == Field::Gf4 { 400 } else { 20 },
            restart_width: 0.1,
            ..bp
        },
        Preset::Fast => fast(bp, &TypicalError::of(problem)),
        Preset::Accurate => accurate(bp, &TypicalError::of(problem)),
    }
}

/// Means over the errors that some check sees, each weighted by how often it fires.
struct TypicalError {
    checks: f64,
    cost: f64,
    /// Whether any error flips more than two checks.
    has_hyperedges: bool,
}

impl TypicalError {
    fn of(problem: &Problem) -> Self {
        let (mut total, mut checks, mut cost) = (f64::MIN_POSITIVE, 0.0, 0.0);
        for (row, &prior) in problem.error_checks().rows().zip(problem.priors()) {
            let rate = if row.is_empty() { 0.0 } else { prior.min(1.0 - prior) };
            total += rate;
            checks += rate * row.len() as f64;
            cost += rate * f64::from(log_odds(rate));
        }
        Self {
            checks: checks / total,
            cost: cost / total,
            has_hyperedges: problem.error_checks().max_row_weight() > 2,
        }
    }

    /// Surface codes and their like have far more ties than graphs of higher degree, and want
    /// stronger memory and more solutions.
    fn is_graphlike(&self) -> bool {
        self.checks < 2.6
    }
}

fn fast(bp: Config, typical: &TypicalError) -> Config {
    // Unlimited memory swamps the priors, and then finds heavier solutions.
    let memory_limit = |priors: f64| (priors * typical.cost).round().max(6.0);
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
        memory_limit: memory_limit(2.0),
        // Most failures are late first solutions, and few shots have one.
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
        memory_limit: memory_limit(2.4),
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
    // A joint graph with hyperedges is far larger, and its correlations decide more than ties do.
    let solutions = if typical.has_hyperedges { 8 } else { 24 };
    Config { memory_max: 0.92, solutions, accept_within: 3, split_after: 0, ..general }
}
