//! The order in which an iteration visits coupled sectors.

use std::collections::BTreeSet;

use super::variables::Variables;
use crate::components::Components;
use crate::problem::Problem;

/// Sectors beyond this many of one kind share a stage, and see each other an iteration late.
const STAGES_OF_A_KIND: u8 = 4;
/// The first stage whose sectors have observables. Heralds have stage 0.
pub const OBSERVED: u8 = 1 + STAGES_OF_A_KIND;

/// For each check, its sector's stage. Heralds go first, since they need no help, and sectors with
/// observables last, so that they hear of all the others. Linked sectors get different stages.
pub fn of_checks(problem: &Problem, variables: &Variables, sectors: &Components) -> Vec<u8> {
    let mut stages = vec![0; problem.num_checks()];
    if variables.links.is_empty() {
        return stages;
    }
    let roots = Vec::from_iter(variables.bits.iter().map(|bit| sectors.root(bit.checks[0])));
    let sector = |bit: &u32| roots[*bit as usize] as usize;
    let mut is_observed = vec![false; stages.len()];
    for (index, bit) in (0..).zip(&variables.bits) {
        let own = &mut is_observed[sector(&index)];
        *own = *own
            || bit.is_judged(problem)
                && !problem.error_observables().sum_rows(&bit.errors).is_empty();
    }
    let mut earlier = BTreeSet::new();
    for link in &variables.links {
        let sectors = || link.bits.iter().map(sector);
        earlier
            .extend(sectors().flat_map(|a| sectors().filter(move |&b| b < a).map(move |b| (a, b))));
    }
    for root in (0..stages.len()).filter(|&check| sectors.root(check as u32) as usize == check) {
        let first = match (is_observed[root], sectors.size(root as u32)) {
            (true, _) => OBSERVED,
            (false, 1) => continue,
            (false, _) => 1,
        };
        let is_free = |&stage: &u8| {
            earlier.range((root, 0)..(root + 1, 0)).all(|pair| stages[pair.1] != stage)
        };
        stages[root] = (first..first + STAGES_OF_A_KIND).find(is_free).unwrap_or(first);
    }
    (0..stages.len() as u32).map(|check| stages[sectors.root(check) as usize]).collect()
}
