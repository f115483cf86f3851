//! The least logical error among faults of at most two checks: a cycle of a graph, in which the
//! boundary is one node, with an odd number of edges that flip the observable.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::view::{Metric, View};

#[derive(Clone, Copy)]
struct Edge {
    to: usize,
    index: u32,
    is_odd: bool,
}

/// Dijkstra's search over pairs of a node and a parity, numbered `2 * node + parity`.
struct Graph<'a> {
    view: &'a View,
    metric: Metric,
    edges: Vec<Vec<Edge>>,
    /// The nodes whose cycles have all been seen.
    is_done: Vec<bool>,
    /// For each pair: its cost, and the pair and the edge before it.
    paths: Vec<(f64, usize, u32)>,
    reached: Vec<usize>,
}

const UNREACHED: (f64, usize, u32) = (f64::INFINITY, 0, 0);

/// Its cost, and its faults by their places in the view. `None` if there is none, or on `stop`.
pub fn least(view: &View, metric: Metric, stop: &dyn Fn() -> bool) -> Option<(f64, Vec<u32>)> {
    let boundary = view.checks.num_columns();
    let mut edges = vec![Vec::new(); boundary + 1];
    for (index, checks) in (0..).zip(view.checks.rows()).filter(|fault| fault.1.len() <= 2) {
        let [a, b] = [0, 1].map(|end| checks.get(end).map_or(boundary, |&check| check as usize));
        let is_odd = view.flips[index as usize];
        edges[a].push(Edge { to: b, index, is_odd });
        edges[b].push(Edge { to: a, index, is_odd });
    }
    let (is_done, paths) = (vec![false; edges.len()], vec![UNREACHED; 2 * edges.len()]);
    let mut graph = Graph { view, metric, edges, is_done, paths, reached: Vec::new() };
    let mut best = graph.through(boundary, f64::INFINITY);
    for node in graph.nodes_of_odd_cycles() {
        (!stop()).then_some(())?;
        best = graph.through(node, best.as_ref().map_or(f64::INFINITY, |best| best.0)).or(best);
    }
    best
}

impl Graph<'_> {
    /// Every odd cycle that is left passes one of these. Most codes have none without the boundary.
    fn nodes_of_odd_cycles(&self) -> Vec<usize> {
        let (mut parities, mut nodes) = (vec![None; self.edges.len()], Vec::new());
        for first in (0..self.edges.len()).filter(|&node| !self.is_done[node]) {
            if parities[first].is_some() {
                continue;
            }
            parities[first] = Some(false);
            let (mut members, mut next, mut has_odd_cycle) = (vec![first], 0, false);
            while let Some(&node) = members.get(next) {
                for edge in self.edges[node].iter().filter(|edge| !self.is_done[edge.to]) {
                    let parity = parities[node].map(|own| own ^ edge.is_odd);
                    if parities[edge.to].is_none() {
                        parities[edge.to] = parity;
                        members.push(edge.to);
                    }
                    has_odd_cycle |= parities[edge.to] != parity;
                }
                next += 1;
            }
            let starts_odd_edge =
                |&node: &usize| self.edges[node].iter().any(|edge| edge.is_odd && edge.to > node);
            nodes.extend(members.into_iter().filter(|node| has_odd_cycle && starts_odd_edge(node)));
        }
        nodes
    }

    /// The least odd cycle through a node, if it is below `bound`. It is two paths that meet with
    /// different parities, so neither need pass half of that.
    fn through(&mut self, source: usize, mut bound: f64) -> Option<(f64, Vec<u32>)> {
        self.reached.drain(..).for_each(|pair| self.paths[pair] = UNREACHED);
        self.paths[2 * source].0 = 0.0;
        self.reached.push(2 * source);
        // Costs are not negative, so their bits have their order.
        let (mut queue, mut meeting) = (BinaryHeap::from([Reverse((0, 2 * source))]), None);
        while let Some(Reverse((bits, pair))) = queue.pop() {
            let cost = f64::from_bits(bits);
            if 2.0 * cost >= bound {
                break;
            }
            if cost > self.paths[pair].0 {
                continue;
            }
            for edge in self.edges[pair / 2].iter().filter(|edge| !self.is_done[edge.to]) {
                let next = (2 * edge.to) | ((pair & 1) ^ usize::from(edge.is_odd));
                let cost = cost + self.view.cost(edge.index as usize, self.metric);
                if cost + self.paths[next ^ 1].0 < bound {
                    bound = cost + self.paths[next ^ 1].0;
                    meeting = Some((pair, edge.index, next ^ 1));
                }
                if cost < self.paths[next].0 {
                    self.paths[next] = (cost, pair, edge.index);
                    self.reached.push(next);
                    queue.push(Reverse((cost.to_bits(), next)));
                }
            }
        }
        self.is_done[source] = true;
        let (one, middle, other) = meeting?;
        let mut faults = vec![middle];
        for mut pair in [one, other] {
            while pair != 2 * source {
                faults.push(self.paths[pair].2);
                pair = self.paths[pair].1;
            }
        }
        Some((bound, faults))
    }
}
