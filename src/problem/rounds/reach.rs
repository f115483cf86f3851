//! Finds rounds from the order of the checks alone: the shortest runs such that no error goes
//! further than the next.

use std::ops::Range;

use super::{LocalErrors, Rounds, Source};

/// A *cut* lies before the check of its number.
pub struct Reach {
    /// For each cut, the first check that no error from before it flips.
    ends: Vec<usize>,
    /// For each cut, the errors that it parts.
    crossings: Vec<i32>,
    is_spanning: Vec<bool>,
}

impl Reach {
    pub fn new(errors: &LocalErrors<'_>) -> Self {
        let count = errors.num_checks();
        let (mut ends, mut crossings) = (Vec::from_iter(0..=count), vec![0; count + 1]);
        for (first, last) in errors.spans() {
            ends[first + 1] = ends[first + 1].max(last + 1);
            crossings[first + 1] += 1;
            crossings[last + 1] -= 1;
        }
        for cut in 1..=count {
            ends[cut] = ends[cut].max(ends[cut - 1]);
            crossings[cut] += crossings[cut - 1];
        }
        Self { ends, crossings, is_spanning: errors.is_spanning.clone() }
    }

    pub fn is_crossed(&self, cut: usize) -> bool {
        self.ends[cut] > cut
    }

    pub fn rounds(&self) -> Rounds {
        let (count, mut cuts) = (self.ends.len() - 1, vec![0]);
        while let Some(&start) = cuts.last().filter(|&&start| start < count) {
            cuts.extend(self.cuts_of_block(start));
        }
        // A check that spans the rounds is no round by itself.
        cuts.retain(|&cut| cut < count && (!self.is_spanning[cut] || self.is_crossed(cut + 1)));
        Rounds::new(count, cuts, Source::Reach)
    }

    /// From one cut on, each that the errors before the last one reach.
    pub fn walk(&self, first: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(first), |&cut| self.is_crossed(cut).then_some(self.ends[cut]))
    }

    /// Whether the rounds on either side would stay as they are if `interior`, whose errors repeat
    /// after `period` checks, were longer by that many.
    pub fn can_stretch(&self, interior: Range<usize>, period: usize) -> bool {
        if interior.clone().any(|cut| !self.is_crossed(cut)) {
            return true;
        }
        let start = (0..interior.start).rfind(|&cut| !self.is_crossed(cut)).unwrap_or(0);
        let trial = Vec::from_iter(self.walk(start + 1));
        let again = trial.iter().find(|&cut| interior.contains(cut)).map(|cut| cut + period);
        again.is_some_and(|again| interior.contains(&again) && trial.contains(&again))
            && self.anchor(start, &trial).is_some_and(|cut| period.is_multiple_of(self.width(cut)))
    }

    fn width(&self, cut: usize) -> usize {
        self.ends[cut] - cut
    }

    /// A late cut from which the others follow. `trial` is the walk from the start of its block.
    fn anchor(&self, start: usize, trial: &[usize]) -> Option<usize> {
        let (late, end) = match *trial {
            [.., low, high, _, end] => (low + 1..=high, end),
            [.., cut, end] => (cut..=cut, end),
            _ => return None,
        };
        // A circuit's own rounds are the shortest. Of those, they leave as many checks over at the
        // start as at the end, and part the fewest errors.
        late.rev().min_by_key(|&cut| {
            let width = self.width(cut);
            (width, (cut - start) % width != (end - cut) % width, self.crossings[cut])
        })
    }

    /// The ends of the rounds from `start` up to the first cut that no error crosses.
    fn cuts_of_block(&self, start: usize) -> Vec<usize> {
        let trial = Vec::from_iter(self.walk(start + 1));
        let Some(anchor) = self.anchor(start, &trial) else { return trial };
        let width = self.width(anchor);
        let earlier = |&cut: &usize| {
            let latest = self.ends.partition_point(|&end| end <= cut) - 1;
            // A few checks at the start of a round may have no part in the next.
            let in_step = cut.saturating_sub(width);
            Some(if (in_step..=in_step + width / 4).contains(&latest) { in_step } else { latest })
                .filter(|&earlier| earlier > start)
        };
        let mut cuts = Vec::from_iter(std::iter::successors(Some(anchor), earlier).skip(1));
        cuts.reverse();
        cuts.extend(self.walk(anchor));
        cuts
    }
}
