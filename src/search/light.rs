//! Exhaustive search among the corrections of very few errors.
//!
//! Belief propagation can explain a syndrome by two or three errors where one or two would do, and
//! be sure of it. At low noise such shots would be most of the failures.

use super::context::{Context, Evidence};
use super::draft::{Draft, TOLERANCE};
use crate::bits;
use crate::plan::columns::{Columns, fingerprint};

const MAX_DEPTH: usize = 5;

pub struct LightSearch {
    /// The most errors in a correction that is tried.
    depth: usize,
    /// For each depth, the checks that the errors chosen so far leave.
    residuals: [Vec<u32>; MAX_DEPTH],
    chosen: Vec<usize>,
    /// The lightest correction that beats the bound, and then its cost.
    found: Vec<usize>,
    bound: f32,
}

/// The cheapest slot that flips exactly `checks`.
#[inline]
fn cheapest(checks: &[u32], hash: u64, columns: &Columns, context: &Context<'_>) -> Option<usize> {
    let allowed = columns.matching(checks, hash).filter(|&slot| !context.forbids(slot));
    allowed.min_by(|&a, &b| context.costs[a].total_cmp(&context.costs[b]))
}

/// Lists the bits of the cheapest one error that has `syndrome`, if there is any. Says whether no
/// two errors can be lighter.
#[inline]
pub fn lone_error(
    syndrome: &[u32],
    bits: &mut Vec<u32>,
    columns: &Columns,
    context: &Context<'_>,
) -> Option<bool> {
    let (graph, couplings) = (&context.part.graph, context.part.couplings.as_deref());
    let is_short = syndrome.len() <= columns.max_weight;
    let slot =
        is_short.then(|| cheapest(syndrome, fingerprint(syndrome), columns, context)).flatten();
    bits.clear();
    let (cost, least) = match (slot, couplings) {
        (None, None) => return None,
        (Some(slot), _) => {
            bits.extend(graph.slot_bits(slot));
            couplings.map_or((context.costs[slot], context.least_cost), |c| {
                (c.alone[slot], c.least_cost)
            })
        }
        (None, Some(couplings)) => {
            let link = couplings.matching(syndrome, graph)?;
            bits.extend(couplings.links.row(link));
            (couplings.link_costs[link], couplings.least_cost)
        }
    };
    Some(least >= 0.0 && cost <= 2.0 * least)
}

/// Replaces two errors of `draft` by one, wherever that is lighter. `bits` lists the draft.
pub fn join_pairs(draft: &mut Draft, bits: &[u32], evidence: &Evidence<'_>) -> bool {
    let Evidence { columns, context, .. } = evidence;
    let mut has_changed = false;
    for slot in context.part.graph.slots(bits) {
        for &[partner, single] in columns.replacements(slot) {
            let slots = [slot, partner as usize, single as usize];
            if draft.has(slots[1]) && draft.has(slot) && !context.forbids(slots[2]) {
                has_changed |= draft.flip_if_lighter(slots.into_iter(), evidence);
            }
        }
    }
    has_changed
}

impl LightSearch {
    /// As deep as about `branches` branches reach in this graph.
    pub fn new(columns: &Columns, branches: usize) -> Self {
        let degree = columns.slots.num_entries().div_ceil(columns.slots.num_rows()).max(2);
        let depth = (1 + branches.max(1).ilog(degree) as usize).min(MAX_DEPTH);
        Self {
            depth,
            residuals: std::array::from_fn(|_| {
                Vec::with_capacity((depth + 1) * columns.max_weight)
            }),
            chosen: Vec::with_capacity(depth),
            found: Vec::with_capacity(depth),
            bound: 0.0,
        }
    }

    /// The most checks in a syndrome that the search can say anything of.
    pub fn reach(&self, columns: &Columns) -> usize {
        self.depth * columns.max_weight
    }

    /// Replaces `best` by the lightest correction of fewer errors, if one is within reach.
    #[inline]
    pub fn improve(
        &mut self,
        best: &mut Vec<u32>,
        syndrome: &[u32],
        draft: &mut Draft,
        columns: &Columns,
        context: &Context<'_>,
    ) {
        let depth = best.len().saturating_sub(1).clamp(1, self.depth);
        if syndrome.len() > depth * columns.max_weight {
            return;
        }
        let cost: f32 = context.part.graph.slots(best).map(|slot| context.costs[slot]).sum();
        self.bound = cost - TOLERANCE;
        self.found.clear();
        self.residuals[depth - 1].clear();
        self.residuals[depth - 1].extend_from_slice(syndrome);
        self.descend(depth, fingerprint(syndrome), 0.0, columns, context);
        if !self.found.is_empty() {
            self.found.iter().for_each(|&slot| draft.flip(slot));
            draft.take(best);
        }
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
