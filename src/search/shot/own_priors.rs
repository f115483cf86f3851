//! A shot's own priors, for one part.

use crate::noise::cost::MAX_COST;
use crate::plan::graph::Graph;
use crate::plan::layout::cells::CostChanges;
use crate::plan::layout::part::Part;

#[derive(Default)]
pub struct OwnPriors {
    /// The cost of each [cell](crate::plan::layout::cells). Empty until a shot has changed any.
    pub(super) cells: Vec<f32>,
    /// The cells that may differ from the part's, and in the usual layout their costs again.
    pub(super) changed: Vec<u32>,
    changed_costs: Vec<f32>,
    /// Whether the part is one of the literal layout, whose kernels take all costs at once.
    pub(super) is_literal: bool,
    /// There, the bits whose prior is 1. They are part of every answer, and the search sees a prior
    /// of 0.
    pub certain: Vec<u32>,
    pub(super) least_cost: f32,
    pub(super) has_forbidden: bool,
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
}
