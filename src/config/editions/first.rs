//! Editions 0 and 1, which have no finisher.

use crate::config::typical::TypicalError;
use crate::config::{Config, Rule, Schedule, Sectors};

pub fn fast(bp: Config, typical: &TypicalError) -> Config {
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

pub fn accurate(bp: Config, typical: &TypicalError) -> Config {
    let general =
        Config { sectors: Sectors::Joint, solutions: 6, accept_within: 8, ..fast(bp, typical) };
    if !typical.is_graphlike() {
        return general;
    }
    let solutions = if typical.has_hyperedges { 8 } else { 24 };
    Config { memory_max: 0.92, solutions, accept_within: 3, split_after: 0, ..general }
}
