//! What the search knows of a shot's part and priors.

use crate::config::Config;
use crate::kernel::Beliefs;
use crate::plan::columns::Columns;
use crate::plan::finishing::{Finishing, WholeErrors};
use crate::plan::graph::is_forbidden;
use crate::plan::part::Part;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub config: &'a Config,
    pub part: &'a Part,
    /// For each slot: the shot's own cost, or else the graph's.
    pub costs: &'a [f32],
    pub least_cost: f32,
    /// Whether corrections must keep clear of some slots.
    pub has_forbidden: bool,
}

impl<'a> Context<'a> {
    /// The part's errors and their costs: its slots and, in coupled sectors, its links too.
    #[inline]
    pub fn errors(self, finishing: &'a Finishing) -> (&'a Columns, Self) {
        match &finishing.whole_errors {
            None => (&finishing.columns, self),
            Some(WholeErrors { columns, costs, least_cost }) => {
                (columns, Self { costs, least_cost: *least_cost, ..self })
            }
        }
    }

    pub fn has_usual_costs(&self) -> bool {
        std::ptr::eq(self.costs, &self.part.graph.costs[..])
    }

    /// The slots whose cost is the shot's own, each with what it adds to the graph's.
    pub fn changes(&self) -> impl Iterator<Item = (usize, f32)> {
        let own = if self.has_usual_costs() { &[] } else { self.costs };
        let changes = own.iter().zip(&self.part.graph.costs).map(|(own, usual)| own - usual);
        changes.enumerate().filter(|change| change.1 != 0.0)
    }

    #[inline(always)]
    pub fn forbids(&self, slot: usize) -> bool {
        self.has_forbidden && is_forbidden(self.part.graph.field, self.costs, slot)
    }
}

/// What the work on one guess reads.
#[derive(Clone, Copy)]
pub struct Evidence<'a> {
    pub beliefs: Beliefs<'a>,
    pub columns: &'a Columns,
    pub context: &'a Context<'a>,
}

impl Evidence<'_> {
    #[inline(always)]
    pub fn price(&self, slot: usize) -> f32 {
        self.beliefs.price(slot, self.context.costs)
    }
}

/// A shot's own priors, for one part. Empty if it has none.
#[derive(Default)]
pub struct OwnPriors {
    /// For each slot, measured from `certain`.
    pub costs: Vec<f32>,
    /// The bits whose prior is 1. They are part of every answer, and the search sees a prior of 0.
    pub certain: Vec<u32>,
    least_cost: f32,
}

impl OwnPriors {
    /// Takes over another's costs, in place.
    pub fn copy_costs(&mut self, other: &Self) {
        self.costs.clone_from(&other.costs);
        self.least_cost = other.least_cost;
    }

    /// To be called once `costs` is in place.
    pub fn summarise(&mut self) {
        self.least_cost = self.costs.iter().copied().fold(f32::INFINITY, f32::min);
    }

    #[inline]
    pub fn context<'a>(&'a self, config: &'a Config, part: &'a Part) -> Context<'a> {
        let graph = &part.graph;
        let (costs, least_cost, has_forbidden) = if self.costs.is_empty() {
            (&graph.costs, graph.least_cost, config.finisher && graph.has_forbidden)
        } else {
            (&self.costs, self.least_cost, true)
        };
        Context { config, part, costs, least_cost, has_forbidden }
    }
}
