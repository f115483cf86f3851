//! Starts a search, and answers its shot at once where that is possible.

use super::at_once::lone_error::LoneError;
use super::{Outcome, Search, Tools, Verdict};
use crate::config::Config;
use crate::plan::layout::part::Part;

impl Search {
    /// Starts on a shot whose syndrome and priors are in place. Says whether it has its answer
    /// already, since the lightest solution is plain or no iteration is allowed.
    #[inline]
    pub fn open(&mut self, budget: u32, config: &Config, part: &Part, tools: &mut Tools) -> bool {
        (self.budget, self.chain, self.reports, self.solutions) = (budget, 0, 0, 0);
        (self.score, self.spent, self.outcome) = (0.0, (0, 0), Outcome::default());
        (self.best_unmet, self.has_unfinished) = (usize::MAX, false);
        (self.has_conflict, self.doubt, self.slack) = (false, None, None);
        let context = self.priors.context(config, part);
        let lone = LoneError::find(&self.syndrome, &context);
        self.lone_error = lone.map(|own| own.error);
        self.best.clear();
        self.is_proven = config.stop_early
            && match (lone, &mut tools.substituter) {
                (Some(LoneError { error, is_lightest: true }), _) => {
                    self.best.extend(part.error_bits(error));
                    true
                }
                (_, Some(substituter)) => {
                    substituter.solve(&self.syndrome, &mut self.best, &context)
                }
                _ => false,
            };
        if self.is_proven {
            self.outcome.converged = true;
            return true;
        }
        self.best.clear();
        if budget == 0 {
            let verdict =
                tools.completer.solve_by_priors(&mut self.syndrome, &mut self.best, &context);
            self.outcome.converged = matches!(verdict, Verdict::Converged | Verdict::Finished(_));
            self.conclude(config, part, tools);
        }
        budget == 0
    }

    /// Answers a shot that has just been opened, if it is clear. That leaves the sectors without
    /// observables unsolved.
    #[inline]
    pub fn answer_if_clear(
        &mut self,
        wants_confidence: bool,
        config: &Config,
        part: &Part,
        tools: &mut Tools,
    ) -> bool {
        self.slack =
            tools.clear(&self.syndrome, wants_confidence, &self.priors.context(config, part));
        if self.slack.is_some() {
            self.best.clone_from(&tools.spare);
            self.outcome.converged = true;
        }
        self.slack.is_some()
    }

    /// Gives the answer to a clear shot the class and the confidence that
    /// [`Search::answer_if_clear`] would have, so that they do not depend on what else is asked
    /// for.
    #[inline]
    pub fn agree_if_clear(
        &mut self,
        wants_confidence: bool,
        config: &Config,
        part: &Part,
        tools: &mut Tools,
    ) {
        if self.is_proven {
            return;
        }
        self.slack =
            tools.clear(&self.syndrome, wants_confidence, &self.priors.context(config, part));
        let class =
            |bits: &[u32]| bits.iter().fold(0, |sum, &bit| sum ^ part.classes[bit as usize]);
        if self.slack.is_some() && class(&tools.spare) != class(&self.best) {
            self.best.retain(|&bit| part.is_decided(part.graph.bit_checks.row(bit as usize)));
            self.best.extend(&tools.spare);
            self.best.sort_unstable();
        }
    }
}
