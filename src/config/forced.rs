//! The settings of the searches behind a gap.

use super::editions::second;
use super::presets::FEW_ERRORS;
use super::typical::TypicalError;
use super::{Config, Preset, Sectors};
use crate::problem::Problem;

/// A *try* is one leg, which is run again with other seeds. Whatever the decoder, it has the
/// finisher and coupled sectors: only valid corrections in whole errors can be compared by weight.
#[derive(Debug)]
pub struct ForcedSearch {
    pub config: Config,
    /// Whether the decoder's own answers are about as light as these searches would make them.
    is_alike: bool,
    /// Whether the decoder asks for more agreement than `balanced` does.
    is_thorough: bool,
}

/// How long the tries for one observable go on.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The tries in a row that may fail to lower a gap,
    patience: u32,
    /// and more if it is below this: those are the gaps that decide which shots are kept.
    close_gap: f64,
    /// Once there is a rival, the finisher gives up at this size. Beyond it, it seldom finds a
    /// lighter.
    pub most_checks: usize,
    /// Whether the answer is first improved without forcing. One that is too heavy makes gaps too
    /// small.
    pub starts_unforced: bool,
}

impl ForcedSearch {
    pub fn new(problem: &Problem, decoder: &Config) -> Self {
        let (balanced, typical) =
            (second::build(Preset::Balanced, problem, None), TypicalError::of(problem));
        let is_alike =
            decoder.finisher && decoder.agreement > 1 && decoder.sectors == Sectors::Coupled;
        let is_thorough = decoder.agreement > balanced.agreement;
        let config = Config {
            iterations: if typical.is_graphlike() || typical.count < FEW_ERRORS { 8 } else { 16 },
            legs: 1,
            restarts: 0,
            // Small graphs get many tries, which must then differ more.
            jitter: if problem.error_checks().num_entries() < 2048 { 0.35 } else { 0.15 },
            seed: decoder.seed,
            backend: decoder.backend,
            ..balanced
        };
        Self { config, is_alike, is_thorough }
    }

    /// Small graphs can afford many tries. One that `has_paths` needs few.
    pub fn effort(&self, edges: usize, typical_cost: f32, has_paths: bool) -> Effort {
        let (work, most_checks) =
            if has_paths { (512, 32) } else { (2048, (edges.isqrt() * 2 / 5).max(32)) };
        let patience = (work / edges.max(1)).min(12) as u32 + 2 * u32::from(self.is_thorough);
        Effort {
            patience,
            starts_unforced: patience > 0 || !self.is_alike,
            close_gap: 2.5 * f64::from(typical_cost),
            most_checks: most_checks << u32::from(self.is_thorough),
        }
    }
}

impl Effort {
    pub const MAX_TRIES: u64 = 64;

    /// `misses` counts from the last try that lowered the gap, that one included.
    pub fn goes_on(&self, misses: u32, gap: f64) -> bool {
        misses <= self.patience + u32::from(gap < self.close_gap)
    }
}
