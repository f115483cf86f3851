//! Completes a guess by solving for its unmet checks locally.
//!
//! This is localised statistics decoding (Hillmann et al.) on the residual syndrome. A cluster
//! grows from each unmet check, least certain column first, until its columns span its unmet
//! checks. A few dozen clusters grow at a time, so the work follows their sizes and not the
//! problem's.

mod cycles;
mod frontier;
mod tableau;

use self::frontier::{Entry, Frontier, NONE};
use self::tableau::{CLUSTERS, Tableau};
use crate::kernel::Beliefs;
use crate::limits::MAX_CLUSTER_CHECKS;
use crate::plan::graph::columns::Columns;
use crate::search::shot::Evidence;
use crate::search::shot::Verdict;
use crate::search::solution::draft::Draft;

/// The columns that a cluster takes from the one that solves it on. They close more cycles, which
/// makes candidates lighter and finishing slower.
const SPARE_COLUMNS: u32 = 5;
/// The range of reluctance that a wide check queues at a time: about four typical costs. More
/// would queue columns that never join, and less would read them more often.
const WINDOW: u8 = 48;
/// Keeps every key below 255.
const MAX_INHERITED: u8 = 254 - Beliefs::MAX_RELUCTANCE;
/// Checks of at most this degree queue all their columns at once, which is quicker than choosing.
const SMALL_DEGREE: usize = 8;

#[derive(Clone, Copy)]
struct Growth {
    /// The columns that the cluster may still take once it is solved.
    spare: u32,
    /// Its entries of the frontier that came up while it had stopped.
    parked: u32,
}

pub struct Finisher {
    tableau: Tableau,
    frontier: Frontier,
    growth: [Growth; CLUSTERS],
    /// The clusters that have not stopped.
    growing: usize,
    /// The size of the tableau at which a round is given up.
    most_checks: usize,
    /// For each slot, the last round in which it joined.
    joined: Vec<u8>,
    round: u8,
    /// The columns that were sums of earlier ones. Each closes a cycle.
    dependent: Vec<u32>,
    /// Scratch for the columns of one check, each with its reluctance.
    near: Vec<(u32, u8)>,
}

impl Finisher {
    pub fn new(columns: &Columns) -> Self {
        let (checks, slots) = (columns.slots.num_rows(), columns.checks.num_rows());
        Self {
            tableau: Tableau::new(checks),
            // Each of a check's columns is queued once, and at worst put off once.
            frontier: Frontier::new(
                (2 * columns.slots.num_entries() + slots + checks).min(1 << 22),
            ),
            growth: [Growth { spare: 0, parked: NONE }; CLUSTERS],
            growing: 0,
            most_checks: 0,
            joined: vec![0; slots],
            round: 0,
            dependent: Vec::with_capacity(slots),
            near: vec![(0, 0); columns.slots.max_row_weight()],
        }
    }

    /// Changes `draft` so that it flips the `unmet` checks too, unless no error does or the
    /// clusters of a round outgrow `most_checks`.
    pub fn finish(
        &mut self,
        draft: &mut Draft,
        unmet: &[u32],
        most_checks: usize,
        evidence: &Evidence<'_>,
    ) -> Verdict {
        self.tableau.set_unmet(unmet, true);
        self.most_checks = most_checks;
        let (mut rest, mut verdict) = (unmet, Verdict::Finished(0));
        while let Verdict::Finished(largest) = verdict
            && !rest.is_empty()
        {
            self.plant(&mut rest, evidence);
            let clusters = self.growing;
            let solved = (self.solve::<1>(draft, evidence))
                .or_else(|| self.solve::<2>(draft, evidence))
                .or_else(|| self.solve::<4>(draft, evidence))
                .or_else(|| self.solve::<16>(draft, evidence))
                .or_else(|| self.solve::<128>(draft, evidence))
                .or_else(|| self.solve::<{ MAX_CLUSTER_CHECKS / 64 }>(draft, evidence));
            verdict = match solved {
                Some(true) => {
                    Verdict::Finished(largest.max(self.tableau.largest_cluster(clusters)))
                }
                Some(false) if self.tableau.size() > most_checks => Verdict::Unmet(unmet.len()),
                _ => Verdict::Impossible,
            };
            self.tableau.clear();
        }
        self.tableau.set_unmet(rest, false);
        verdict
    }

    /// Starts a round, with a cluster on each of the next unmet checks.
    fn plant(&mut self, rest: &mut &[u32], evidence: &Evidence<'_>) {
        self.round = self.round.checked_add(1).unwrap_or_else(|| {
            self.joined.fill(0);
            1
        });
        self.frontier.clear();
        self.dependent.clear();
        self.growing = 0;
        while self.growing < CLUSTERS
            && let Some(&check) = rest.split_off_first()
        {
            if self.tableau.is_waiting(check) {
                self.tableau.join::<1>(check, self.growing);
                self.growth[self.growing] = Growth { spare: SPARE_COLUMNS, parked: NONE };
                self.growing += 1;
                self.queue_columns(check, NONE, 0, 0, evidence);
            }
        }
    }

    /// Queues a check's columns, but `skipped`, whose reluctance is `least` or a little more. A
    /// wide check has many that will never join, so one entry stands for all the more reluctant
    /// ones.
    #[inline]
    fn queue_columns(
        &mut self,
        check: u32,
        skipped: u32,
        inherited: u8,
        least: u8,
        evidence: &Evidence<'_>,
    ) {
        let slots = evidence.columns.slots.row(check as usize);
        let entry = |slot| Entry { slot, check, inherited };
        if slots.len() <= SMALL_DEGREE {
            let mut batch = self.frontier.batch(slots.len());
            return evidence.beliefs.read(slots, |slot, reluctance| {
                batch.push_if(slot != skipped, inherited + reluctance, entry(slot));
            });
        }
        // Reading all before queuing any keeps the loads independent, so that their misses overlap.
        let (mut beyond, mut count) = (u8::MAX, 0);
        let near = &mut self.near[..slots.len()];
        evidence.beliefs.read(slots, |slot, reluctance| {
            near[count] = (slot, reluctance);
            count += usize::from(reluctance.wrapping_sub(least) < WINDOW);
            beyond = beyond.min(reluctance.wrapping_sub(least + WINDOW));
        });
        let mut batch = self.frontier.batch(count + 1);
        for &(slot, reluctance) in &near[..count] {
            batch.push_if(slot != skipped, inherited + reluctance, entry(slot));
        }
        if let Some(next @ ..=Beliefs::MAX_RELUCTANCE) = beyond.checked_add(least + WINDOW) {
            batch.push_if(true, inherited + next, entry(NONE));
        }
    }

    /// Ends the round, and says whether it had a solution. `None` if it needs rows of more words.
    #[inline(never)]
    fn solve<const W: usize>(
        &mut self,
        draft: &mut Draft,
        evidence: &Evidence<'_>,
    ) -> Option<bool> {
        if W > 1 {
            self.tableau.widen::<W>();
        }
        self.grow::<W>(evidence)?;
        if !self.tableau.solution(|slot| draft.flip(slot)) {
            return Some(false);
        }
        cycles::flip_lighter::<W>(&self.tableau, &self.dependent, draft, evidence);
        Some(true)
    }

    /// Grows the clusters until all have stopped, have no neighbours left, or are too large.
    #[inline(always)]
    fn grow<const W: usize>(&mut self, evidence: &Evidence<'_>) -> Option<()> {
        while self.growing > 0
            && self.tableau.size() <= self.most_checks
            && let Some((key, entry)) = self.frontier.pop()
        {
            let Some(cluster) = self.tableau.cluster_of(entry.check) else { continue };
            let slot = entry.slot as usize;
            if self.growth[cluster].spare == 0 {
                self.frontier.park(&mut self.growth[cluster].parked);
            } else if entry.slot == NONE {
                let least = key - entry.inherited;
                self.queue_columns(entry.check, NONE, entry.inherited, least, evidence);
            } else if self.joined[slot] != self.round && !evidence.context.forbids(slot) {
                let checks = evidence.columns.checks.row(slot);
                if !self.tableau.has_room::<W>(checks) {
                    self.frontier.put_back();
                    return None;
                }
                self.joined[slot] = self.round;
                self.add_column::<W>(cluster, entry.slot, key, checks, evidence);
            }
        }
        Some(())
    }

    #[inline(always)]
    fn add_column<const W: usize>(
        &mut self,
        cluster: usize,
        slot: u32,
        key: u8,
        checks: &[u32],
        evidence: &Evidence<'_>,
    ) {
        let mut is_fresh = false;
        for &check in checks {
            match self.tableau.cluster_of(check) {
                Some(other) if other == cluster => {}
                Some(other) => {
                    let Growth { spare, parked } = self.growth[other];
                    self.growing -= usize::from(spare > 0);
                    self.growth[cluster].spare = self.growth[cluster].spare.max(spare);
                    self.frontier.resume(parked);
                    self.tableau.merge::<W>(cluster, other);
                }
                None => {
                    is_fresh = !self.tableau.join::<W>(check, cluster);
                    // Inheriting half the key favours short paths.
                    self.queue_columns(check, slot, (key / 2).min(MAX_INHERITED), 0, evidence);
                }
            }
        }
        if !self.tableau.add_column::<W>(slot, checks, is_fresh) {
            self.dependent.push(slot);
        }
        let spare = &mut self.growth[cluster].spare;
        *spare -= u32::from(self.tableau.is_solved::<W>(cluster));
        self.growing -= usize::from(*spare == 0);
    }
}
