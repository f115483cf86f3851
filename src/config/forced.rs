//! The settings of the searches behind a gap.

use super::editions::second;
use super::presets::{self, FEW_ERRORS};
use super::typical::TypicalError;
use super::{Config, Preset, Sectors};
use crate::problem::Problem;

/// A *try* is one chain, which is run again with other seeds. Whatever the decoder, it has the
/// finisher and coupled sectors: only valid corrections in whole errors can be compared by weight.
#[derive(Debug)]
pub struct ForcedSearch {
    pub config: Config,
    /// Whether the decoder's own answers are about as light as these searches would make them.
    is_alike: bool,
    /// Whether the decoder asks for more agreement than `balanced` does.
    is_thorough: bool,
}

/// A shot's *margin* is the mean of its confidence and its gap so far. For each nat by which that
/// is below this, one more try in a row may gain nothing, within these numbers.
const SAFE_MARGIN: f64 = 26.0;
const FRUITLESS_TRIES: (f64, f64) = (2.0, 30.0);
/// Each nat below this confidence counts twice, however large the gap.
const LOW_CONFIDENCE: f64 = 11.0;
/// Below this, a lighter answer may well be in another class. Paths then get more tries.
const CLOSE_GAP: f64 = 4.0;
/// A confidence so far above the least gap that matters spares a shot all searches.
const SPARING_NATS: f64 = 14.0;

/// What finds rivals beside the forced searches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Paths {
    /// The part is no graph.
    Unreliable,
    /// It has no boundary, and each try has a cycle through another check.
    Closed,
    /// One search from its boundary is nearly exact.
    Across,
}

/// How long the tries for one observable go on.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The tries in a row that may gain nothing in any shot.
    patience: f64,
    /// What one observable gets of a shot's further tries.
    share: f64,
    close_tries: f64,
    /// Whether the answer is first improved without forcing. One that is too heavy makes gaps too
    /// small.
    pub starts_unforced: bool,
}

impl ForcedSearch {
    /// `without_gauge` is the problem after any elimination of gauge errors.
    pub fn new(problem: &Problem, without_gauge: Option<&Problem>, decoder: &Config) -> Self {
        let typical = TypicalError::of(problem);
        let for_presets = match presets::is_long(problem) {
            true => Some(presets::judged(problem, TypicalError::of_sample)),
            false => without_gauge.map(TypicalError::of),
        };
        let bp = presets::build(Preset::Bp, problem, None);
        let balanced =
            second::for_typical(Preset::Balanced, bp, for_presets.as_ref().unwrap_or(&typical));
        let is_alike =
            decoder.finisher && decoder.agreement > 1 && decoder.sectors == Sectors::Coupled;
        let is_thorough = decoder.agreement > balanced.agreement;
        let is_large = !typical.is_graphlike() && typical.count >= FEW_ERRORS;
        let config = Config {
            iterations: 12,
            legs: if is_large { 8 } else { 1 },
            restarts: 0,
            // Tries gain by differing from each other, which legs do by themselves.
            jitter: if is_large { 0.2 } else { 0.35 },
            seed: decoder.seed,
            backend: decoder.backend,
            ..balanced
        };
        Self { config, is_alike, is_thorough }
    }

    /// Small graphs can afford many tries.
    pub fn effort(&self, edges: usize, observables: usize, paths: Paths) -> Effort {
        let (work, share) = match paths {
            Paths::Unreliable => (2048, 1.0),
            Paths::Closed => (512, 0.2),
            Paths::Across => (512, 0.025),
        };
        let patience = (work / edges.max(1)).min(12) + 2 * usize::from(self.is_thorough);
        Effort {
            patience: patience as f64,
            // A rival flips several observables, and so the tries for each serve the others.
            share: if observables > 1 { 0.42 * share / observables as f64 } else { share },
            close_tries: if paths == Paths::Across { 3.0 } else { 0.0 },
            starts_unforced: patience > 0 || !self.is_alike,
        }
    }

    /// Short tries do about as well as long ones, but miss other rivals. In a large problem only a
    /// whole chain finds a near one, and only a doubtful shot is worth that.
    pub fn iterations(&self, attempt: u64, confidence: f64) -> u32 {
        match self.config.legs > 1 && confidence < LOW_CONFIDENCE {
            true => u32::MAX,
            false => {
                self.config.iterations * (attempt as u32 % 3 + 1).max(self.config.legs.min(2)) / 3
            }
        }
    }
}

impl Effort {
    pub const MAX_TRIES: u64 = 64;

    pub fn spares(confidence: f64, min_gap: f64) -> bool {
        confidence > min_gap + SPARING_NATS
    }

    /// How many tries in a row may gain nothing. A fraction is the chance of one more.
    pub fn fruitless_tries(&self, gap: f64, confidence: f64) -> f64 {
        let (least, most) = FRUITLESS_TRIES;
        match gap.is_finite() {
            true => {
                let lack = (SAFE_MARGIN - (gap + confidence) / 2.0)
                    .max(2.0 * (LOW_CONFIDENCE - confidence));
                let close_call = if gap < CLOSE_GAP { self.close_tries } else { 0.0 };
                self.patience + close_call + self.share * lack.max(least).min(most)
            }
            false => self.patience + 1.0,
        }
    }
}
