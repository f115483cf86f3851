//! How close a solution on a graph is to one of another class.
//!
//! A crossing gains where it runs along the solution's edges, and pays for the way between them,
//! which the landmarks bound from below. Only crossings that keep going forward are tried, so this
//! is an estimate. It costs far less than a search of the graph.
//!
//! An edge at which the shot [hints](crate::plan::paths::hints) costs nothing, and gains nothing.

use wide::i16x16;

use crate::plan::graph::Graph;
use crate::plan::paths::hints::Hints;
use crate::plan::paths::landmarks::{LANDMARKS, Landmarks, STEPS};
use crate::search::shot::Context;

/// The time goes with the square of the edges, and a larger solution counts as far.
const MOST_EDGES: usize = 256;

#[derive(Clone, Copy)]
struct Edge {
    /// Their distances from the landmarks. The first is nearer to where the crossing starts.
    ends: [[i16; LANDMARKS]; 2],
    cost: i32,
}

#[derive(Default)]
pub struct Closeness {
    /// Sorted.
    hinted: Vec<u32>,
    edges: Vec<Edge>,
    /// Where a crossing can leave an edge, and what it has then cost.
    exits: Vec<(i16x16, i32)>,
}

impl Closeness {
    pub fn with_room() -> Self {
        Self {
            hinted: Vec::with_capacity(MOST_EDGES),
            edges: Vec::with_capacity(MOST_EDGES),
            exits: Vec::with_capacity(2 * MOST_EDGES),
        }
    }

    /// About the least that a crossing adds to a solution, or `most` if that is less. `bits` are
    /// those of its decisive sectors. `None` without landmarks for the shot's costs.
    #[inline]
    pub fn least_added(
        &mut self,
        solution: &[u32],
        bits: impl ExactSizeIterator<Item = usize> + Clone,
        most: f32,
        context: &Context<'_>,
    ) -> Option<f32> {
        let landmarks = context.landmarks()?;
        self.take_hints(solution, &landmarks.hints, &context.part.graph);
        Some(self.across_any(bits, most, landmarks, &context.part.graph))
    }

    /// From the solution of all sectors.
    #[inline]
    fn take_hints(&mut self, solution: &[u32], hints: &Hints, graph: &Graph) {
        if hints.bits.num_entries() > 0 {
            let checks = solution.iter().flat_map(|&bit| graph.bit_checks.row(bit as usize));
            let hinted = checks.flat_map(|&check| hints.bits.row(check as usize));
            self.hinted.clear();
            self.hinted.extend(hinted.take(MOST_EDGES));
            self.hinted.sort_unstable();
            self.hinted.dedup();
        }
    }

    #[inline]
    fn across_any(
        &mut self,
        bits: impl ExactSizeIterator<Item = usize> + Clone,
        most: f32,
        landmarks: &Landmarks,
        graph: &Graph,
    ) -> f32 {
        let hinted = self.hinted.iter().map(|&bit| bit as usize);
        let weight: f32 = bits.clone().chain(hinted).map(|bit| landmarks.hints.costs[bit]).sum();
        let count = bits.len() + self.hinted.len();
        let mut least = most;
        for (observable, &lightest) in landmarks.lightest.iter().enumerate() {
            if f32::from(lightest) / STEPS - 2.0 * weight < least && count <= MOST_EDGES {
                self.list_edges(bits.clone(), 2 * observable, landmarks, graph);
                least = least.min(self.cross(2 * observable) as f32 / STEPS);
            }
        }
        least
    }

    fn list_edges(
        &mut self,
        bits: impl Iterator<Item = usize>,
        side: usize,
        landmarks: &Landmarks,
        graph: &Graph,
    ) {
        let progress = |place: &[i16; LANDMARKS]| place[side] - place[side + 1];
        self.edges.clear();
        let paid = bits.filter(|&bit| self.hinted.binary_search(&(bit as u32)).is_err());
        let paid = paid.map(|bit| (bit, landmarks.hints.costs[bit]));
        for (bit, cost) in paid.chain(self.hinted.iter().map(|&bit| (bit as usize, 0.0))) {
            let place = |check: u32| landmarks.distances[check as usize];
            let mut ends = match *graph.bit_checks.row(bit) {
                [a, b] => [place(a), place(b)],
                [a] => {
                    let mut boundary = place(a);
                    let nearer = side + usize::from(boundary[side + 1] < boundary[side]);
                    boundary[nearer] = 0;
                    [place(a), boundary]
                }
                _ => continue,
            };
            if progress(&ends[0]) > progress(&ends[1]) {
                ends.reverse();
            }
            self.edges.push(Edge { ends, cost: (cost * STEPS) as i32 });
        }
        self.edges.sort_unstable_by_key(|edge| progress(&edge.ends[0]) + progress(&edge.ends[1]));
    }

    /// From landmark `side` to the next.
    fn cross(&mut self, side: usize) -> i32 {
        let mut least = i32::MAX;
        self.exits.clear();
        for &Edge { ends: [first, second], cost } in &self.edges {
            let advance = first[side + 1] - second[side + 1] + second[side] - first[side];
            let ways = [[first, second], [second, first]];
            // An edge that hardly advances may be taken either way.
            let earlier = self.exits.len();
            for [entry, exit] in
                &ways[..1 + usize::from(cost == 0 || i32::from(advance) < cost / 2)]
            {
                let place = i16x16::from_array(*entry);
                let from = |&(other, spent): &(i16x16, i32)| {
                    spent + i32::from((place - other).abs().reduce_max())
                };
                let spent =
                    self.exits[..earlier].iter().map(from).fold(entry[side].into(), i32::min);
                self.exits.push((i16x16::from_array(*exit), spent - cost));
                least = least.min(spent - cost + i32::from(exit[side + 1]));
            }
        }
        least
    }
}
