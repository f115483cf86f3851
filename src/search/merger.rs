//! Combines two corrections of the same syndrome into one at least as light as either.

use crate::bits;
use crate::plan::graph::Graph;

const NONE: u32 = u32::MAX;

pub struct Merger {
    difference: Vec<u32>,
    /// Over the positions in `difference`: a forest of its components, and at each root what
    /// switching the component would add to the cost.
    parent: Vec<u32>,
    change: Vec<f32>,
    /// For each check, some position that touches it. `NONE` between calls.
    toucher: Vec<u32>,
    merged: Vec<u32>,
}

fn root(parent: &mut [u32], mut node: usize) -> usize {
    while parent[node] as usize != node {
        parent[node] = parent[parent[node] as usize];
        node = parent[node] as usize;
    }
    node
}

impl Merger {
    pub fn new(graph: &Graph) -> Self {
        let bits = graph.num_bits();
        Self {
            difference: Vec::with_capacity(bits),
            parent: Vec::with_capacity(bits),
            change: Vec::with_capacity(bits),
            toucher: vec![NONE; graph.num_checks()],
            merged: Vec::with_capacity(bits),
        }
    }

    /// The difference of two solutions falls into components that each have the empty syndrome.
    /// `best` takes the lighter side of each, or of the whole unless `piecewise`.
    pub fn improve(
        &mut self,
        best: &mut Vec<u32>,
        other: &[u32],
        graph: &Graph,
        costs: &[f32],
        piecewise: bool,
    ) {
        let Self { difference, parent, change, toucher, merged } = self;
        let (bits, slots) = (graph.field.bits() as u32, graph.field.slots());
        bits::xor_sorted(best, other, difference);
        parent.clear();
        for (position, &bit) in difference.iter().enumerate() {
            let with_previous =
                position > 0 && (!piecewise || difference[position - 1] / bits == bit / bits);
            parent.push(position as u32 - u32::from(with_previous));
            for &check in graph.bit_checks.row(bit as usize) {
                let earlier = std::mem::replace(&mut toucher[check as usize], position as u32);
                if earlier != NONE {
                    let own = root(parent, position);
                    parent[own] = root(parent, earlier as usize) as u32;
                }
            }
        }
        for &check in difference.iter().flat_map(|&bit| graph.bit_checks.row(bit as usize)) {
            toucher[check as usize] = NONE;
        }

        change.clear();
        change.resize(difference.len(), 0.0);
        let mut current = graph.values(best).peekable();
        let mut position = 0;
        for (variable, flip) in graph.values(difference) {
            while current.next_if(|entry| entry.0 < variable).is_some() {}
            let old = current.next_if(|entry| entry.0 == variable).map_or(0, |entry| entry.1);
            let cost =
                |value: usize| if value == 0 { 0.0 } else { costs[variable * slots + value - 1] };
            change[root(parent, position)] += cost(old ^ flip) - cost(old);
            position += flip.count_ones() as usize;
        }
        drop(current);
        let mut positions = 0..;
        difference.retain(|_| positions.next().is_some_and(|p| change[root(parent, p)] < -1e-4));
        bits::xor_sorted(best, difference, merged);
        std::mem::swap(best, merged);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Field, Matrix};

    #[test]
    fn takes_the_lighter_side_of_each_component() {
        let bit_checks = Matrix::from_rows(2, [[0], [0], [1], [1]]).unwrap();
        let graph = Graph::new(Field::Gf2, bit_checks, vec![1.0, 2.0, 5.0, 3.0]);
        for (piecewise, expected) in [(true, [0, 3]), (false, [1, 3])] {
            let mut best = vec![0, 2];
            Merger::new(&graph).improve(&mut best, &[1, 3], &graph, &graph.costs, piecewise);
            assert_eq!(best, expected);
        }
    }
}
