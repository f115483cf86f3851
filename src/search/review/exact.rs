//! Branch and bound for the lightest errors that have the checks of some others.
//!
//! Each node shares out the costs among its open checks, one check after another, which bounds what
//! they must still cost. What is left of a slot's cost is what choosing it adds to that bound, so
//! the first node alone rules most slots out. The limit on the cost rises in steps, so that a very
//! heavy solution does not lead the search astray. Shares bound wide errors poorly, so a node also
//! looks up its last error, and ends if two more cannot fit.

use std::ops::Range;

use crate::bits;
use crate::plan::graph::columns::Columns;
use crate::random::fingerprint;
use crate::search::shot::Context;
use crate::search::solution::draft::TOLERANCE;

/// The time grows exponentially with the fired checks. With more, a search seldom ends. It is also
/// the most errors in a solution that is tried.
const MOST_FIRED: usize = 16;
/// Of the limit, in nats: rather less than one more error. Smaller steps would repeat more nodes.
const STEP: f32 = 4.0;
/// The price of a slot that may not be chosen. Sums of it stay finite.
const BARRED: f32 = 1e9;
/// What a node costs beside the entries that it reads.
const NODE_WORK: isize = 16;

#[derive(Clone, Copy, Default)]
struct Slot {
    /// Once it is on a shortlist.
    price: f32,
    /// What the first node takes of the price. That is zero between searches.
    first_taken: f32,
    is_barred: bool,
    /// While a node is bounded: what is left of the price, and the open checks that have yet to
    /// take their share. That is zero between nodes.
    rest: f32,
    claims: f32,
}

/// The errors that a search chooses from.
#[derive(Clone, Copy)]
pub struct Pool<'a> {
    pub columns: &'a Columns,
    pub prices: &'a [f32],
    pub context: &'a Context<'a>,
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
    fn list(&mut self, check: u32, slots: &mut [Slot], pool: Pool<'_>) -> usize {
        let None = self.spans[check as usize] else { return 0 };
        let (all, start) = (pool.columns.slots.row(check as usize), self.slots.len());
        for &slot in all {
            let (own, price) = (&mut slots[slot as usize], pool.prices[slot as usize]);
            if price - own.first_taken < self.slack && !pool.context.forbids(slot as usize) {
                self.slots.push(slot);
                own.price = if own.is_barred { BARRED } else { price };
            }
        }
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
    /// The slots of the first node.
    first: Vec<u32>,
    /// For each depth, the checks that the errors chosen so far leave.
    open: Vec<Vec<u32>>,
    /// Those of every node on the way down.
    branches: Vec<Branch>,
    chosen: Vec<u32>,
    /// What the lightest known solution costs, and the lower limit of the present pass.
    bound: f32,
    limit: f32,
    /// The entries of checks that may still be read. It is negative if a branch was cut short.
    work: isize,
    found: Vec<u32>,
    has_found: bool,
}

impl ExactSearch {
    pub fn new(columns: &Columns) -> Self {
        let checks = columns.slots.num_rows();
        let open = || Vec::with_capacity((MOST_FIRED * (columns.max_weight + 1)).min(checks));
        Self {
            slots: vec![Slot::default(); columns.checks.num_rows()],
            shortlists: Shortlists {
                slots: Vec::with_capacity(columns.slots.num_entries()),
                spans: vec![None; checks],
                listed: Vec::with_capacity(checks),
                slack: 0.0,
            },
            first: Vec::with_capacity(MOST_FIRED * columns.slots.max_row_weight()),
            open: std::iter::repeat_with(open).take(MOST_FIRED + 1).collect(),
            branches: Vec::with_capacity(MOST_FIRED * columns.slots.max_row_weight()),
            chosen: Vec::with_capacity(MOST_FIRED),
            bound: 0.0,
            limit: 0.0,
            work: 0,
            found: Vec::with_capacity(MOST_FIRED),
            has_found: false,
        }
    }

    /// The lighter errors, if the last search has found any.
    pub fn found(&self) -> Option<&[u32]> {
        self.has_found.then_some(&self.found)
    }

    /// Looks for lighter errors with the checks of `errors`. Says whether `work` was enough to be
    /// sure that there are none, or none lighter than those that it has found.
    pub fn beat(&mut self, errors: &[u32], work: usize, pool: Pool<'_>) -> bool {
        let Pool { columns, prices, context } = pool;
        self.has_found = false;
        // Shares bound nothing where a cost is negative.
        if errors.len() > MOST_FIRED || context.least_cost < 0.0 {
            return false;
        }
        self.open[0].clear();
        for &check in errors.iter().flat_map(|&error| columns.checks.row(error as usize)) {
            bits::toggle(&mut self.open[0], check);
        }
        if self.open[0].len() > MOST_FIRED {
            return false;
        }
        self.work = work as isize;
        self.shortlists.reset(BARRED);
        let least = self.share_out(0, pool);
        self.first.clone_from(&self.shortlists.slots);
        for &slot in &self.first {
            let own = &mut self.slots[slot as usize];
            own.first_taken = own.price - own.rest;
        }
        self.bound = errors.iter().map(|&error| prices[error as usize]).sum::<f32>() - TOLERANCE;
        let hash = fingerprint(&self.open[0]);
        self.limit = least;
        while self.limit < self.bound && self.work >= 0 {
            self.limit =
                if self.limit + 1.5 * STEP > self.bound { self.bound } else { self.limit + STEP };
            self.shortlists.reset(self.limit - least);
            self.descend(0, 0.0, hash, pool);
        }
        self.first.iter().for_each(|&slot| self.slots[slot as usize].first_taken = 0.0);
        self.work >= 0
    }

    /// Returns the sum of the shares of the open checks.
    fn share_out(&mut self, depth: usize, pool: Pool<'_>) -> f32 {
        let (slots, open, mut sum) = (&mut self.slots[..], &self.open[depth], 0.0);
        for &check in open {
            self.work -= self.shortlists.list(check, slots, pool) as isize;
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

    /// Notes the errors chosen so far, and `last`, if they are the lightest solution yet.
    fn note(&mut self, cost: f32, last: Option<usize>) {
        if cost < self.bound {
            (self.bound, self.has_found) = (cost - TOLERANCE, true);
            self.limit = self.limit.min(self.bound);
            self.found.clone_from(&self.chosen);
            self.found.extend(last.map(|slot| slot as u32));
        }
    }

    /// Looks up the errors that have just the open checks, whose fingerprint is `hash`.
    fn close(&mut self, depth: usize, cost: f32, hash: u64, pool: Pool<'_>) {
        let open = &self.open[depth];
        if open.is_empty() {
            self.note(cost, None);
        } else if open.len() <= pool.columns.max_weight
            && let Some(last) =
                pool.context.cheapest(pool.columns.matching(open, hash), pool.prices)
        {
            self.note(cost + pool.prices[last], Some(last));
        }
    }

    fn descend(&mut self, depth: usize, cost: f32, hash: u64, pool: Pool<'_>) {
        self.work -= NODE_WORK;
        self.close(depth, cost, hash, pool);
        let errors = self.open[depth].len().div_ceil(pool.columns.max_weight).max(2);
        if self.open[depth].is_empty()
            || cost + errors as f32 * pool.context.least_cost >= self.limit
        {
            return;
        }
        let least = cost + self.share_out(depth, pool);
        let (slack, first) = (self.limit - least, self.branches.len());
        if slack <= 0.0 {
            return;
        }
        if depth == MOST_FIRED {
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
            let own = &mut self.slots[slot as usize];
            (own.price, own.is_barred) = (BARRED, true);
            let (above, below) = self.open.split_at_mut(depth + 1);
            bits::xor_sorted(&above[depth], pool.columns.checks.row(slot as usize), &mut below[0]);
            self.chosen.push(slot);
            self.descend(
                depth + 1,
                cost + price,
                hash ^ pool.columns.fingerprints[slot as usize],
                pool,
            );
            self.chosen.pop();
        }
        for Branch { slot, price, .. } in self.branches.drain(first..) {
            let own = &mut self.slots[slot as usize];
            (own.price, own.is_barred) = (price, false);
        }
    }
}
