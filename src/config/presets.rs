//! The values of the presets.

use super::{Backend, Config, Decision, Field, Preset, Regions, Rule, Schedule, Sectors};
use crate::problem::Problem;

/// Undamped parent-to-child updates oscillate on region graphs of more than two layers.
pub const TABLE_DAMPING: f64 = 0.5;

impl Config {
    /// The preset's settings for `problem`. They depend on its degrees, never on its size.
    pub fn preset(preset: Preset, problem: &Problem) -> Self {
        build(preset, problem, None)
    }
}

pub fn build(preset: Preset, problem: &Problem, field: Option<Field>) -> Config {
    let field = field.unwrap_or(if problem.couples_x_and_z() { Field::Gf4 } else { Field::Gf2 });
    let bp = Config {
        field,
        rule: Rule::SumProduct,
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
        Preset::Fast => fast(bp, is_graphlike(problem)),
        Preset::Accurate => accurate(bp, is_graphlike(problem)),
    }
}

/// Whether a typical error flips about two checks, as in surface codes. Such graphs have far more
/// ties and near-ties than those of higher degree, and want stronger memory and more solutions.
fn is_graphlike(problem: &Problem) -> bool {
    let errors =
        problem.error_checks().rows().zip(problem.priors()).filter(|error| !error.0.is_empty());
    errors.map(|(checks, prior)| prior * (checks.len() as f64 - 2.6)).sum::<f64>() < 0.0
}

fn fast(bp: Config, is_graphlike: bool) -> Config {
    let general = Config {
        rule: Rule::MinSum,
        schedule: Schedule::Layered,
        sectors: Sectors::Separate,
        iterations: 20,
        legs: 12,
        memory: 0.125,
        memory_min: -0.24,
        memory_max: 0.66,
        splits: 20,
        split_after: 30,
        restarts: 40,
        ..bp
    };
    if !is_graphlike {
        return general;
    }
    Config {
        iterations: 12,
        legs: 20,
        memory_min: -0.28,
        memory_max: 0.8,
        jitter: 0.08,
        split_after: 1,
        restarts: 60,
        ..general
    }
}

fn accurate(bp: Config, is_graphlike: bool) -> Config {
    let general = Config {
        sectors: Sectors::Joint,
        solutions: 5,
        accept_within: 10,
        ..fast(bp, is_graphlike)
    };
    if !is_graphlike {
        return general;
    }
    Config { memory_max: 0.92, solutions: 24, accept_within: 3, split_after: 0, ..general }
}
