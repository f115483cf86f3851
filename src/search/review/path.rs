//! Finds a light path that flips an observable: from boundary to boundary, or around a cycle.
//!
//! On a graphlike part such a path, added to the best solution, gives its rival. An edge of the
//! solution has a negative cost, since the path removes it. So this is Dijkstra's search, but a
//! node is visited again when its cost falls, and no path takes such an edge twice.

use crate::plan::paths::edges::Edges;
use crate::search::shot::Context;

/// Costs are counted in these parts of a nat, which leaves room for the sum of any path.
const UNITS: f32 = 1024.0;
/// Bounds the work where the solution is far from the lightest, and costs keep falling.
const STEPS_FOR_A_NODE: usize = 16;

/// The end of a path.
#[derive(Clone, Copy)]
struct Step {
    node: u32,
    /// Its low bit says whether the path flips the observable.
    state: u32,
    /// The edge by which it came, and the step before. The first step has neither.
    bit: u32,
    previous: u32,
    cost: i32,
    /// The step below it in its bucket of the queue.
    below: u32,
}

/// Steps by their cost in whole nats. Any order within a bucket will do, since a node is visited
/// again when its cost falls.
#[derive(Default)]
struct Queue {
    /// For each bucket its last step, or 0.
    tops: Vec<u32>,
    /// The buckets before this one are empty.
    first: usize,
}

impl Queue {
    /// Steps beyond this range share a bucket, and are visited more often. More are slow to empty.
    const BUCKETS: usize = 512;
    const BELOW_ZERO: i32 = 96;

    fn clear(&mut self) {
        self.tops.clear();
        self.tops.resize(Self::BUCKETS, 0);
        self.first = Self::BUCKETS;
    }

    #[inline(always)]
    fn push(&mut self, index: u32, step: &mut Step) {
        let bucket =
            ((step.cost / UNITS as i32 + Self::BELOW_ZERO).max(0) as usize).min(Self::BUCKETS - 1);
        step.below = std::mem::replace(&mut self.tops[bucket], index);
        self.first = self.first.min(bucket);
    }

    #[inline(always)]
    fn pop(&mut self, steps: &[Step]) -> Option<u32> {
        self.first += self.tops[self.first..].iter().position(|&top| top > 0)?;
        let top = &mut self.tops[self.first];
        Some(std::mem::replace(top, steps[*top as usize].below))
    }
}

/// The places in [`Crossing::least`]. Paths that add an edge compete at its end. Those that remove
/// one compete only along that edge, or one that runs up a chain of errors would block one that
/// runs down it.
#[derive(Clone, Copy)]
struct States {
    nodes: usize,
}

impl States {
    fn count(self, bits: usize) -> usize {
        2 * (self.nodes + 2 * bits)
    }

    #[inline(always)]
    fn after(self, from: u32, [to, bit]: [u32; 2], price: i32, is_odd: bool) -> usize {
        let along = self.nodes + 2 * bit as usize + usize::from(from < to);
        2 * if price < 0 { along } else { to as usize } + usize::from(is_odd)
    }
}

#[derive(Default)]
pub struct Crossing {
    /// For each bit, what flipping it adds to the solution. The low bit says whether it flips the
    /// observable.
    prices: Vec<i32>,
    /// For each of the [`States`], the least cost of a path to it.
    least: Vec<i32>,
    steps: Vec<Step>,
    queue: Queue,
}

impl Crossing {
    /// With all the memory that a part of so many bits can need.
    pub fn with_room(edges: &Edges, bits: usize) -> Self {
        let nodes = edges.boundary() as usize + 1;
        let steps = STEPS_FOR_A_NODE * nodes + bits + 1;
        Self {
            prices: Vec::with_capacity(bits),
            least: Vec::with_capacity(States { nodes }.count(bits)),
            steps: Vec::with_capacity(steps),
            queue: Queue { tops: Vec::with_capacity(Queue::BUCKETS), first: 0 },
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
        let states = States { nodes: boundary as usize + 1 };
        self.least.clear();
        self.least.resize(states.count(self.prices.len()), i32::MAX);
        self.least[2 * source as usize] = 0;
        self.steps.clear();
        self.steps.push(Step {
            node: source,
            state: 2 * source,
            bit: u32::MAX,
            previous: 0,
            cost: 0,
            below: 0,
        });
        self.queue.clear();
        let (mut best, most_steps) = ((i32::MAX, 0), STEPS_FOR_A_NODE * states.nodes);
        let mut next = Some(0);
        while let Some(index) = next.take().or_else(|| self.queue.pop(&self.steps)) {
            let from = self.steps[index as usize];
            if from.cost > self.least[from.state as usize] {
                continue;
            }
            for &[node, bit] in edges.at(from.node) {
                let price = self.prices[bit as usize];
                let (cost, is_odd) =
                    (from.cost.saturating_add(price >> 1), (from.state ^ price as u32) & 1 == 1);
                let state = states.after(from.node, [node, bit], price, is_odd);
                if cost >= self.least[state]
                    || index == 0 && starts_odd && !is_odd
                    || bit == from.bit
                    || price < 0 && self.path_to(index).any(|earlier| earlier == bit)
                    || context.forbids(bit as usize)
                {
                    continue;
                }
                self.least[state] = cost;
                let mut step =
                    Step { node, state: state as u32, bit, previous: index, cost, below: 0 };
                if node != source {
                    self.queue.push(self.steps.len() as u32, &mut step);
                } else if is_odd {
                    best = best.min((cost, self.steps.len() as u32));
                }
                self.steps.push(step);
            }
            if self.steps.len() > most_steps {
                break;
            }
        }
        path.clear();
        path.extend(self.path_to(best.1));
    }

    fn path_to(&self, last: u32) -> impl Iterator<Item = u32> {
        let indices =
            std::iter::successors(Some(last), |&index| Some(self.steps[index as usize].previous));
        indices.take_while(|&index| index > 0).map(|index| self.steps[index as usize].bit)
    }

    /// In coupled sectors, a bit is cheaper where the solution has its partner.
    fn price(&mut self, solution: &[u32], flipping: &[u32], edges: &Edges, context: &Context<'_>) {
        let (price, links) = (|cost: f32| 2 * (cost * UNITS) as i32, context.link_prices());
        self.prices.clear();
        self.prices
            .extend(links.map_or(context.costs, |all| all.alone).iter().map(|&cost| price(cost)));
        for (&bit, links) in solution.iter().filter_map(|bit| Some((bit, links?))) {
            for &link in edges.bit_links.row(bit as usize) {
                if let &[a, b] = links.couplings.links.row(link as usize) {
                    let rest =
                        (links.link_costs[link as usize] - links.alone[bit as usize]).max(0.0);
                    let partner = &mut self.prices[(a ^ b ^ bit) as usize];
                    *partner = price(rest).min(*partner);
                }
            }
        }
        solution.iter().for_each(|&bit| self.prices[bit as usize] *= -1);
        flipping.iter().for_each(|&bit| self.prices[bit as usize] |= 1);
    }
}
