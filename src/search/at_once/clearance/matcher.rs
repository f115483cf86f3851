//! Pairs up the fired checks of a graph, nearest first. That is quick, and often not the lightest.

use crate::bits;
use crate::plan::paths::edges::Edges;
use crate::simd::prefetch;

/// A check whose partner is more edges away ends the attempt. Such a shot is seldom clear, and the
/// search for the partner would take long.
const LONGEST_PATH: usize = 6;

/// A path between two fired checks, or from one to the boundary.
#[derive(Clone, Copy)]
pub struct Pair {
    pub checks: [u32; 2],
    pub cost: f32,
}

/// How a search has reached a node: by a bit, from an earlier entry of its list.
#[derive(Clone, Copy)]
struct Step {
    node: u32,
    bit: u32,
    from: u32,
}

pub struct Matcher {
    pub pairs: Vec<Pair>,
    /// The sum of the paths.
    pub solution: Vec<u32>,
    /// The fired checks without a partner. Some may have found one since the last pass.
    single: Vec<u32>,
    /// For each node. False between calls.
    is_single: Vec<bool>,
    is_reached: Vec<bool>,
    steps: Vec<Step>,
}

impl Matcher {
    pub fn new(edges: &Edges) -> Self {
        let nodes = edges.boundary() as usize + 1;
        Self {
            pairs: Vec::with_capacity(nodes),
            solution: Vec::with_capacity(LONGEST_PATH * nodes),
            single: Vec::with_capacity(nodes),
            is_single: vec![false; nodes],
            is_reached: vec![false; nodes],
            steps: Vec::with_capacity(nodes),
        }
    }

    /// Says whether each of the graph's checks in `syndrome` has found a partner.
    pub fn solve(&mut self, syndrome: &[u32], edges: &Edges, costs: &[f32]) -> bool {
        self.pairs.clear();
        self.solution.clear();
        for &check in syndrome.iter().filter(|&&check| !edges.at(check).is_empty()) {
            prefetch(edges.at(check), 0);
            prefetch(edges.at(check), 8);
            self.is_single[check as usize] = true;
            self.single.push(check);
        }
        // A row of adjacent checks is paired from its ends.
        for _ in 0..2 {
            self.for_each_single(|matcher, check| matcher.take_only_neighbour(check, edges, costs));
        }
        for length in 1..=LONGEST_PATH {
            self.for_each_single(|matcher, check| {
                matcher.take_nearest(check, length, edges, costs)
            });
        }
        let is_complete = self.single.is_empty();
        self.single.drain(..).for_each(|check| self.is_single[check as usize] = false);
        bits::cancel_pairs(&mut self.solution);
        is_complete
    }

    #[inline(always)]
    fn for_each_single(&mut self, mut visit: impl FnMut(&mut Self, u32)) {
        for index in 0..self.single.len() {
            if self.is_single[self.single[index] as usize] {
                visit(self, self.single[index]);
            }
        }
        self.single.retain(|&check| self.is_single[check as usize]);
    }

    fn add(&mut self, checks: [u32; 2], cost: f32) {
        checks.iter().for_each(|&check| self.is_single[check as usize] = false);
        self.pairs.push(Pair { checks, cost });
    }

    #[inline(always)]
    fn take_only_neighbour(&mut self, check: u32, edges: &Edges, costs: &[f32]) {
        let (own, mut count, mut sum) = (edges.at(check), 0, 0);
        for (index, &[other, _]) in own.iter().enumerate() {
            let is_single = usize::from(self.is_single[other as usize]);
            (count, sum) = (count + is_single, sum + is_single * index);
        }
        if count == 1 {
            let [other, bit] = own[sum];
            self.solution.push(bit);
            self.add([check, other], costs[bit as usize]);
        }
    }

    /// Takes a single check within `length` edges, or else the boundary if that is nearer.
    fn take_nearest(&mut self, check: u32, length: usize, edges: &Edges, costs: &[f32]) {
        self.steps.push(Step { node: check, bit: 0, from: 0 });
        self.is_reached[check as usize] = true;
        if let Some(mut index) = self.search(length, edges) {
            let (other, mut cost) = (self.steps[index].node, 0.0);
            while index > 0 {
                let Step { bit, from, .. } = self.steps[index];
                self.solution.push(bit);
                (cost, index) = (cost + costs[bit as usize], from as usize);
            }
            self.add([check, other], cost);
        }
        self.steps.drain(..).for_each(|step| self.is_reached[step.node as usize] = false);
    }

    /// Goes breadth first from the one step, and returns the last step of a path.
    fn search(&mut self, length: usize, edges: &Edges) -> Option<usize> {
        let (mut ring, mut to_boundary) = (0..1, None);
        for depth in 1..=length {
            for from in ring.clone() {
                if self.steps[from].node == edges.boundary() {
                    to_boundary = Some(from);
                    continue;
                }
                for &[node, bit] in edges.at(self.steps[from].node) {
                    // Of the last ring, only a partner matters.
                    if (depth < length || self.is_single[node as usize])
                        && !std::mem::replace(&mut self.is_reached[node as usize], true)
                    {
                        self.steps.push(Step { node, bit, from: from as u32 });
                        if self.is_single[node as usize] {
                            return Some(self.steps.len() - 1);
                        }
                    }
                }
            }
            ring = ring.end..self.steps.len();
        }
        to_boundary
    }
}
