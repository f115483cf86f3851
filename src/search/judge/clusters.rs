//! How far each cluster of a solution may be from the lightest.
//!
//! A fired check's *share* is the least that any of its slots costs for each fired check that it
//! flips. No solution weighs less than the sum of the shares. A *cluster* is errors that have
//! checks in common, and its *excess* is its cost beyond the shares of its checks.

use crate::plan::graph::columns::Columns;
use crate::plan::judge::shares::Shares;

const NONE: u32 = u32::MAX;

/// One error of the solution. The other fields count only at the root of its cluster.
#[derive(Clone, Copy)]
struct Member {
    slot: u32,
    parent: u32,
    excess: f32,
    cost: f32,
    is_taken: bool,
}

pub struct Clusters {
    members: Vec<Member>,
    /// The checks that the members touch.
    touched: Vec<u32>,
    /// For each check: a member that touches it, and 1 if it is fired.
    owners: Vec<u32>,
    fired: Vec<u8>,
    /// For each slot, whether it touches the region. False between calls.
    is_near: Vec<bool>,
}

impl Clusters {
    pub fn new(columns: &Columns) -> Self {
        let (slots, checks) = (columns.checks.num_rows(), columns.slots.num_rows());
        Self {
            members: Vec::with_capacity(slots),
            touched: Vec::with_capacity(checks),
            owners: vec![NONE; checks],
            fired: vec![0; checks],
            is_near: vec![false; slots],
        }
    }

    fn root(&mut self, mut index: u32) -> usize {
        while self.members[index as usize].parent != index {
            let parent = self.members[index as usize].parent;
            self.members[index as usize].parent = self.members[parent as usize].parent;
            index = parent;
        }
        index as usize
    }

    /// Takes in a solution's slots, and returns the cost of the heaviest cluster.
    #[inline]
    pub fn gather(
        &mut self,
        slots: impl Iterator<Item = usize>,
        costs: &[f32],
        columns: &Columns,
    ) -> f32 {
        for check in self.touched.drain(..) {
            (self.owners[check as usize], self.fired[check as usize]) = (NONE, 0);
        }
        self.members.clear();
        let mut heaviest = 0f32;
        for (index, slot) in (0..).zip(slots) {
            self.members.push(Member {
                slot: slot as u32,
                parent: index,
                excess: 0.0,
                cost: costs[slot],
                is_taken: false,
            });
            for &check in columns.checks.row(slot) {
                self.fired[check as usize] ^= 1;
                let owner = std::mem::replace(&mut self.owners[check as usize], index);
                if owner == NONE {
                    self.touched.push(check);
                } else if let other = self.root(owner)
                    && other != index as usize
                {
                    self.members[other].parent = index;
                    self.members[index as usize].cost += self.members[other].cost;
                }
            }
            heaviest = heaviest.max(self.members[index as usize].cost);
        }
        heaviest
    }

    pub fn num_errors(&self) -> usize {
        self.members.len()
    }

    pub fn slots(&self) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.members.iter().map(|member| member.slot as usize)
    }

    /// Whether any two errors have a check in common.
    pub fn has_contact(&self) -> bool {
        (0..).zip(&self.members).any(|(index, member)| member.parent != index)
    }

    /// The largest excess of a cluster. `sorted` is given if the
    /// prices are the graph's own costs, whose order then ends most scans early.
    pub fn weigh(&mut self, prices: &[f32], columns: &Columns, sorted: Option<&Shares>) -> f32 {
        for index in 0..self.members.len() {
            let root = self.root(index as u32);
            self.members[index].parent = root as u32;
            self.members[index].excess = 0.0;
        }
        for index in 0..self.members.len() {
            let Member { slot, parent, .. } = self.members[index];
            self.members[parent as usize].excess += prices[slot as usize];
        }
        let Self { members, touched, owners, fired, .. } = self;
        let share_of = |slot: u32| {
            let checks = columns.checks.row(slot as usize).iter();
            prices[slot as usize]
                / checks.map(|&check| u32::from(fired[check as usize])).sum::<u32>() as f32
        };
        for check in touched.iter().map(|&check| check as usize).filter(|&check| fired[check] == 1)
        {
            let Member { slot: own, parent, .. } = members[owners[check] as usize];
            let root = &mut members[parent as usize];
            let mut share = share_of(own);
            match sorted {
                None => columns
                    .slots
                    .row(check)
                    .iter()
                    .for_each(|&slot| share = share.min(share_of(slot))),
                Some(Shares { by_share, least_shares, .. }) => {
                    for (&slot, &least) in
                        by_share.row(check).iter().zip(&least_shares[by_share.span(check)])
                    {
                        if least >= share {
                            break;
                        }
                        share = share.min(share_of(slot));
                    }
                }
            }
            root.excess -= share;
        }
        members.iter().fold(0.0, |largest, member| member.excess.max(largest))
    }

    pub fn num_fired(&self) -> usize {
        self.touched.iter().filter(|&&check| self.fired[check as usize] == 1).count()
    }

    /// Lists the errors of the cluster of the largest excess and of those nearest to it, as long as
    /// they fire at most `most_fired` checks.
    pub fn list_region(
        &mut self,
        most_fired: usize,
        prices: &[f32],
        columns: &Columns,
        region: &mut Vec<u32>,
    ) {
        region.clear();
        if self.num_fired() <= most_fired {
            return region.extend(self.members.iter().map(|member| member.slot));
        }
        self.weigh(prices, columns, None);
        let Self { members, touched, owners, fired, is_near } = self;
        let near = |slot: u32| {
            columns
                .checks
                .row(slot as usize)
                .iter()
                .flat_map(|&check| columns.slots.row(check as usize))
        };
        let (mut next, mut room) =
            (members.iter().max_by(|a, b| a.excess.total_cmp(&b.excess)).copied(), most_fired);
        while let Some(Member { parent: root, .. }) = next {
            let is_own = |&&check: &&u32| {
                fired[check as usize] == 1
                    && members[owners[check as usize] as usize].parent == root
            };
            let Some(rest) = room.checked_sub(touched.iter().filter(is_own).count()) else { break };
            room = rest;
            for member in members.iter_mut().filter(|member| member.parent == root) {
                member.is_taken = true;
                region.push(member.slot);
                near(member.slot).for_each(|&slot| is_near[slot as usize] = true);
            }
            // The more and the cheaper the errors between two clusters, the likelier they are one.
            let closeness = |member: &Member| {
                let between = near(member.slot).filter(|&&slot| is_near[slot as usize]);
                between
                    .map(|&slot| 1.0 / (1.0 + prices[slot as usize] * prices[slot as usize]))
                    .sum::<f32>()
            };
            let others = members
                .iter()
                .filter(|member| !member.is_taken)
                .map(|&member| (closeness(&member), member));
            next = others
                .filter(|other| other.0 > 0.0)
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map(|other| other.1);
        }
        region.iter().flat_map(|&slot| near(slot)).for_each(|&slot| is_near[slot as usize] = false);
    }
}
