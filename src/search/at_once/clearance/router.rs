//! Finds the bits of a light path between two checks, or out of the graph.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::plan::at_once::mesh::{Mesh, Way};
use crate::plan::paths::landmarks::FAR;

/// The checks that one search may reach. A shot with so long a pair is seldom clear.
const MOST_STEPS: usize = 1024;

/// How a search has reached a check: by an edge, from an earlier step.
#[derive(Clone, Copy)]
struct Step {
    check: u32,
    bit: u32,
    from: u32,
    cost: i32,
}

pub struct Router {
    /// The paths of one shot, one after another.
    pub bits: Vec<u32>,
    steps: Vec<Step>,
    queue: BinaryHeap<Reverse<(i32, u32)>>,
    /// For each check and the boundary. Between searches they are all the greatest, but the last.
    least: Vec<i32>,
}

impl Router {
    pub fn new(mesh: &Mesh) -> Self {
        let checks = mesh.boundary() as usize;
        let mut least = vec![i32::MAX; checks];
        least.push(0);
        let room = MOST_STEPS + mesh.neighbours.max_row_weight();
        Self {
            bits: Vec::with_capacity(checks),
            steps: Vec::with_capacity(room),
            queue: BinaryHeap::with_capacity(room),
            least,
        }
    }

    /// Lists an edge, and returns its cost, rounded up.
    #[inline(always)]
    pub fn take(&mut self, way: &Way) -> i32 {
        self.bits.push(way.bit);
        i32::from(way.cost) + 1
    }

    /// Lists a path and returns its cost. The search heads for its goal, and may miss the lightest.
    pub fn join(&mut self, from: u32, to: u32, mesh: &Mesh) -> Option<i32> {
        self.steps.push(Step { check: from, bit: 0, from: 0, cost: 0 });
        self.least[from as usize] = 0;
        let last = self.search(to, mesh);
        let indices = std::iter::successors(last, |&index| Some(self.steps[index].from as usize));
        self.bits.extend(indices.take_while(|&index| index > 0).map(|index| self.steps[index].bit));
        let cost = last.map(|index| self.steps[index].cost);
        self.steps.drain(..).for_each(|step| self.least[step.check as usize] = i32::MAX);
        self.queue.clear();
        cost
    }

    fn search(&mut self, to: u32, mesh: &Mesh) -> Option<usize> {
        let (goal, mut index) = (mesh.places[to as usize], 0);
        while self.steps[index].check != to {
            (self.steps.len() < MOST_STEPS).then_some(())?;
            let Step { check: here, cost: spent, .. } = self.steps[index];
            for (check, way) in mesh.edges(here) {
                let cost = spent + i32::from(way.cost) + 1;
                if cost < self.least[check as usize] {
                    self.least[check as usize] = cost;
                    let rest = mesh.places[check as usize].apart(goal);
                    self.queue.push(Reverse((cost + rest + rest / 4, self.steps.len() as u32)));
                    self.steps.push(Step { check, bit: way.bit, from: index as u32, cost });
                }
            }
            index = self.queue.pop()?.0.1 as usize;
        }
        Some(index)
    }

    /// Lists the lightest path out of the graph. Returns its cost, and whether it ends on the open
    /// end.
    pub fn leave(&mut self, mut check: u32, mesh: &Mesh) -> Option<(i32, bool)> {
        let to_exit = |check: u32| mesh.nodes.get(check as usize).map_or(0, |own| own.to_exit);
        (to_exit(check) < FAR).then_some(())?;
        let mut cost = 0;
        while let rest @ 1.. = to_exit(check) {
            let (next, way) =
                mesh.edges(check).find(|(next, way)| to_exit(*next) + way.cost == rest)?;
            (check, cost) = (next, cost + self.take(way));
        }
        Some((cost, check != mesh.boundary()))
    }
}
