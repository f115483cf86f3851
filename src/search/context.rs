//! What the search knows of a shot's part and priors.

use crate::config::Config;
use crate::kernel::Beliefs;
use crate::noise::cost::MAX_COST;
use crate::plan::cells::CostChanges;
use crate::plan::columns::Columns;
use crate::plan::coupling::Couplings;
use crate::plan::finishing::{Finishing, WholeErrors};
use crate::plan::graph::{Graph, is_forbidden};
use crate::plan::landmarks::Landmarks;
use crate::plan::part::Part;
use crate::plan::variables::saving;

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

    /// `None` also if the shot has its own costs.
    #[inline]
    pub fn landmarks(&self) -> Option<&'a Landmarks> {
        self.part.crossings()?.landmarks.as_deref().filter(|_| self.has_usual_costs())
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

/// A shot's own priors, for one part.
#[derive(Default)]
pub struct OwnPriors {
    /// The cost of each [cell](crate::plan::cells). Empty until a shot has changed any.
    cells: Vec<f32>,
    /// The cells that may differ from the part's, and in the usual layout their costs again.
    changed: Vec<u32>,
    changed_costs: Vec<f32>,
    /// Whether the part is one of the literal layout, whose kernels take all costs at once.
    is_literal: bool,
    /// There, the bits whose prior is 1. They are part of every answer, and the search sees a prior
    /// of 0.
    pub certain: Vec<u32>,
    least_cost: f32,
    has_forbidden: bool,
}

/// The cells of a part in three runs.
fn usual_cells(part: &Part) -> [&[f32]; 3] {
    match part.couplings.as_deref() {
        Some(couplings) => [&part.graph.costs, &couplings.alone, &couplings.link_costs],
        None => [&part.graph.costs, &[], &[]],
    }
}

impl OwnPriors {
    /// Replaces the last changes, which were to the same part.
    pub fn change(&mut self, part: &Part, CostChanges { cells, costs }: CostChanges<'_>) {
        let [slots, alone, links] = usual_cells(part);
        if self.cells.is_empty() && !cells.is_empty() {
            self.cells = [slots, alone, links].concat();
        }
        // With analog readout, every shot changes the same cells.
        if self.changed != cells {
            for cell in self.changed.iter().map(|&cell| cell as usize) {
                let after = |skipped: usize| cell.wrapping_sub(skipped);
                let usual = slots.get(cell).or(alone.get(after(slots.len())));
                self.cells[cell] = *usual.unwrap_or_else(|| &links[after(2 * slots.len())]);
            }
            cells.clone_into(&mut self.changed);
        }
        costs.clone_into(&mut self.changed_costs);
        cells.iter().zip(costs).for_each(|(&cell, &cost)| self.cells[cell as usize] = cost);
        // Costs that are not negative have the order of their bits, which compare as vectors.
        let bits = costs.iter().map(|cost| cost.to_bits() as i32);
        let [least, most] = [bits.clone().fold(i32::MAX, i32::min), bits.fold(0, i32::max)]
            .map(|own| f32::from_bits(own as u32));
        self.least_cost = part.graph.least_cost.min(least);
        self.has_forbidden = part.graph.has_forbidden || most >= MAX_COST;
    }

    /// What [`OwnPriors::change`] has set.
    #[inline]
    pub fn changes(&self) -> CostChanges<'_> {
        CostChanges { cells: &self.changed[..self.changed_costs.len()], costs: &self.changed_costs }
    }

    /// Sets the cost of every slot, in a part of the literal layout.
    pub fn set_literal(&mut self, graph: &Graph, fill: impl FnOnce(&mut Vec<f32>)) {
        self.cells.clear();
        fill(&mut self.cells);
        self.changed.clear();
        let changed =
            (0..).zip(self.cells.iter().zip(&graph.costs)).filter(|(_, (own, usual))| own != usual);
        self.changed.extend(changed.map(|own| own.0));
        self.least_cost = self.cells.iter().copied().fold(f32::INFINITY, f32::min);
        (self.is_literal, self.has_forbidden) = (true, true);
    }

    /// What [`OwnPriors::set_literal`] has set.
    pub fn literal_costs(&self) -> Option<&[f32]> {
        self.is_literal.then_some(&self.cells)
    }

    /// Goes back to the priors of any part.
    pub fn clear(&mut self) {
        self.cells.clear();
        self.changed.clear();
        self.is_literal = false;
    }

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
