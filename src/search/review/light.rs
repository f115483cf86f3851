//! Exhaustive search among the corrections of very few errors.
//!
//! Belief propagation can explain a syndrome by two or three errors where one or two would do, and
//! be sure of it. At low noise such shots would be most of the failures.

use crate::bits;
use crate::plan::graph::columns::{Columns, fingerprint};
use crate::search::at_once::lone_error::cheapest;
use crate::search::shot::Context;
use crate::search::solution::draft::TOLERANCE;

const MAX_DEPTH: usize = 5;

pub struct LightSearch {
    /// The most errors in a correction that is tried.
    depth: usize,
    max_weight: usize,
    /// For one search.
    max_branches: usize,
    branches_left: usize,
    /// For each depth, the checks that the errors chosen so far leave.
    residuals: [Vec<u32>; MAX_DEPTH],
    chosen: Vec<usize>,
    /// The lightest correction that beats the bound, and then its cost.
    found: Vec<usize>,
    bound: f32,
}

impl LightSearch {
    /// As deep as about `branches` branches reach in this graph.
    pub fn new(columns: &Columns, branches: usize) -> Self {
        let degree = columns.slots.num_entries().div_ceil(columns.slots.num_rows()).max(2);
        let depth = (1 + branches.max(1).ilog(degree) as usize).min(MAX_DEPTH);
        Self {
            depth,
            // The depth goes by the mean degree, which a few wide checks can exceed by far.
            max_branches: 16 * branches,
            branches_left: 0,
            max_weight: columns.max_weight,
            residuals: std::array::from_fn(|_| {
                Vec::with_capacity((depth + 1) * columns.max_weight)
            }),
            chosen: Vec::with_capacity(depth),
            found: Vec::with_capacity(depth),
            bound: 0.0,
        }
    }

    /// Whether a syndrome is short enough for the search to say anything of it.
    #[inline]
    pub fn reaches(&self, syndrome: &[u32]) -> bool {
        syndrome.len() <= self.depth * self.max_weight
    }

    /// The lightest correction of fewer errors than `best`, or of one, if that is lighter and
    /// within reach. Otherwise nothing.
    #[inline]
    pub fn beat(
        &mut self,
        best: impl Iterator<Item = usize>,
        syndrome: &[u32],
        columns: &Columns,
        context: &Context<'_>,
    ) -> &[usize] {
        let (count, cost) =
            best.fold((0usize, 0.0), |(count, cost), slot| (count + 1, cost + context.costs[slot]));
        let depth = count.saturating_sub(1).clamp(1, self.depth);
        self.found.clear();
        if syndrome.len() <= depth * self.max_weight {
            (self.bound, self.branches_left) = (cost - TOLERANCE, self.max_branches);
            syndrome.clone_into(&mut self.residuals[depth - 1]);
            self.descend(depth, fingerprint(syndrome), 0.0, columns, context);
        }
        &self.found
    }

    /// Tries up to `left` more errors on `residuals[left - 1]`, whose fingerprint is `hash`.
    fn descend(
        &mut self,
        left: usize,
        hash: u64,
        cost: f32,
        columns: &Columns,
        context: &Context<'_>,
    ) {
        let field = context.part.graph.field;
        let is_new = |chosen: &[usize], slot: usize| {
            chosen.iter().all(|&other| field.split_slot(other).0 != field.split_slot(slot).0)
        };
        let residual = &self.residuals[left - 1];
        if let Some(last) = cheapest(residual, hash, columns, context)
            && cost + context.costs[last] < self.bound
            && is_new(&self.chosen, last)
        {
            self.bound = cost + context.costs[last] - TOLERANCE;
            self.found.clone_from(&self.chosen);
            self.found.push(last);
        }
        let slots = residual.iter().map(|&check| columns.slots.row(check as usize));
        let Some(slots) = slots.min_by_key(|slots| slots.len()).filter(|_| left > 1) else {
            return;
        };
        for slot in slots.iter().map(|&slot| slot as usize) {
            let Some(branches) = self.branches_left.checked_sub(1) else { return };
            self.branches_left = branches;
            let cost = cost + context.costs[slot];
            if cost + context.least_cost >= self.bound
                || context.forbids(slot)
                || !is_new(&self.chosen, slot)
            {
                continue;
            }
            let (lower, upper) = self.residuals.split_at_mut(left - 1);
            let rest = &mut lower[left - 2];
            bits::xor_sorted(&upper[0], columns.checks.row(slot), rest);
            let errors = rest.len().div_ceil(columns.max_weight);
            if errors < left && cost + errors as f32 * context.least_cost < self.bound {
                self.chosen.push(slot);
                self.descend(left - 1, hash ^ columns.fingerprints[slot], cost, columns, context);
                self.chosen.pop();
            }
        }
    }
}
