//! Combines two corrections of the same syndrome into one at least as light as either.

use super::draft::{Draft, TOLERANCE, pauli_change};
use super::pairing::{Change, Choice, Pairing};
use crate::bits;
use crate::config::Field;
use crate::plan::layout::part::Part;
use crate::search::shot::Context;

/// What a merge found.
#[derive(Default)]
pub struct Merge {
    /// Whether the best correction got lighter.
    pub has_gained: bool,
    /// Whether it now flips other observables than before.
    pub changes_class: bool,
    /// Whether it now flips the same observables as the other correction.
    pub agrees: bool,
}

/// One bit in which the corrections differ.
#[derive(Clone, Copy)]
struct Node {
    /// A later node of the same component, or the node itself if it is the last.
    parent: u32,
    /// What switching the node, and those that lead to it, adds to the cost and to the class.
    cost: f32,
    class: u64,
}

pub struct Merger {
    difference: Vec<u32>,
    nodes: Vec<Node>,
    /// For each check: `first` plus the last node that touched it. Older entries are below `first`.
    touchers: Vec<u64>,
    first: u64,
    /// Present if the part is coupled.
    pairing: Option<Pairing>,
    changes: Vec<Change>,
}

/// What it takes to merge solutions.
pub struct Merging<'a> {
    pub merger: &'a mut Merger,
    pub draft: &'a mut Draft,
}

impl Merging<'_> {
    /// Merges `best` with itself plus what is in the draft. `trial` is scratch.
    pub fn offer(
        &mut self,
        best: &mut Vec<u32>,
        trial: &mut Vec<u32>,
        context: &Context<'_>,
    ) -> Merge {
        self.draft.toggle(best);
        self.draft.take(trial);
        self.merger.improve(best, trial, false, self.draft, context)
    }
}

/// Makes `node` the root of the component of an earlier one.
#[inline(always)]
fn attach(nodes: &mut [Node], mut earlier: usize, node: usize) {
    while earlier != node {
        let parent = std::mem::replace(&mut nodes[earlier].parent, node as u32) as usize;
        if parent == earlier {
            nodes[node].cost += nodes[earlier].cost;
            nodes[node].class ^= nodes[earlier].class;
            return;
        }
        earlier = parent;
    }
}

impl Merger {
    pub fn new(part: &Part) -> Self {
        let graph = &part.graph;
        Self {
            difference: Vec::with_capacity(graph.num_bits()),
            nodes: Vec::with_capacity(graph.num_bits()),
            touchers: vec![0; graph.num_checks()],
            first: 1,
            pairing: part.couplings.as_deref().map(Pairing::new),
            changes: Vec::with_capacity(if part.couplings.is_some() {
                graph.num_bits()
            } else {
                0
            }),
        }
    }

    /// The difference of two solutions falls into components that each have the empty syndrome.
    /// `best` takes the lighter side of each, or of the whole unless the config merges.
    /// If it `yields_ties`, it also takes the class of `other` where that costs nothing.
    pub fn improve(
        &mut self,
        best: &mut Vec<u32>,
        other: &[u32],
        yields_ties: bool,
        draft: &mut Draft,
        context: &Context<'_>,
    ) -> Merge {
        if best == other {
            return Merge { agrees: true, ..Merge::default() };
        }
        draft.toggle(best);
        bits::xor_sorted(best, other, &mut self.difference);
        self.find_components(draft, context);
        self.price_with_links(best, draft, context);

        let (mut merge, mut switched, mut tied, mut kept) = (Merge::default(), 0, 0, 0);
        let roots = (0..).zip(&self.nodes).filter(|(index, node)| node.parent == *index);
        for (_, node) in roots {
            if node.cost < -TOLERANCE {
                (merge.has_gained, switched) = (true, switched ^ node.class);
            } else if node.cost < TOLERANCE {
                tied ^= node.class;
            } else {
                kept ^= node.class;
            }
        }
        let takes_ties = yields_ties && tied != 0 && kept == 0;
        if takes_ties {
            (switched, tied) = (switched ^ tied, 0);
        }
        if merge.has_gained || takes_ties {
            let bound = if takes_ties { TOLERANCE } else { -TOLERANCE };
            for (index, bit) in self.difference.iter().enumerate().rev() {
                self.nodes[index].cost = self.nodes[self.nodes[index].parent as usize].cost;
                if self.nodes[index].cost < bound {
                    draft.toggle(&[*bit]);
                }
            }
            draft.take(best);
        } else {
            draft.clear();
        }
        Merge { changes_class: switched != 0, agrees: tied == kept, ..merge }
    }

    /// Lists the bits in which two solutions differ on components that change the class, each after
    /// the number of its component.
    pub fn logical_components(
        &mut self,
        solutions: [&[u32]; 2],
        found: &mut Vec<(u32, u32)>,
        draft: &Draft,
        context: &Context<'_>,
    ) {
        bits::xor_sorted(solutions[0], solutions[1], &mut self.difference);
        self.find_components(draft, context);
        found.clear();
        for (index, &bit) in self.difference.iter().enumerate().rev() {
            let root = self.nodes[self.nodes[index].parent as usize].parent;
            self.nodes[index].parent = root;
            if self.nodes[root as usize].class != 0 {
                found.push((root, bit));
            }
        }
        found.sort_unstable();
    }

    /// Returns the links that a solution is best read as, and leaves its other bits.
    pub fn take_links(
        &mut self,
        solution: &mut Vec<u32>,
        draft: &mut Draft,
        context: &Context<'_>,
    ) -> &[u32] {
        match (&mut self.pairing, context.link_prices()) {
            (Some(pairing), Some(prices)) => pairing.split(solution, draft, prices),
            _ => &[],
        }
    }

    /// In coupled sectors a component has no cost of its own. Each gets the sign of its choice.
    fn price_with_links(&mut self, best: &[u32], draft: &mut Draft, context: &Context<'_>) {
        let (Some(pairing), Some(prices)) = (&mut self.pairing, context.link_prices()) else {
            return;
        };
        self.changes.clear();
        for (index, &bit) in self.difference.iter().enumerate().rev() {
            let root = self.nodes[self.nodes[index].parent as usize].parent;
            self.nodes[index].parent = root;
            let component = self.difference[root as usize];
            self.changes.push(Change { bit, component, group: 0, choice: Choice::Keep });
        }
        pairing.choose(best, &mut self.changes, draft, prices);
        for change in self.changes.iter().filter(|change| change.bit == change.component) {
            let index = self.difference.partition_point(|&bit| bit < change.bit);
            self.nodes[index].cost = match change.choice {
                Choice::Keep => 1.0,
                Choice::Tie => 0.0,
                Choice::Switch => -1.0,
            };
        }
    }

    fn find_components(&mut self, best: &Draft, context: &Context<'_>) {
        let (part, difference) = (context.part, &self.difference[..]);
        let (graph, costs) = (&*part.graph, context.costs);
        self.nodes.clear();
        self.nodes.extend((0..).zip(difference).map(|(index, &bit)| {
            let cost = match graph.field {
                Field::Gf2 => best.binary_change(bit as usize, costs[bit as usize]),
                // Where both bits of a qubit differ, the Z bit changes after the X bit.
                Field::Gf4 => {
                    let is_second =
                        bit % 2 == 1 && index > 0 && difference[index as usize - 1] == bit - 1;
                    let qubit = bit as usize / 2;
                    pauli_change(
                        qubit,
                        best.value(qubit) ^ usize::from(is_second),
                        1 << (bit % 2),
                        costs,
                    )
                }
            };
            Node { parent: index, cost, class: part.classes[bit as usize] }
        }));
        let (nodes, shift) = (&mut self.nodes[..], graph.field.bits() - 1);
        for (index, &bit) in difference.iter().enumerate() {
            if index > 0
                && (!context.config.merge || difference[index - 1] >> shift == bit >> shift)
            {
                attach(nodes, index - 1, index);
            }
            for &check in graph.bit_checks.row(bit as usize) {
                let last = std::mem::replace(
                    &mut self.touchers[check as usize],
                    self.first + index as u64,
                );
                if let Some(earlier) = last.checked_sub(self.first) {
                    attach(nodes, earlier as usize, index);
                }
            }
        }
        self.first += nodes.len() as u64;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::layout::Layout;
    use crate::search::OwnPriors;
    use crate::{Config, Matrix, Preset, Problem};

    /// Bits 0 and 1 share a check, as do bits 2 and 3. Bit 3 flips the observable.
    fn merge(costs: [f64; 4], piecewise: bool, yields_ties: bool) -> (Vec<u32>, [bool; 3]) {
        let checks = Matrix::from_rows(5, [vec![0, 1, 4], vec![2, 3, 4]]).unwrap();
        let priors = [&costs[..], &[9.0]].concat().into_iter().map(|cost| 1.0 / (1.0 + cost.exp()));
        let observables = Matrix::from_rows(5, [[3]]).unwrap();
        let problem = Problem::new(&checks, &Vec::from_iter(priors), Some(&observables)).unwrap();
        let config = Config { merge: piecewise, ..Config::preset(Preset::Fast, &problem) };
        let (part, mut best) = (&Layout::literal(&problem, &config).parts[0], vec![0, 2]);
        let (own, mut draft) = (OwnPriors::default(), Draft::new(&part.graph));
        let context = own.context(&config, part);
        let found =
            Merger::new(part).improve(&mut best, &[1, 3], yields_ties, &mut draft, &context);
        (best, [found.has_gained, found.changes_class, found.agrees])
    }

    #[test]
    fn takes_the_lighter_side_of_each_component() {
        assert_eq!(merge([1.0, 2.0, 5.0, 3.0], true, false), (vec![0, 3], [true, true, true]));
        assert_eq!(merge([1.0, 2.0, 5.0, 3.0], false, false), (vec![1, 3], [true, true, true]));
        assert_eq!(merge([2.0, 1.0, 3.0, 5.0], true, true), (vec![1, 2], [true, false, false]));
    }

    #[test]
    fn a_tie_between_classes_is_yielded_only_on_request() {
        assert_eq!(merge([1.0, 2.0, 3.0, 3.0], true, false), (vec![0, 2], [false; 3]));
        assert_eq!(merge([1.0, 2.0, 3.0, 3.0], true, true), (vec![0, 3], [false, true, true]));
    }
}
