//! Answers a shot exactly, in a part with [few solutions](crate::plan::at_once::substitution).
//!
//! Beliefs saturate along a chain of many errors, and then cannot tell its two ends apart.

use crate::plan::at_once::substitution::{CHOICES, Substitution};
use crate::plan::graph::Graph;
use crate::search::shot::Context;
use crate::search::solution::draft::{Draft, TOLERANCE};

fn is_flipped(dependence: u8, choice: u8) -> bool {
    (dependence & choice).count_ones() % 2 == 1
}

pub struct Substituter {
    /// Scratch for each check.
    unmet: Vec<bool>,
    draft: Draft,
}

impl Substituter {
    pub fn new(graph: &Graph) -> Self {
        Self { unmet: vec![false; graph.num_checks()], draft: Draft::new(graph) }
    }

    /// Writes the lightest solution, and says whether there is just one.
    pub fn solve(
        &mut self,
        syndrome: &[u32],
        solution: &mut Vec<u32>,
        context: &Context<'_>,
    ) -> bool {
        let Self { unmet, draft } = self;
        let tables = context.part.finishing.as_ref().and_then(|own| own.substitution.as_ref());
        let Some(tables) = tables else { return false };
        let (graph, dependence) = (&*context.part.graph, &tables.dependence);
        // What flipping the bits of each dependence adds to the solution without free bits.
        let mut changes = tables.costs;
        for (bit, change) in context.changes() {
            changes[usize::from(dependence[bit])] += f64::from(change);
        }
        unmet.fill(false);
        syndrome.iter().for_each(|&check| unmet[check as usize] = true);
        for &[check, bit] in &tables.steps {
            if unmet[check as usize] {
                let bit = bit as usize;
                graph.bit_checks.row(bit).iter().for_each(|&own| unmet[own as usize] ^= true);
                changes[usize::from(dependence[bit])] -= 2.0 * f64::from(context.costs[bit]);
                draft.flip(bit);
            }
        }
        let Some(choice) = lightest_choice(&changes, unmet, tables) else {
            draft.clear();
            return false;
        };
        if choice != 0 {
            let flipped = dependence.iter().enumerate().filter(|own| is_flipped(*own.1, choice));
            flipped.for_each(|(bit, _)| draft.flip(bit));
        }
        draft.take(solution);
        !solution.iter().any(|&bit| context.forbids(bit as usize))
    }
}

/// `None` if no choice meets the spare checks, or two tie.
fn lightest_choice(changes: &[f64; CHOICES], unmet: &[bool], tables: &Substitution) -> Option<u8> {
    let choices = 0..1u8 << tables.num_free;
    let (mut best, mut second) = ((f64::INFINITY, 0), f64::INFINITY);
    for choice in choices.clone() {
        let is_met = |&(check, own): &(u32, u8)| unmet[check as usize] == is_flipped(own, choice);
        if tables.spare_checks.iter().all(is_met) {
            let flipped = choices.clone().filter(|&own| is_flipped(own, choice));
            let cost: f64 = flipped.map(|own| changes[usize::from(own)]).sum();
            second = second.min(cost.max(best.0));
            best = if cost < best.0 { (cost, choice) } else { best };
        }
    }
    (second - best.0 > TOLERANCE.into()).then_some(best.1)
}
