//! Lets effort follow confidence: an answer in doubt gets further iterations, and is reviewed.

use super::judge::Answer;
use super::review::Reviewer;
use super::solution::merger::Merging;
use super::{Search, Tools};
use crate::config::Config;
use crate::plan::judge::Thresholds;
use crate::plan::layout::part::Part;

/// The most further iterations of a shot, at the usual zeal. It bounds the time of shots that are
/// far noisier than their model, and so nearly all in doubt.
const MOST_ITERATIONS: f32 = 120.0;
/// Beliefs can explain so few fired checks by three errors where two would do. Without doubt or
/// landmarks nothing notices that, so each such answer pays for an exact search.
const LIGHT_CHECKS: usize = 8;
/// In a part of so few checks that search costs about as much as a sweep, so it is made anyway.
const FEW_CHECKS: usize = 32;

/// The further effort of a shot in doubt.
#[derive(Clone, Copy)]
pub struct Doubt {
    /// In iterations.
    effort: u32,
    /// The iterations of the whole search at which it is spent.
    until: u32,
}

/// Takes a second look at the answers of one part.
pub struct Critic {
    pub thresholds: Thresholds,
    reviewer: Reviewer,
    /// See [`LIGHT_CHECKS`].
    light_checks: usize,
}

impl Critic {
    /// `None` unless the config has the finisher, and asks for more than a first candidate.
    pub fn new(part: &Part, config: &Config) -> Option<Self> {
        let finishing =
            part.finishing.as_ref().filter(|_| config.doubts() || config.agreement > 1)?;
        let is_blind = !config.doubts() && part.judge_tables().landmarks().is_none();
        let is_tiny = part.graph.num_checks() <= FEW_CHECKS;
        Some(Self {
            thresholds: Thresholds::NONE,
            reviewer: Reviewer::new(part, finishing),
            light_checks: if is_blind || is_tiny { LIGHT_CHECKS } else { 0 },
        })
    }
}

impl Search {
    fn answer<'a>(&'a self, bits: &'a [u32]) -> Answer<'a> {
        let Self { syndrome, has_conflict, outcome, .. } = self;
        Answer { bits, syndrome, iterations: outcome.iterations, has_conflict: *has_conflict }
    }

    /// Whether a guess that has come quickly is too doubtful to end the search by itself.
    #[inline]
    pub fn doubts(
        &self,
        guess: &[u32],
        iterations: u32,
        config: &Config,
        part: &Part,
        tools: &mut Tools,
    ) -> bool {
        let Some(Critic { thresholds, .. }) = tools.critic else { return false };
        let answer = Answer { iterations, has_conflict: false, ..self.answer(guess) };
        let judgement =
            tools.judge.judge(answer, thresholds.doubt, &self.priors.context(config, part));
        judgement.confidence < thresholds.doubt || judgement.is_beaten
    }

    /// Says whether a solution on which the candidates agree may end the search, and may lighten
    /// it. A search that `is_over` ends anyway.
    pub(super) fn outlasts_doubt(
        &mut self,
        is_over: bool,
        config: &Config,
        part: &Part,
        tools: &mut Tools,
    ) -> bool {
        let Tools {
            critic: Some(Critic { thresholds, reviewer, .. }), judge, merger, draft, ..
        } = tools
        else {
            return true;
        };
        let iterations = self.outcome.iterations;
        let (merging, context) =
            (&mut Merging { merger, draft }, &self.priors.context(config, part));
        let Doubt { effort, until } = match self.doubt {
            Some(known) => known,
            None => {
                let answer = self.answer(&self.best);
                let judgement = judge.judge(answer, thresholds.doubt, context);
                if judgement.confidence >= thresholds.doubt {
                    if judgement.is_beaten {
                        reviewer.cross(&mut self.best, merging, context);
                    }
                    return true;
                }
                let wanted =
                    thresholds.iterations_for_a_nat * (thresholds.doubt - judgement.confidence);
                let effort = wanted.min(MOST_ITERATIONS * config.zeal() as f32) as u32;
                if reviewer.prove(&mut self.best, effort, merging, context) {
                    return true;
                }
                *self.doubt.insert(Doubt { effort, until: iterations.saturating_add(effort) })
            }
        };
        let is_spent = is_over || iterations >= until;
        if is_spent {
            reviewer.cross(&mut self.best, merging, context);
            reviewer.search_decisive(&mut self.best, effort, merging, context);
        }
        is_spent
    }

    /// Whether [`Search::conclude`] holds the answer against others, and so needs all its sectors.
    #[inline]
    pub fn needs_whole_answer(&self, tools: &Tools) -> bool {
        self.lone_error.is_some()
            || tools.critic.as_ref().is_some_and(|own| self.syndrome.len() <= own.light_checks)
    }

    /// Sees to it that one error never gets a heavier correction, and two seldom do.
    #[inline]
    pub(super) fn conclude(&mut self, config: &Config, part: &Part, tools: &mut Tools) {
        if !self.outcome.converged || !self.needs_whole_answer(tools) {
            return;
        }
        let (context, fired) = (&self.priors.context(config, part), self.syndrome.len());
        if let Some(error) = self.lone_error {
            tools.spare.clear();
            tools.spare.extend(part.error_bits(error));
            tools.merge_spare(&mut self.best, context);
        }
        if let Tools { critic: Some(critic), merger, draft, .. } = tools
            && fired <= critic.light_checks
        {
            critic.reviewer.shorten(&mut self.best, fired, &mut Merging { merger, draft }, context);
        }
    }

    /// Takes a guess that will be the answer, before its other sectors are finished. Whether they
    /// are depends on what the caller wants, and the confidence must not.
    pub fn keep_unfinished(&mut self, guess: &[u32]) {
        guess.clone_into(&mut self.unfinished);
        self.has_unfinished = !self.is_proven;
    }

    /// Of the answer. `lightest` is the weight of a logical error, for a part that knows none.
    pub fn confidence(
        &self,
        lightest: f32,
        config: &Config,
        part: &Part,
        tools: &mut Tools,
    ) -> f32 {
        if let Some(slack) = self.slack {
            return slack;
        }
        let bits = if self.has_unfinished { &self.unfinished } else { &self.best };
        let answer = self.answer(bits);
        let judgement =
            tools.judge.judge(answer, f32::INFINITY, &self.priors.context(config, part));
        // Gaps choose their effort by the confidence, so an unknown rival must not look far.
        let unknown =
            if part.judge_tables().knows_a_logical_error() { 0.0 } else { lightest / 3.0 };
        judgement.confidence + unknown
    }
}
