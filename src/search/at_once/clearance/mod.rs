//! Answers a shot on a large graph without a sweep, if it is far from every logical error.
//!
//! A quick matching pairs up the fired checks. Any solution of another class forms, with some of
//! those pairs, a *crossing* from one side of the boundary to the other, in which its own paths and
//! the pairs' take turns. The shot is *clear* if in every possible crossing the pairs' paths are
//! lighter by a margin. Swapping them in would then lighten that other solution by the margin, so
//! it is far from the lightest. This holds however poor the matching is.
//!
//! A bit at which the shot's other sectors [hint](crate::plan::paths::hints) is one more pair,
//! which a crossing may take for free.

mod matcher;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use wide::i16x16;

use self::matcher::{Matcher, Pair};
use crate::plan::graph::Graph;
use crate::plan::paths::edges::Edges;
use crate::plan::paths::hints::Hints;
use crate::plan::paths::landmarks::{Landmarks, STEPS};

/// The time goes with the square of the pairs, and so many are seldom clear.
const MOST_PAIRS: usize = 1024;
/// A margin has so many times the [`Hints::worth_of_links`], since failures lie on paths that are
/// longer than the lightest.
const FOR_LINKS: f32 = 1.5;

/// A pair's distances from the landmarks, widened by what a crossing gains on entering or leaving
/// it.
#[derive(Clone, Copy)]
struct Bounds {
    low: i16x16,
    high: i16x16,
}

impl Bounds {
    #[inline(always)]
    fn new(Pair { checks, cost }: Pair, tables: &Landmarks) -> Self {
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
    tables: Arc<Landmarks>,
    /// For each observable, by how much a clear solution must beat every path between its sides.
    margins: Vec<i16>,
    matcher: Matcher,
    /// Scratch for each pair: its bounds, and its two largest overlaps.
    bounds: Vec<(Bounds, [i32; 2])>,
    /// Scratch: the pairs that no crossing has left yet, each with the lightest that reaches it.
    open: Vec<(i32, Bounds)>,
}

impl Clearing {
    /// `safety` is in nats. `None` unless the sides are farther apart than the margin.
    pub fn new(tables: &Arc<Landmarks>, edges: &Edges, safety: f32) -> Option<Self> {
        let for_links = FOR_LINKS * tables.hints.worth_of_links;
        let margin = |&lightest: &i16| {
            let margin = (for_links * f32::from(lightest) + safety * STEPS) as i16;
            (margin < lightest).then_some(margin)
        };
        Some(Self {
            tables: Arc::clone(tables),
            margins: tables.lightest.iter().map(margin).collect::<Option<_>>()?,
            matcher: Matcher::new(edges),
            bounds: Vec::with_capacity(MOST_PAIRS),
            open: Vec::with_capacity(MOST_PAIRS),
        })
    }

    /// A solution for the graph's checks in `syndrome`, if the shot is clear.
    pub fn solve(&mut self, syndrome: &[u32], edges: &Edges, graph: &Graph) -> Option<&[u32]> {
        let Hints { bits, costs, .. } = &self.tables.hints;
        self.matcher.solve(syndrome, edges, costs).then_some(())?;
        let hinted = syndrome.iter().flat_map(|&check| bits.row(check as usize));
        let shortcuts = hinted.map(|&bit| match *graph.bit_checks.row(bit as usize) {
            [a, b] => Pair { checks: [a, b], cost: 0.0 },
            // This cost only takes a crossing to the boundary.
            ref own => Pair { checks: [own[0], edges.boundary()], cost: costs[bit as usize] },
        });
        let pairs = self.matcher.pairs.iter().copied().chain(shortcuts);
        let bounds = pairs.take(MOST_PAIRS).map(|pair| Bounds::new(pair, &self.tables));
        self.bounds.clear();
        self.bounds.extend(bounds.map(|bounds| (bounds, [0; 2])));
        (self.bounds.len() < MOST_PAIRS).then_some(())?;
        let overlap = self.overlap();
        let is_clear = (0..self.margins.len()).all(|own| self.has_margin(own, overlap));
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
        let margin = i32::from(self.margins[observable]) + overlap;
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
