//! Prices coupled sectors so that a solution costs what its correction weighs.
//!
//! Pieces can cancel. A link and its other bits alone make a bit, which is then priced so. Two
//! links with a bit in common make their other bits, which no pairing of a solution sees.

use foldhash::HashMap;

use super::variables::{Link, Variables, detectable_errors, effect, rate, saving};
use super::{labels, pieces};
use crate::bits::{cancel_pairs, xor_sorted};
use crate::components::Components;
use crate::noise::cost::{log_odds, probability};
use crate::problem::Problem;
use crate::problem::edges::FEW_CHECKS;

/// Each pass lets one more link cancel in a bit, and slows compiling.
const PASSES: usize = 3;
/// The lightest links of a bit that are tried in pairs. The time goes with their square.
const PAIRED_LINKS: usize = 24;
/// In nats. A smaller saving hardly moves a gap, and is not worth the slower joint graph.
const LEAST_SAVING: f32 = 0.5;
/// A model with so much of [`cancelling_share`] stays whole. Honeycomb circuits have 0.003, and
/// those of surface, colour and bicycle codes none.
const NOTABLE_SHARE: f64 = 1e-5;

/// `None` if no error lies in several sectors, or if coupling would misprice solutions.
pub fn of_model(problem: &Problem) -> Option<Variables> {
    let (mut sectors, whole) =
        (labels::sectors(problem), Components::of_rows(problem.error_checks()));
    // Errors that link few checks stay whole, and may get exact tables.
    for check in 0..problem.num_checks() as u32 {
        let root = whole.root(check);
        if whole.size(root) <= FEW_CHECKS {
            sectors.join([root, check]);
        }
    }
    let (mut variables, costs) = (pieces::in_sectors(problem, &sectors)?, error_costs(problem));
    let cost = |errors: &[u32]| errors.iter().map(|&error| costs[error as usize]).sum::<f32>();
    variables.alone = variables.bits.iter().map(|bit| cost(&bit.errors)).collect();
    variables.links.iter_mut().for_each(|link| link.cost = cost(&link.errors));
    for _ in 0..PASSES {
        cancel_in_bits(&mut variables, cost);
    }
    (cancelling_share(&variables) < NOTABLE_SHARE).then_some(variables)
}

/// Errors of one effect count as one.
fn error_costs(problem: &Problem) -> Vec<f32> {
    let mut rates = HashMap::default();
    for error in detectable_errors(problem) {
        let joint = rates.entry(effect(problem, error)).or_insert(0.0);
        *joint = problem.rate_of_equals(*joint, rate(problem, error));
    }
    let rate = |error| rates.get(&effect(problem, error)).copied().unwrap_or(0.0);
    (0..problem.num_errors() as u32).map(rate).map(log_odds).collect()
}

fn cancel_in_bits(
    Variables { bits, alone, links, .. }: &mut Variables,
    cost: impl Fn(&[u32]) -> f32,
) {
    for link in &*links {
        for &bit in &link.bits {
            let others = link.bits.iter().filter(|&&other| other != bit).map(|&own| own as usize);
            if link.cost + others.clone().map(|other| alone[other]).sum::<f32>()
                < alone[bit as usize]
            {
                let mut errors = link.errors.to_vec();
                errors.extend(others.flat_map(|other| &bits[other].errors));
                cancel_pairs(&mut errors);
                (alone[bit as usize], bits[bit as usize].errors) = (cost(&errors), errors.into());
            }
        }
    }
}

/// How often two links happen that are lighter together than their other bits are in any way that a
/// pairing sees, for each time that one link happens.
fn cancelling_share(Variables { alone, links, .. }: &Variables) -> f64 {
    let sorted = |link: &Link| {
        let mut bits = link.bits.clone();
        bits.sort_unstable();
        (bits, link.cost)
    };
    let links = Vec::from_iter(links.iter().map(sorted));
    let mut by_bit = vec![Vec::new(); alone.len()];
    links.iter().for_each(|link| link.0.iter().for_each(|&bit| by_bit[bit as usize].push(link)));
    let known: HashMap<_, _> = links.iter().map(|(bits, cost)| (&bits[..], *cost)).collect();
    let (mut cancelling, mut bits) = (0.0, Vec::new());
    for own in &mut by_bit {
        own.sort_by(|a, b| a.1.total_cmp(&b.1));
        own.truncate(PAIRED_LINKS);
        for (index, a) in own.iter().enumerate() {
            for b in &own[..index] {
                xor_sorted(&a.0, &b.0, &mut bits);
                let cost = a.1 + b.1;
                if saving(&bits, cost, alone) > LEAST_SAVING
                    && known.get(&bits[..]).is_none_or(|&link| link - cost > LEAST_SAVING)
                {
                    cancelling += probability(cost.into());
                }
            }
        }
    }
    cancelling / links.iter().map(|link| probability(link.1.into())).sum::<f64>()
}
