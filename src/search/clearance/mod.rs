//! Answers a shot on a large graph without a sweep, if it is far from every logical error.
//!
//! A quick matching pairs up the fired checks. Any solution of another class forms, with some of
//! those pairs, a *crossing* from one side of the boundary to the other, in which its own paths and
//! the pairs' take turns. The shot is *clear* if in every possible crossing the pairs' paths are
//! lighter by a margin. Swapping them in would then lighten that other solution by the margin, so
//! it is far from the lightest. This holds however poor the matching is.

mod matcher;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use wide::i16x16;

use self::matcher::{Matcher, Pair};
use crate::plan::clearance::{ClearanceTables, STEPS};
use crate::plan::edges::Edges;

/// The time goes with the square of the pairs, and so many are seldom clear.
const MOST_PAIRS: usize = 1024;

/// A pair's distances from the landmarks, widened by what a crossing gains on entering or leaving
/// it.
#[derive(Clone, Copy)]
struct Bounds {
    low: i16x16,
    high: i16x16,
}

impl Bounds {
    #[inline(always)]
    fn new(Pair { checks, cost }: Pair, tables: &ClearanceTables) -> Self {
        let [a, b] =
            checks.map(|own| tables.distances.get(own as usize).copied().map(i16x16::from_array));
        let (a, gain) = (a.unwrap_or_default(), if b.is_some() { cost / 2.0 } else { cost });
        let (b, gain) = (b.unwrap_or(a), i16x16::splat((gain * STEPS) as i16 + 1));
        Self { low: a.min(b) - gain, high: a.max(b) + gain }
    }

    /// At most what a step between the two adds to a crossing. It is negative where they overlap.
    #[inline(always)]
    fn distance_to(&self, other: &Self) -> i32 {
        (other.low - self.high).max(self.low - other.high).reduce_max().into()
    }

    #[inline(always)]
    fn distance_to_side(&self, side: usize) -> i32 {
        self.low.as_array()[side].into()
    }
}

pub struct Clearing {
    tables: Arc<ClearanceTables>,
    matcher: Matcher,
    /// Scratch for each pair: its bounds, and its two largest overlaps.
    bounds: Vec<(Bounds, [i32; 2])>,
    /// Scratch: the pairs that no crossing has left yet, each with the lightest that reaches it.
    open: Vec<(i32, Bounds)>,
}

impl Clearing {
    pub fn new(tables: &Arc<ClearanceTables>, edges: &Edges) -> Self {
        Self {
            tables: Arc::clone(tables),
            matcher: Matcher::new(edges),
            bounds: Vec::with_capacity(MOST_PAIRS),
            open: Vec::with_capacity(MOST_PAIRS),
        }
    }

    /// A solution for the graph's checks in `syndrome`, if the shot is clear.
    pub fn solve(&mut self, syndrome: &[u32], edges: &Edges, costs: &[f32]) -> Option<&[u32]> {
        (self.matcher.solve(syndrome, edges, costs) && self.matcher.pairs.len() <= MOST_PAIRS)
            .then_some(())?;
        let bounds = self.matcher.pairs.iter().map(|&pair| Bounds::new(pair, &self.tables));
        self.bounds.clear();
        self.bounds.extend(bounds.map(|bounds| (bounds, [0; 2])));
        let overlap = self.overlap();
        let is_clear = (0..self.tables.margins.len()).all(|own| self.has_margin(own, overlap));
        is_clear.then_some(&self.matcher.solution)
    }

    /// The most that the negative steps between pairs take off any crossing. It has two at each
    /// pair.
    fn overlap(&mut self) -> i32 {
        let note = |largest: &mut [i32; 2], overlap: i32| {
            *largest = [largest[0].max(overlap), largest[1].max(largest[0].min(overlap))];
        };
        let (mut rest, mut twice) = (&mut self.bounds[..], 0);
        while let Some((bounds, largest)) = rest.split_off_first_mut() {
            for (other, others) in rest.iter_mut() {
                if let overlap @ 1.. = -bounds.distance_to(other) {
                    note(largest, overlap);
                    note(others, overlap);
                }
            }
            twice += largest[0] + largest[1];
        }
        (twice + 1) / 2
    }

    /// Dijkstra's search over the pairs, from one side to the other. It counts a negative step as
    /// zero, and the margin makes up for that.
    fn has_margin(&mut self, observable: usize, overlap: i32) -> bool {
        let (open, [first, second]) = (&mut self.open, [2 * observable, 2 * observable + 1]);
        let bounds = self.bounds.iter().map(|own| own.0);
        let last_step = bounds.clone().map(|own| own.distance_to_side(second)).fold(0, i32::min);
        let margin = i32::from(self.tables.margins[observable]) + overlap;
        open.clear();
        open.extend(bounds.map(|own| (own.distance_to_side(first), own)));
        while let Some((reach, index)) = open.iter().map(|own| own.0).zip(0..).min()
            && reach + last_step < margin
        {
            let (_, last) = open.swap_remove(index);
            if reach + last.distance_to_side(second) < margin {
                return false;
            }
            for (least, next) in open.iter_mut() {
                *least = (reach + last.distance_to(next).max(0)).min(*least);
            }
        }
        true
    }
}
