//! How close a solution on a graph is to one of another class.
//!
//! A crossing gains where it runs along the solution's edges, and pays for the way between them,
//! which the landmarks bound from below. Only crossings that keep going forward are tried, so this
//! is an estimate. It costs far less than a search of the graph.
//!
//! An edge at which the shot [hints](crate::plan::paths::hints) costs nothing, and gains nothing.
//! One whose cost the shot's own priors have halved is a shortcut too.

use wide::i16x16;

use crate::plan::graph::Graph;
use crate::plan::paths::hints::Hints;
use crate::plan::paths::landmarks::{LANDMARKS, Landmarks, STEPS};
use crate::search::shot::Context;

/// The time goes with the square of the edges, so no more than these count.
const MOST_EDGES: usize = 1024;

#[derive(Clone, Copy)]
struct Edge {
    /// Their distances from the landmarks. The first is nearer to where the crossing starts.
    ends: [[i16; LANDMARKS]; 2],
    gain: i32,
}

#[derive(Default)]
pub struct Closeness {
    /// Bits, each with what a crossing gains by it: the solution's, and others that are cheap in
    /// this shot.
    gains: Vec<(u32, f32)>,
    edges: Vec<Edge>,
    /// Where a crossing can leave an edge, and what it has then cost.
    exits: Vec<(i16x16, i32)>,
}

impl Closeness {
    pub fn with_room(bits: usize) -> Self {
        let edges = bits.min(MOST_EDGES);
        Self {
            gains: Vec::with_capacity(edges),
            edges: Vec::with_capacity(edges),
            exits: Vec::with_capacity(2 * edges),
        }
    }

    /// About the least that a crossing adds to a solution, in nats. If that is above `most`, it may
    /// be a lower bound. `bits` are those of its decisive sectors.
    #[inline]
    pub fn least_added(
        &mut self,
        bits: &[u32],
        syndrome: &[u32],
        most: f32,
        landmarks: &Landmarks,
        context: &Context<'_>,
    ) -> f32 {
        self.list_gains(bits, syndrome, &landmarks.hints, context);
        let saved = |&(bit, gain): &(u32, f32)| landmarks.hints.costs[bit as usize] + gain;
        let (saved, mut least) = (self.gains.iter().map(saved).sum::<f32>(), f32::INFINITY);
        for (observable, &lightest) in landmarks.lightest.iter().enumerate() {
            let lightest = f32::from(lightest) / STEPS;
            least = least.min(if lightest - saved > most {
                lightest - saved
            } else {
                self.list_edges(2 * observable, landmarks, &context.part.graph);
                lightest.min(self.cross(2 * observable) as f32 / STEPS)
            });
        }
        least
    }

    #[inline]
    fn list_gains(&mut self, bits: &[u32], syndrome: &[u32], hints: &Hints, context: &Context<'_>) {
        let (usual, own) = (&context.part.graph.costs, context.costs);
        let cost = |bit: usize| hints.costs[bit] + (own[bit] - usual[bit]);
        self.gains.clear();
        self.gains.extend(bits.iter().map(|&bit| (bit, cost(bit as usize))).take(MOST_EDGES));
        if hints.bits.num_entries() > 0 || !context.has_usual_costs() {
            let hinted = syndrome.iter().flat_map(|&check| hints.bits.row(check as usize));
            let part = context.part;
            let is_shortcut = |&(bit, change): &(usize, f32)| {
                change < -own[bit]
                    && !part.is_decided(part.graph.bit_checks.row(bit))
                    && bits.binary_search(&(bit as u32)).is_err()
            };
            let cheap =
                context.changes().filter(is_shortcut).map(|(bit, _)| (bit as u32, -own[bit]));
            let others = hinted.map(|&bit| (bit, 0.0)).chain(cheap);
            self.gains.extend(others.take(MOST_EDGES - self.gains.len()));
            // Of a bit that is listed twice, the hint holds.
            self.gains.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.abs().total_cmp(&b.1.abs())));
            self.gains.dedup_by_key(|own| own.0);
        }
    }

    fn list_edges(&mut self, side: usize, landmarks: &Landmarks, graph: &Graph) {
        let progress = |place: &[i16; LANDMARKS]| place[side] - place[side + 1];
        self.edges.clear();
        for &(bit, gain) in &self.gains {
            let place = |check: u32| landmarks.distances[check as usize];
            let mut ends = match *graph.bit_checks.row(bit as usize) {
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
            self.edges.push(Edge { ends, gain: (gain * STEPS) as i32 });
        }
        self.edges.sort_unstable_by_key(|edge| progress(&edge.ends[0]) + progress(&edge.ends[1]));
    }

    /// From landmark `side` to the next.
    fn cross(&mut self, side: usize) -> i32 {
        let mut least = i32::MAX;
        self.exits.clear();
        for &Edge { ends: [first, second], gain } in &self.edges {
            let advance = first[side + 1] - second[side + 1] + second[side] - first[side];
            let ways = [[first, second], [second, first]];
            // An edge that hardly advances may be taken either way.
            let earlier = self.exits.len();
            for [entry, exit] in
                &ways[..1 + usize::from(gain <= 0 || i32::from(advance) < gain / 2)]
            {
                let place = i16x16::from_array(*entry);
                let from = |&(other, spent): &(i16x16, i32)| {
                    spent + i32::from((place - other).abs().reduce_max())
                };
                let spent =
                    self.exits[..earlier].iter().map(from).fold(entry[side].into(), i32::min);
                self.exits.push((i16x16::from_array(*exit), spent - gain));
                least = least.min(spent - gain + i32::from(exit[side + 1]));
            }
        }
        least
    }
}
