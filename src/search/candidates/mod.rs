//! The second step: a kernel's guess becomes a *candidate*, which has the syndrome.

pub mod allowance;
mod finisher;
mod pairs;
pub mod votes;

use self::allowance::Allowance;
use self::finisher::Finisher;
use self::votes::{CHECKS_FOR_AN_UNMET, Votes};
use crate::bits;
use crate::config::Config;
use crate::kernel::Beliefs;
use crate::plan::layout::part::Part;
use crate::search::shot::{Context, Evidence, Verdict};
use crate::search::solution::draft::Draft;

pub struct Completer {
    /// Present exactly if the part has the tables for it.
    finisher: Option<Finisher>,
    draft: Draft,
    pub votes: Votes,
    /// Of the finisher. Only calibration limits it.
    pub allowance: Allowance,
}

impl Completer {
    pub fn new(part: &Part, config: &Config) -> Self {
        Self {
            finisher: part.finishing.as_ref().map(|own| Finisher::new(&own.columns)),
            draft: Draft::new(&part.graph),
            votes: Votes::new(&part.graph, config),
            allowance: Allowance::UNLIMITED,
        }
    }

    /// Makes the best candidate that the config allows of a guess that leaves `unmet` checks.
    /// The finisher gives up at `most_checks`, unless the guess has met all that a leg waits for.
    #[inline]
    pub fn complete<'a>(
        &mut self,
        guess: &mut Vec<u32>,
        unmet: &mut Vec<u32>,
        most_checks: usize,
        beliefs: impl FnOnce() -> Beliefs<'a>,
        context: &Context<'_>,
    ) -> Verdict {
        if context.has_forbidden {
            self.drop_forbidden(guess, unmet, context);
        }
        let (Some(finishing), Some(finisher)) = (&context.part.finishing, &mut self.finisher)
        else {
            return if unmet.is_empty() { Verdict::Converged } else { Verdict::Unmet(unmet.len()) };
        };
        let replacements = finishing.replacements.as_ref();
        let may_join = guess.len() > 1 && replacements.is_some_and(|own| own.changes_class);
        if unmet.is_empty() && !may_join {
            return Verdict::Converged;
        }
        let (draft, is_decided) = (&mut self.draft, context.part.is_decided(unmet));
        if !is_decided && unmet.len() > most_checks / CHECKS_FOR_AN_UNMET {
            return Verdict::Unmet(unmet.len());
        }
        draft.toggle(guess);
        let evidence = Evidence { beliefs: beliefs(), columns: &finishing.columns, context };
        let mut verdict = Verdict::Converged;
        if !unmet.is_empty() {
            let most_checks = if is_decided { usize::MAX } else { most_checks };
            verdict = self
                .allowance
                .spend(most_checks, |most| finisher.finish(draft, unmet, most, &evidence));
            if !matches!(verdict, Verdict::Finished(_)) {
                draft.clear();
                return verdict;
            }
            draft.list(guess);
        }
        while replacements.is_some_and(|own| pairs::join(draft, guess, own, &evidence)) {
            draft.list(guess);
        }
        draft.clear();
        if is_decided { Verdict::Converged } else { verdict }
    }

    /// Solves for a whole syndrome with no beliefs but the priors.
    pub fn solve_by_priors(
        &mut self,
        syndrome: &mut Vec<u32>,
        solution: &mut Vec<u32>,
        context: &Context<'_>,
    ) -> Verdict {
        solution.clear();
        let beliefs = || Beliefs::of_costs(context.part.graph.field, context.costs);
        // An empty guess has nothing to drop, so the syndrome stays as it is.
        self.complete(solution, syndrome, usize::MAX, beliefs, context)
    }

    /// Kernels know only finite costs, so enough checks can talk them into an impossible error.
    fn drop_forbidden(
        &mut self,
        guess: &mut Vec<u32>,
        unmet: &mut Vec<u32>,
        context: &Context<'_>,
    ) {
        let graph = &context.part.graph;
        if !graph.slots(guess).any(|slot| context.forbids(slot)) {
            return;
        }
        for slot in graph.slots(guess) {
            if !context.forbids(slot) {
                self.draft.flip(slot);
                continue;
            }
            for bit in graph.slot_bits(slot) {
                graph
                    .bit_checks
                    .row(bit as usize)
                    .iter()
                    .for_each(|&check| bits::toggle(unmet, check));
            }
        }
        self.draft.take(guess);
    }
}
