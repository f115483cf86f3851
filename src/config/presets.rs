//! The values of the presets. Before changing a released one, see [`editions`](super::editions).

use super::typical::TypicalError;
use super::{
    Backend, Config, Coordinate, Decision, Field, Offset, Preset, Regions, RoundOrder, Rule,
    Schedule, Sectors, Span,
};
use crate::problem::Problem;
use crate::problem::gauge::Gauge;
use crate::problem::rounds::RoundSizes;
use crate::problem::slice::Slice;

/// In a shot of a circuit.
pub const FEW_ERRORS: f64 = 25.0;
/// Problems of more rounds than this are judged by a sample, about a window's worth. The settings
/// then do not depend on the count of a `repeat` block.
pub const LONG_ROUNDS: usize = 48;
pub const SAMPLED_ROUNDS: usize = 12;

impl Config {
    /// The preset's settings for `problem`. They depend on its degrees and priors.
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
        offset: Offset::Nats(0.0),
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
        finisher: false,
        agreement: 0,
        accept_within: 0,
        doubt: 0.0,
        merge: true,
        window: Span::Rounds(0),
        commit: Span::Auto,
        time_coordinate: Coordinate::Auto,
        round_sizes: RoundSizes::default(),
        round_order: RoundOrder::Auto,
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
        Preset::Fast | Preset::Balanced | Preset::Accurate => {
            on_finisher(preset, bp, &judged(problem, TypicalError::of_sample))
        }
    }
}

pub fn on_finisher(preset: Preset, bp: Config, typical: &TypicalError) -> Config {
    let config = finishing(preset, bp, typical);
    // In a large, quiet graph nearly all errors are settled after three iterations, and the rest of
    // a leg would sweep the whole for the sake of a few ties. In more noise, those iterations mend
    // errors, as they do where news must go back and forth within the graph.
    let is_large = typical.count >= FEW_ERRORS && config.field == Field::Gf2;
    let is_plain = typical.is_graphlike()
        && !typical.is_one_graph
        && !typical.has_heavy_check
        && !typical.has_strong_errors;
    match preset == Preset::Balanced && is_large && is_plain && typical.is_quiet() {
        true => Config { iterations: 3, ..config },
        false => config,
    }
}

/// For a graphlike config, which must then trust fewer of its first solutions.
pub fn without_doubt(config: Config) -> Config {
    Config { doubt: 0.0, accept_within: config.accept_within.min(4), ..config }
}

/// Parent-to-child updates oscillate on region graphs of more than two layers. Damping delays that,
/// and a finisher can take over before it begins.
pub fn suit_tables(config: &mut Config, is_finished: bool) {
    config.damping = 0.5;
    if is_finished {
        (config.damping, config.iterations, config.splits) = (0.8, 6, 0);
    }
}

/// Shows `judge` what the presets on the finisher go by.
pub fn judged(problem: &Problem, judge: fn(&Problem, usize) -> TypicalError) -> TypicalError {
    let timeline = problem.timeline();
    let rounds = is_long(problem).then(|| timeline.busiest(SAMPLED_ROUNDS));
    let complete = rounds
        .as_ref()
        .map_or(problem.num_checks(), |own| timeline.start(own.end) - timeline.start(own.start));
    let sample = rounds.map(|rounds| Slice::new(problem, timeline, rounds));
    let problem = sample.as_ref().map_or(problem, |sample| &sample.problem);
    let gauge = Gauge::eliminate(problem);
    judge(gauge.as_ref().map_or(problem, |gauge| &gauge.problem), complete)
}

pub fn is_long(problem: &Problem) -> bool {
    problem.timeline().num_rounds() > LONG_ROUNDS
}

/// The three presets on the finisher. They differ in when they stop.
pub fn finishing(preset: Preset, bp: Config, typical: &TypicalError) -> Config {
    let common = Config {
        rule: Rule::MinSum,
        narrow: true,
        schedule: Schedule::Layered,
        // One graph has no sectors to separate, and only links spare it its hyperedges.
        sectors: if preset == Preset::Fast && !typical.is_one_graph {
            Sectors::Separate
        } else {
            Sectors::Coupled
        },
        finisher: true,
        window: Span::Auto,
        ..bp
    };
    if typical.is_graphlike() {
        graphlike(preset, common, typical)
    } else {
        general(preset, common, typical)
    }
}

/// Ties keep a leg from converging, and the finisher settles them well. So chains are one short
/// leg, and independent of each other. Negative memory keeps beliefs from hardening too early.
fn graphlike(preset: Preset, common: Config, typical: &TypicalError) -> Config {
    let (agreement, accept_within, doubt) = match preset {
        Preset::Fast => (1, 0, 0.0),
        Preset::Accurate => (9, 3, 0.06),
        _ => (2, 6, 0.04),
    };
    // In GF(4), Y is a hyperedge: finishing costs more, and longer legs leave less of it.
    let (iterations, memory, memory_min, memory_max) = match common.field {
        Field::Gf2 => (8, -0.05, -0.25, 0.3),
        Field::Gf4 if common.sectors == Sectors::Coupled && typical.is_css => (12, 0.0, -0.2, 0.3),
        Field::Gf4 => (16, 0.05, -0.15, 0.4),
    };
    let config = Config {
        iterations,
        leg_iterations: iterations,
        memory,
        memory_min,
        memory_max,
        memory_limit: typical.memory_limit(2.4),
        jitter: 0.1,
        restarts: 250,
        agreement,
        accept_within,
        doubt,
        ..common
    };
    // Here first candidates are often some nats too heavy, and the confidence does not tell which.
    // So all shots merge many, which differ more.
    if typical.has_strong_errors && preset != Preset::Fast {
        let agreement = if preset == Preset::Accurate { 24 } else { 12 };
        return Config { agreement, accept_within: 0, doubt: 0.0, jitter: 0.25, ..config };
    }
    // On a noisy graph doubt takes up to twice the time, and mends under a tenth of the failures.
    if typical.is_noisy() && !typical.has_triples() { without_doubt(config) } else { config }
}

/// Finished candidates are poorer here, and it is long chains that converge.
fn general(preset: Preset, common: Config, typical: &TypicalError) -> Config {
    let common = Config {
        offset: Offset::Auto,
        memory_min: -0.24,
        memory_max: 0.66,
        memory_limit: typical.memory_limit(2.0),
        ..common
    };
    if preset == Preset::Fast {
        let memory = if typical.is_sparse { 0.025 } else { 0.085 };
        let (iterations, legs, leg_iterations) = (20, 13, 14);
        return Config {
            iterations,
            legs,
            leg_iterations,
            memory,
            restarts: 15,
            agreement: 1,
            ..common
        };
    }
    let is_accurate = preset == Preset::Accurate;
    let agreement = if is_accurate { 3 } else { 2 };
    let config = Config { iterations: 12, restarts: 30, agreement, ..common };
    if typical.count < FEW_ERRORS && !typical.is_sparse {
        // A shot of few errors converges soon, and where it is in doubt, soon to the wrong class.
        // It needs less memory, and more independent opinions.
        let (accept_within, doubt) = if is_accurate { (2, 0.7) } else { (6, 0.3) };
        return Config {
            legs: 4,
            leg_iterations: 6,
            memory_max: 0.5,
            accept_within,
            doubt,
            ..config
        };
    }
    // Long chains are dear, and one that converges is seldom wrong.
    let doubt = if is_accurate { 0.035 } else { 0.005 };
    let (memory, accept_within) = if typical.is_sparse { (0.0, 12) } else { (0.06, 32) };
    let accept_within = if is_accurate { accept_within / 2 } else { accept_within };
    Config { legs: 8, leg_iterations: 10, memory, accept_within, doubt, ..config }
}
