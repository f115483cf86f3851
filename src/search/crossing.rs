//! Finds a light path that flips an observable: from boundary to boundary, or around a cycle.
//!
//! On a graphlike part such a path, added to the best solution, gives its rival. An edge of the
//! solution has a negative cost, since the path removes it. So this is Dijkstra's search, but a
//! node is visited again when its cost falls, and no path takes such an edge twice.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Context;
use crate::plan::edges::Edges;

/// Costs are counted in these parts of a nat.
const UNITS: f32 = 1024.0;
/// Bounds the work where the solution is far from the lightest, and costs keep falling.
const STEPS_FOR_A_NODE: usize = 16;

/// The end of a path.
#[derive(Clone, Copy)]
struct Step {
    node: u32,
    is_odd: bool,
    /// The edge by which it came, and the step before. The first step has neither.
    bit: u32,
    previous: u32,
}

#[derive(Default)]
pub struct Crossing {
    /// For each bit, what flipping it adds to the solution. The low bit says whether it flips the
    /// observable.
    prices: Vec<i32>,
    /// For each node and parity, the least cost of arriving by adding an edge, and by removing one.
    least: Vec<[i32; 4]>,
    steps: Vec<Step>,
    /// Each cost above its step, as one number for a quick comparison.
    queue: BinaryHeap<Reverse<i64>>,
}

impl Crossing {
    /// With all the memory that a part of so many bits can need.
    pub fn with_room(edges: &Edges, bits: usize) -> Self {
        let nodes = edges.boundary() as usize + 1;
        let steps = STEPS_FOR_A_NODE * nodes + bits + 1;
        Self {
            prices: Vec::with_capacity(bits),
            least: Vec::with_capacity(nodes),
            steps: Vec::with_capacity(steps),
            queue: BinaryHeap::with_capacity(steps),
        }
    }

    /// Writes the bits of the path, in no order. `flipping` are those that flip the observable.
    /// The path starts and ends at `source`, which is a check or the boundary.
    pub fn find(
        &mut self,
        source: u32,
        solution: &[u32],
        flipping: &[u32],
        path: &mut Vec<u32>,
        edges: &Edges,
        context: &Context<'_>,
    ) {
        self.price(solution, flipping, edges, context);
        let (boundary, graph) = (edges.boundary(), &context.part.graph);
        // A path can be read from either end, so it may as well start with the observable.
        let starts_odd = source == boundary
            && flipping.iter().all(|&bit| graph.bit_checks.row(bit as usize).len() != 2);
        self.least.clear();
        self.least.resize(boundary as usize + 1, [i32::MAX; 4]);
        self.steps.clear();
        self.steps.push(Step { node: source, is_odd: false, bit: u32::MAX, previous: 0 });
        self.queue.clear();
        self.queue.push(Reverse(0));
        let (mut best, most_steps) = ((i32::MAX, 0), STEPS_FOR_A_NODE * self.least.len());
        while let Some(Reverse(key)) = self.queue.pop() {
            let (cost, index) = ((key >> 32) as i32, key as u32);
            let from = self.steps[index as usize];
            if index > 0 && cost > self.least[from.node as usize][self.state(from)] {
                continue;
            }
            for &[node, bit] in edges.at(from.node) {
                let price = self.prices[bit as usize];
                let step =
                    Step { node, is_odd: from.is_odd ^ (price & 1 == 1), bit, previous: index };
                let (cost, state) = (cost.saturating_add(price >> 1), self.state(step));
                if cost >= self.least[node as usize][state]
                    || index == 0 && starts_odd && !step.is_odd
                    || bit == from.bit
                    || price < 0 && self.path_to(index).any(|earlier| earlier == bit)
                    || context.forbids(bit as usize)
                {
                    continue;
                }
                self.least[node as usize][state] = cost;
                let index = self.steps.len() as u32;
                self.steps.push(step);
                if node != source {
                    self.queue.push(Reverse(i64::from(cost) << 32 | i64::from(index)));
                } else if step.is_odd {
                    best = best.min((cost, index));
                }
            }
            if self.steps.len() > most_steps {
                break;
            }
        }
        path.clear();
        path.extend(self.path_to(best.1));
    }

    #[inline(always)]
    fn state(&self, step: Step) -> usize {
        2 * usize::from(step.is_odd) + usize::from(self.prices[step.bit as usize] < 0)
    }

    fn path_to(&self, last: u32) -> impl Iterator<Item = u32> {
        let indices =
            std::iter::successors(Some(last), |&index| Some(self.steps[index as usize].previous));
        indices.take_while(|&index| index > 0).map(|index| self.steps[index as usize].bit)
    }

    /// In coupled sectors, a bit is cheaper where the solution has its partner.
    fn price(&mut self, solution: &[u32], flipping: &[u32], edges: &Edges, context: &Context<'_>) {
        let (price, couplings) =
            (|cost: f32| 2 * (cost * UNITS) as i32, context.part.couplings.as_deref());
        self.prices.clear();
        self.prices.extend(
            couplings.map_or(context.costs, |all| &all.alone).iter().map(|&cost| price(cost)),
        );
        for (&bit, couplings) in solution.iter().filter_map(|bit| Some((bit, couplings?))) {
            for &link in edges.bit_links.row(bit as usize) {
                if let &[a, b] = couplings.links.row(link as usize) {
                    let rest = (couplings.link_costs[link as usize]
                        - couplings.alone[bit as usize])
                        .max(0.0);
                    let partner = &mut self.prices[(a ^ b ^ bit) as usize];
                    *partner = price(rest).min(*partner);
                }
            }
        }
        solution.iter().for_each(|&bit| self.prices[bit as usize] *= -1);
        flipping.iter().for_each(|&bit| self.prices[bit as usize] |= 1);
    }
}
