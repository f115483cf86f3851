//! The order in which a batch's shots enter the lanes.

use std::ops::Range;

/// This many shots at the end of a batch go heaviest first. A hard shot that starts late runs on
/// while most lanes idle, and hard shots tend to be heavy.
const SORTED_SHOTS: usize = 2048;

pub struct Queue {
    in_order: Range<usize>,
    /// Weights and their shots, ascending.
    by_weight: Vec<(u32, usize)>,
}

impl Queue {
    pub fn new() -> Self {
        Self { in_order: 0..0, by_weight: Vec::new() }
    }

    /// `weight` is `None` where sorting would cost more than it saves.
    pub fn reset(&mut self, shots: usize, weight: Option<impl Fn(usize) -> u32>) {
        self.in_order = 0..shots;
        self.by_weight.clear();
        if let Some(weight) = weight {
            self.by_weight.reserve(SORTED_SHOTS);
            self.in_order.end = shots.saturating_sub(SORTED_SHOTS);
            self.by_weight.extend((self.in_order.end..shots).map(|shot| (weight(shot), shot)));
            self.by_weight.sort_unstable();
        }
    }

    pub fn pop(&mut self) -> Option<usize> {
        self.in_order.next().or_else(|| Some(self.by_weight.pop()?.1))
    }
}
