//! Branch and bound for the lightest errors that have the checks of some others.
//!
//! Each node shares out the costs among its open checks, one check after another, which bounds what
//! they must still cost. What is left of a slot's cost is what choosing it adds to that bound, so
//! the first node alone rules most slots out. The limit on the cost rises in steps, so that a very
//! heavy solution does not lead the search astray.

use std::ops::Range;

use crate::bits;
use crate::plan::graph::columns::Columns;
use crate::search::shot::Context;
use crate::search::solution::draft::TOLERANCE;

/// The most errors in a solution that is tried.
const MAX_DEPTH: usize = 16;
/// Of the limit, in nats: rather less than one more error.
const STEP: f32 = 4.0;
/// The price of a slot that may not be chosen. Sums of it stay finite.
const BARRED: f32 = 1e9;
/// What a node costs beside the entries that it reads.
const NODE_WORK: isize = 16;

#[derive(Clone, Copy, Default)]
struct Slot {
    price: f32,
    /// What the first node leaves of the price.
    first_rest: f32,
    /// While a node is bounded: what is left of the price, and the open checks that have yet to
    /// take their share. That is zero between nodes.
    rest: f32,
    claims: f32,
}

#[derive(Clone, Copy)]
struct Branch {
    slot: u32,
    price: f32,
    /// What any solution with it costs at least.
    least: f32,
}

/// For the checks that have been open, the slots that the first node has not ruled out.
struct Shortlists {
    slots: Vec<u32>,
    spans: Vec<Option<Range<usize>>>,
    listed: Vec<u32>,
    /// Slots that it leaves this much or more are ruled out.
    slack: f32,
}

impl Shortlists {
    fn reset(&mut self, slack: f32) {
        self.listed.drain(..).for_each(|check| self.spans[check as usize] = None);
        self.slots.clear();
        self.slack = slack;
    }

    /// Returns the entries that it has read.
    fn list(&mut self, check: u32, slots: &[Slot], columns: &Columns) -> usize {
        let None = self.spans[check as usize] else { return 0 };
        let (all, start) = (columns.slots.row(check as usize), self.slots.len());
        self.slots.extend(all.iter().filter(|&&slot| slots[slot as usize].first_rest < self.slack));
        self.spans[check as usize] = Some(start..self.slots.len());
        self.listed.push(check);
        all.len()
    }

    fn of(&self, check: u32) -> &[u32] {
        &self.slots[self.spans[check as usize].clone().unwrap_or_default()]
    }
}

pub struct ExactSearch {
    slots: Vec<Slot>,
    shortlists: Shortlists,
    /// For each depth, the checks that the errors chosen so far leave.
    open: Vec<Vec<u32>>,
    /// Those of every node on the way down.
    branches: Vec<Branch>,
    chosen: Vec<u32>,
    limit: f32,
    /// The entries of checks that may still be read. It is negative if a branch was cut short.
    work: isize,
    found: Vec<u32>,
    has_found: bool,
}

impl ExactSearch {
    pub fn new(columns: &Columns, most_fired: usize) -> Self {
        let checks = columns.slots.num_rows();
        let open = || Vec::with_capacity((most_fired + MAX_DEPTH * columns.max_weight).min(checks));
        Self {
            slots: vec![Slot::default(); columns.checks.num_rows()],
            shortlists: Shortlists {
                slots: Vec::with_capacity(columns.slots.num_entries()),
                spans: vec![None; checks],
                listed: Vec::with_capacity(checks),
                slack: 0.0,
            },
            open: std::iter::repeat_with(open).take(MAX_DEPTH + 1).collect(),
            branches: Vec::with_capacity(MAX_DEPTH * columns.slots.max_row_weight()),
            chosen: Vec::with_capacity(MAX_DEPTH),
            limit: 0.0,
            work: 0,
            found: Vec::with_capacity(MAX_DEPTH),
            has_found: false,
        }
    }

    /// The lighter errors, if the last search has found any.
    pub fn found(&self) -> Option<&[u32]> {
        self.has_found.then_some(&self.found)
    }

    /// Looks for lighter errors with the checks of `errors`. Says whether `work` was enough to be
    /// sure that there are none, or none lighter than those that it has found.
    pub fn beat(
        &mut self,
        errors: &[u32],
        prices: &[f32],
        work: usize,
        columns: &Columns,
        context: &Context<'_>,
    ) -> bool {
        for (index, (slot, &price)) in self.slots.iter_mut().zip(prices).enumerate() {
            let price = if context.forbids(index) { BARRED } else { price };
            *slot = Slot { price, first_rest: price, rest: price, claims: 0.0 };
        }
        self.open[0].clear();
        for &check in errors.iter().flat_map(|&error| columns.checks.row(error as usize)) {
            bits::toggle(&mut self.open[0], check);
        }
        (self.work, self.has_found) = (work as isize, false);
        self.shortlists.reset(BARRED);
        let least = self.share_out(0, columns);
        for &slot in &self.shortlists.slots {
            self.slots[slot as usize].first_rest = self.slots[slot as usize].rest;
        }
        let cost = errors.iter().map(|&error| prices[error as usize]).sum::<f32>() - TOLERANCE;
        let mut limit = least;
        while limit < cost && !self.has_found && self.work >= 0 {
            limit = if limit + 1.5 * STEP > cost { cost } else { limit + STEP };
            self.limit = limit;
            self.shortlists.reset(limit - least);
            self.descend(0, 0.0, columns);
        }
        self.work >= 0
    }

    /// Returns the sum of the shares of the open checks.
    fn share_out(&mut self, depth: usize, columns: &Columns) -> f32 {
        let (slots, open, mut sum) = (&mut self.slots[..], &self.open[depth], 0.0);
        self.work -= NODE_WORK;
        for &check in open {
            self.work -= self.shortlists.list(check, slots, columns) as isize;
            if self.shortlists.of(check).is_empty() {
                return BARRED;
            }
        }
        let rows = open.iter().map(|&check| self.shortlists.of(check));
        for row in rows.clone() {
            self.work -= row.len() as isize;
            for &slot in row {
                let own = &mut slots[slot as usize];
                (own.rest, own.claims) = (own.price, own.claims + 1.0);
            }
        }
        for row in rows {
            let shares =
                row.iter().map(|&slot| slots[slot as usize].rest / slots[slot as usize].claims);
            let share = shares.fold(BARRED, |least, own| if own < least { own } else { least });
            sum += share;
            for &slot in row {
                let own = &mut slots[slot as usize];
                (own.rest, own.claims) = (own.rest - share, own.claims - 1.0);
            }
        }
        sum
    }

    fn descend(&mut self, depth: usize, cost: f32, columns: &Columns) {
        if self.open[depth].is_empty() {
            if cost < self.limit {
                (self.limit, self.has_found) = (cost - TOLERANCE, true);
                self.found.clone_from(&self.chosen);
            }
            return;
        }
        let least = cost + self.share_out(depth, columns);
        let (slack, first) = (self.limit - least, self.branches.len());
        if slack <= 0.0 {
            return;
        }
        if depth == MAX_DEPTH {
            self.work = -1;
            return;
        }
        let is_viable = |slot: &&u32| self.slots[**slot as usize].rest < slack;
        let rows = self.open[depth].iter().map(|&check| self.shortlists.of(check));
        let row = rows.min_by_key(|row| row.iter().filter(is_viable).count()).unwrap_or_default();
        self.branches.extend(row.iter().filter(is_viable).map(|&slot| {
            let Slot { price, rest, .. } = self.slots[slot as usize];
            Branch { slot, price, least: least + rest }
        }));
        self.branches[first..]
            .sort_unstable_by(|a, b| a.least.total_cmp(&b.least).then(a.slot.cmp(&b.slot)));
        for index in first..self.branches.len() {
            let Branch { slot, price, least } = self.branches[index];
            if least >= self.limit || self.work < 0 {
                break;
            }
            // It stays barred in the later branches, which would only find the same sets again.
            self.slots[slot as usize].price = BARRED;
            let (above, below) = self.open.split_at_mut(depth + 1);
            bits::xor_sorted(&above[depth], columns.checks.row(slot as usize), &mut below[0]);
            self.chosen.push(slot);
            self.descend(depth + 1, cost + price, columns);
            self.chosen.pop();
        }
        for Branch { slot, price, .. } in self.branches.drain(first..) {
            self.slots[slot as usize].price = price;
        }
    }
}
