//! Chooses outer regions that swallow a graph's short cycles.

use std::collections::{BTreeMap, BTreeSet};

use crate::code::Matrix;
use crate::error::Result;
use crate::limits::{self, MAX_REGIONS};
use crate::plan::graph::Graph;

struct Adjacency {
    check_variables: Matrix,
    variable_checks: Matrix,
}

impl Adjacency {
    /// Each other check that shares a variable with `check`, with that variable.
    fn neighbours(&self, check: u32) -> impl Iterator<Item = (u32, u32)> {
        let pairs = self.check_variables.row(check as usize).iter().flat_map(|&variable| {
            self.variable_checks.row(variable as usize).iter().map(move |&other| (other, variable))
        });
        pairs.filter(move |pair| pair.0 != check)
    }

    /// The shortest cycles of at most `size` checks through `from`, `variable` and `to`.
    fn shortest_cycles(&self, from: u32, variable: u32, to: u32, size: usize) -> Vec<Vec<u32>> {
        let mut seen = BTreeSet::from([from, to]);
        let mut paths = vec![vec![to, from]];
        for _ in 1..size {
            let onward = |path: &[u32]| {
                self.neighbours(path[path.len() - 1]).filter(|step| step.1 != variable).map(|s| s.0)
            };
            let closes = |path: &&Vec<u32>| onward(path).any(|next| next == to);
            let cycles: Vec<_> = paths.iter().filter(closes).cloned().collect();
            if !cycles.is_empty() {
                return cycles;
            }
            let steps = paths.iter().flat_map(|path| onward(path).map(move |next| (path, next)));
            let fresh = steps.filter(|step| seen.insert(step.1));
            paths = fresh.map(|(path, next)| [path, &[next][..]].concat()).collect();
        }
        vec![vec![to, from]]
    }

    /// Adds the most strongly attached neighbour until the group has `size` checks.
    fn grow(&self, mut group: Vec<u32>, size: usize) -> Vec<u32> {
        while group.len() < size {
            let mut links = BTreeMap::new();
            for (other, _) in group.iter().flat_map(|&check| self.neighbours(check)) {
                *links.entry(other).or_insert(0) += 1;
            }
            links.retain(|other, _| !group.contains(other));
            let Some((best, _)) = links.into_iter().max_by_key(|link| link.1) else { break };
            group.push(best);
        }
        group.sort_unstable();
        group
    }
}

/// For each pair of neighbouring checks, its shortest cycles, each filled up to `size` checks.
pub fn around_cycles(graph: &Graph, size: usize) -> Result<Vec<Vec<u32>>> {
    if size == 1 {
        return Ok(Vec::new());
    }
    let slots = graph.field.slots() as u32;
    let rows = graph.edges.rows().map(|row| row.iter().map(move |slot| slot / slots));
    let check_variables = Matrix::collect(graph.num_variables(), rows);
    let adjacency = Adjacency { variable_checks: check_variables.transpose(), check_variables };
    let mut groups = BTreeSet::new();
    for check in 0..graph.num_checks() as u32 {
        for (other, variable) in adjacency.neighbours(check).filter(|pair| pair.0 > check) {
            let cycles = adjacency.shortest_cycles(check, variable, other, size);
            groups.extend(cycles.into_iter().map(|cycle| adjacency.grow(cycle, size)));
            limits::check("regions", groups.len(), MAX_REGIONS)?;
        }
    }
    Ok(groups.into_iter().collect())
}
