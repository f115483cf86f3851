//! The scratch state of each step, which the shots of one part share.

use super::at_once::clearance::Clearing;
use super::at_once::substitution::Substituter;
use super::candidates::Completer;
use super::doubt::Critic;
use super::judge::Judge;
use super::shot::Context;
use super::solution::draft::Draft;
use super::solution::merger::Merger;
use crate::bits::cancel_pairs;
use crate::config::Config;
use crate::plan::layout::part::Part;

pub struct Tools {
    /// Present if the part has few solutions.
    pub(super) substituter: Option<Substituter>,
    /// Present if many of its shots are clear.
    pub clearing: Option<Clearing>,
    pub completer: Completer,
    pub(super) judge: Judge,
    /// See [`Critic::new`].
    pub critic: Option<Critic>,
    pub(super) merger: Merger,
    pub(super) draft: Draft,
    /// Scratch for a second solution.
    pub(super) spare: Vec<u32>,
}

impl Tools {
    pub fn new(part: &Part, config: &Config) -> Self {
        let finishing = part.finishing.as_ref();
        Self {
            substituter: finishing
                .and_then(|own| own.substitution.as_ref())
                .map(|_| Substituter::new(&part.graph)),
            clearing: None,
            completer: Completer::new(part, config),
            judge: Judge::new(part),
            critic: Critic::new(part, config),
            merger: Merger::new(part),
            draft: Draft::new(&part.graph),
            spare: Vec::with_capacity(part.graph.num_bits()),
        }
    }

    /// If the shot is clear: its slack, with a solution of the observed sectors in `spare`.
    #[inline]
    pub(super) fn clear(
        &mut self,
        syndrome: &[u32],
        is_measured: bool,
        context: &Context<'_>,
    ) -> Option<f32> {
        let clearing = self.clearing.as_mut().filter(|_| context.has_usual_costs())?;
        let slack = clearing.solve(syndrome, is_measured, context.part)?;
        self.spare.clear();
        clearing.pairs(context.part).for_each(|pair| self.spare.extend(pair.bits));
        cancel_pairs(&mut self.spare);
        Some(slack)
    }

    /// Merges `best` with the solution in `spare`, and says whether that changes its class.
    pub(super) fn merge_spare(&mut self, best: &mut Vec<u32>, context: &Context<'_>) -> bool {
        self.merger.improve(best, &self.spare, false, &mut self.draft, context).changes_class
    }

    /// Returns the links that a solution is best read as, and leaves its other bits.
    pub fn take_links(&mut self, solution: &mut Vec<u32>, context: &Context<'_>) -> &[u32] {
        self.merger.take_links(solution, &mut self.draft, context)
    }

    /// See [`Merger::logical_components`].
    pub fn logical_components(
        &mut self,
        solutions: [&[u32]; 2],
        found: &mut Vec<(u32, u32)>,
        context: &Context<'_>,
    ) {
        self.merger.logical_components(solutions, found, &self.draft, context);
    }
}
