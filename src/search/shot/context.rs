//! What the search knows of a shot's part and priors.

use super::OwnPriors;
use crate::config::Config;
use crate::kernel::Beliefs;
use crate::plan::graph::columns::Columns;
use crate::plan::graph::couplings::Couplings;
use crate::plan::graph::is_forbidden;
use crate::plan::graph::whole_errors::WholeErrors;
use crate::plan::layout::finishing::Finishing;
use crate::plan::layout::part::Part;
use crate::plan::reduction::variables::saving;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub config: &'a Config,
    pub part: &'a Part,
    /// For each slot: the shot's own cost, or else the graph's.
    pub costs: &'a [f32],
    pub least_cost: f32,
    /// Whether corrections must keep clear of some slots.
    pub has_forbidden: bool,
    /// Present if the shot has its own costs.
    own: Option<&'a OwnPriors>,
}

impl<'a> Context<'a> {
    /// The part's errors and their costs: its slots and, in coupled sectors, its links too.
    #[inline]
    pub fn errors(self, finishing: &'a Finishing) -> (&'a Columns, Self) {
        match &finishing.whole_errors {
            None => (&finishing.columns, self),
            Some(WholeErrors { columns, costs, least_cost }) => {
                let (costs, least_cost) = match self.own {
                    None => (&costs[..], *least_cost),
                    Some(own) => (&own.cells[self.costs.len()..], least_cost.min(own.least_cost)),
                };
                (columns, Self { costs, least_cost, ..self })
            }
        }
    }

    pub fn has_usual_costs(&self) -> bool {
        self.own.is_none()
    }

    /// The slots whose cost is the shot's own, each with what it adds to the graph's.
    pub fn changes(&self) -> impl Iterator<Item = (usize, f32)> {
        let cells = self.own.iter().flat_map(|own| &own.changed).map(|&cell| cell as usize);
        cells.filter_map(|cell| Some((cell, self.costs.get(cell)? - self.part.graph.costs[cell])))
    }

    /// `None` unless the part is coupled.
    #[inline]
    pub fn link_prices(&self) -> Option<LinkPrices<'a>> {
        let couplings = self.part.couplings.as_deref()?;
        let (alone, link_costs) = match self.own {
            None => (&couplings.alone[..], &couplings.link_costs[..]),
            Some(own) => own.cells[couplings.alone.len()..].split_at(couplings.alone.len()),
        };
        Some(LinkPrices { couplings, alone, link_costs, is_usual: self.own.is_none() })
    }

    /// Of the `slots` that a correction may use.
    #[inline]
    pub fn cheapest(&self, slots: impl Iterator<Item = usize>, prices: &[f32]) -> Option<usize> {
        slots.filter(|&slot| !self.forbids(slot)).min_by(|&a, &b| prices[a].total_cmp(&prices[b]))
    }

    #[inline(always)]
    pub fn forbids(&self, slot: usize) -> bool {
        self.has_forbidden && is_forbidden(self.part.graph.field, self.costs, slot)
    }
}

/// The fields of [`Couplings`] with these names, in one shot.
#[derive(Clone, Copy)]
pub struct LinkPrices<'a> {
    pub couplings: &'a Couplings,
    pub alone: &'a [f32],
    pub link_costs: &'a [f32],
    is_usual: bool,
}

impl LinkPrices<'_> {
    /// What a link costs less than its bits alone.
    #[inline]
    pub fn saving(&self, link: u32) -> f32 {
        let link = link as usize;
        match self.is_usual {
            true => self.couplings.savings[link],
            false => saving(self.couplings.links.row(link), self.link_costs[link], self.alone),
        }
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

impl OwnPriors {
    #[inline]
    pub fn context<'a>(&'a self, config: &'a Config, part: &'a Part) -> Context<'a> {
        let graph = &part.graph;
        if self.changed.is_empty() && !self.is_literal {
            let (least_cost, has_forbidden) =
                (graph.least_cost, config.finisher && graph.has_forbidden);
            return Context {
                config,
                part,
                costs: &graph.costs,
                least_cost,
                has_forbidden,
                own: None,
            };
        }
        let Self { least_cost, has_forbidden, .. } = *self;
        let costs = &self.cells[..graph.costs.len()];
        Context { config, part, costs, least_cost, has_forbidden, own: Some(self) }
    }
}
