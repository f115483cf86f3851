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
        (self.has_conflict, self.doubt) = (false, None);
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
    pub fn answer_if_clear(&mut self, config: &Config, part: &Part, tools: &mut Tools) -> bool {
        let context = self.priors.context(config, part);
        let Some(solution) = tools.clear_solution(&self.syndrome, &context) else { return false };
        solution.clone_into(&mut self.best);
        self.outcome.converged = true;
        true
    }

    /// Gives the answer to a clear shot the class that [`Search::answer_if_clear`] would have, so
    /// that a prediction does not depend on what else is asked for.
    #[inline]
    pub fn agree_if_clear(&mut self, config: &Config, part: &Part, tools: &mut Tools) {
        let context = self.priors.context(config, part);
        let class =
            |bits: &[u32]| bits.iter().fold(0, |sum, &bit| sum ^ part.classes[bit as usize]);
        if !self.is_proven
            && let Some(solution) = tools.clear_solution(&self.syndrome, &context)
            && class(solution) != class(&self.best)
        {
            self.best.retain(|&bit| part.is_decided(part.graph.bit_checks.row(bit as usize)));
            self.best.extend(solution);
            self.best.sort_unstable();
        }
    }
}
