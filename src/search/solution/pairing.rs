//! Reads a solution of coupled sectors as errors: bits that make up a link count as that link.

use std::cmp::Reverse;

use super::draft::{Draft, TOLERANCE};
use crate::plan::graph::couplings::Couplings;
use crate::search::shot::LinkPrices;

/// What a merge does with a component of the difference.
#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    Keep,
    /// Either way costs the same.
    Tie,
    Switch,
}

/// A bit in which two solutions differ.
#[derive(Clone, Copy)]
pub struct Change {
    pub bit: u32,
    /// A bit that stands for its component of the difference.
    pub component: u32,
    /// One that stands for all the components that links tie to it.
    pub group: u32,
    pub choice: Choice,
}

/// A link that saves something, and all of whose bits are set.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Live {
    /// The bit that stands for its group.
    group: u32,
    /// Of its saving, which has their order.
    bits: Reverse<u32>,
    link: u32,
}

pub struct Pairing {
    live: Vec<Live>,
    /// The links of the last greedy pairing.
    chosen: Vec<u32>,
    /// A forest over the bits of two solutions. Other entries are stale.
    parents: Vec<u32>,
}

fn root(parents: &mut [u32], mut bit: u32) -> u32 {
    while parents[bit as usize] != bit {
        parents[bit as usize] = parents[parents[bit as usize] as usize];
        bit = parents[bit as usize];
    }
    bit
}

/// Takes each of `links` out of the draft whose bits are all still there, and lists those.
#[inline]
fn take_links(links: &[Live], draft: &mut Draft, chosen: &mut Vec<u32>, couplings: &Couplings) {
    chosen.clear();
    for &Live { link, .. } in links {
        let bits = couplings.links.row(link as usize);
        if bits.iter().all(|&bit| draft.has_bit(bit as usize)) {
            draft.toggle(bits);
            chosen.push(link);
        }
    }
}

impl Pairing {
    pub fn new(couplings: &Couplings) -> Self {
        let (bits, links) = (couplings.alone.len(), couplings.links.num_rows());
        Self {
            live: Vec::with_capacity(links),
            chosen: Vec::with_capacity(bits),
            parents: vec![0; bits],
        }
    }

    /// Lists the links within a draft whose bits are `bits`.
    fn list_live(
        &mut self,
        bits: impl Iterator<Item = u32>,
        draft: &Draft,
        prices: LinkPrices<'_>,
    ) {
        let couplings = prices.couplings;
        self.live.clear();
        let is_set = |&bit: &u32| draft.has_bit(bit as usize);
        for [second, link] in bits.flat_map(|bit| couplings.partners(bit)) {
            if is_set(second) && couplings.links.row(*link as usize)[2..].iter().all(is_set) {
                let saving = prices.saving(*link);
                let live = Live { group: 0, bits: Reverse(saving.to_bits()), link: *link };
                self.live.extend((saving > 0.0).then_some(live));
            }
        }
    }

    /// Pairs greedily, the largest saving first. Returns the links, and leaves the other bits.
    pub fn split(
        &mut self,
        bits: &mut Vec<u32>,
        draft: &mut Draft,
        prices: LinkPrices<'_>,
    ) -> &[u32] {
        draft.toggle(bits);
        self.list_live(bits.iter().copied(), draft, prices);
        self.live.sort_unstable();
        take_links(&self.live, draft, &mut self.chosen, prices.couplings);
        draft.take(bits);
        &self.chosen
    }

    /// Chooses the components in which `best`, which `draft` holds, should switch.
    pub fn choose(
        &mut self,
        best: &[u32],
        changes: &mut [Change],
        draft: &mut Draft,
        prices: LinkPrices<'_>,
    ) {
        self.find_groups(best, changes, draft, prices);
        let (mut live, couplings) = (&self.live[..], prices.couplings);
        for group in changes.chunk_by_mut(|a, b| a.group == b.group) {
            live = &live[live.partition_point(|link| link.group < group[0].group)..];
            let links = &live[..live.partition_point(|link| link.group == group[0].group)];
            let mut saving = |draft: &mut Draft| {
                take_links(links, draft, &mut self.chosen, couplings);
                self.chosen.iter().fold(0.0, |sum, &link| {
                    draft.toggle(couplings.links.row(link as usize));
                    sum + prices.saving(link)
                })
            };
            let mut saved = saving(draft);
            let mut attempt = |changes: &mut [Change], draft: &mut Draft| {
                let switch = |draft: &mut Draft, changes: &[Change]| {
                    changes.iter().fold(0.0, |sum, &Change { bit, .. }| {
                        let cost = draft.binary_change(bit as usize, prices.alone[bit as usize]);
                        draft.toggle(&[bit]);
                        sum + cost
                    })
                };
                let (added, saves) = (switch(draft, changes), saving(draft));
                let (cost, is_back) =
                    (added - (saves - saved), changes[0].choice == Choice::Switch);
                if cost < -TOLERANCE {
                    saved = saves;
                    changes.iter_mut().for_each(|c| {
                        c.choice = if is_back { Choice::Keep } else { Choice::Switch }
                    });
                    return;
                }
                switch(draft, changes);
                if cost < TOLERANCE && !is_back {
                    changes.iter_mut().for_each(|change| change.choice = Choice::Tie);
                }
            };
            // An error in several sectors moves in all of them at once, or in none.
            attempt(group, draft);
            if group[0].component != group[group.len() - 1].component {
                let was_tie = group[0].choice == Choice::Tie;
                group
                    .chunk_by_mut(|a, b| a.component == b.component)
                    .for_each(|own| attempt(own, draft));
                if was_tie && group.iter().any(|change| change.choice == Choice::Switch) {
                    group
                        .iter_mut()
                        .filter(|c| c.choice == Choice::Tie)
                        .for_each(|c| c.choice = Choice::Keep);
                }
            }
        }
        changes
            .iter()
            .filter(|change| change.choice == Choice::Switch)
            .for_each(|change| draft.toggle(&[change.bit]));
    }

    /// Sorts the changes, and the links that either solution or any mixture can hold, into groups.
    fn find_groups(
        &mut self,
        best: &[u32],
        changes: &mut [Change],
        draft: &mut Draft,
        prices: LinkPrices<'_>,
    ) {
        let couplings = prices.couplings;
        // `choice` marks the bits that only the other solution has, for the time being.
        for change in &mut *changes {
            change.choice =
                if draft.has_bit(change.bit as usize) { Choice::Keep } else { Choice::Switch };
        }
        let added = || {
            changes.iter().filter(|change| change.choice == Choice::Switch).map(|change| change.bit)
        };
        added().for_each(|bit| draft.toggle(&[bit]));
        self.list_live(best.iter().copied().chain(added()), draft, prices);
        added().for_each(|bit| draft.toggle(&[bit]));

        let parents = &mut self.parents[..];
        best.iter().for_each(|&bit| parents[bit as usize] = bit);
        changes.iter().for_each(|change| parents[change.bit as usize] = change.component);
        for &Live { link, .. } in &self.live {
            for pair in couplings.links.row(link as usize).windows(2) {
                let (a, b) = (root(parents, pair[0]), root(parents, pair[1]));
                parents[a as usize] = b;
            }
        }
        for Live { group, link, .. } in &mut self.live {
            *group = root(parents, couplings.links.row(*link as usize)[0]);
        }
        self.live.sort_unstable();
        for change in &mut *changes {
            (change.group, change.choice) = (root(parents, change.bit), Choice::Keep);
        }
        changes.sort_unstable_by_key(|change| (change.group, change.component, change.bit));
    }
}
