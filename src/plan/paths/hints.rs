//! Checks of other sectors that all but name an error of the decisive ones, as a herald does.

use super::edges::Edges;
use crate::code::Matrix;
use crate::noise::cost::{compressed, log_odds, probability};
use crate::plan::graph::couplings::Couplings;
use crate::plan::graph::structure::Structure;

/// A check *hints* at a bit that happens in this share of the shots in which the check fires.
/// With less, ordinary checks would hint too, and few shots would be clear.
const HINTING_SHARE: f64 = 0.2;

#[derive(Debug)]
pub struct Hints {
    /// For each check, the bits at which it hints.
    pub bits: Matrix,
    /// For each bit, its cost while no check hints at it.
    pub costs: Vec<f32>,
    /// The share by which a typical bit costs more still, if none of its other links can have
    /// happened either.
    pub worth_of_links: f32,
}

impl Hints {
    pub fn new(part: &Structure, edges: &Edges) -> Self {
        let graph = &*part.graph;
        let Some(couplings) = part.couplings.as_deref() else {
            let bits = Matrix::zeros(graph.num_checks(), graph.num_bits());
            return Self { bits, costs: graph.costs.clone(), worth_of_links: 0.0 };
        };
        let rates = Vec::from_iter(graph.costs.iter().map(|&cost| probability(cost.into())));
        let of_check = |bits: &[u32]| bits.iter().map(|&bit| rates[bit as usize]).sum::<f64>();
        let least_rates =
            Vec::from_iter(graph.check_bits.rows().map(|bits| HINTING_SHARE * of_check(bits)));
        let (mut hinting, mut costs) = (Matrix::new(graph.num_checks()), graph.costs.clone());
        let (mut shared, mut checks) = (vec![0.0; graph.num_checks()], Vec::new());
        for (bit, links) in edges.bit_links.rows().enumerate() {
            let links = if part.is_decided(graph.bit_checks.row(bit)) { &[] } else { links };
            let rate = |link: &u32| probability(couplings.link_costs[*link as usize].into());
            let others = |link: &u32| other_checks(*link, part, couplings);
            for (link, rate) in links.iter().map(|link| (link, rate(link))) {
                others(link).for_each(|check| shared[check as usize] += rate);
            }
            for check in links.iter().flat_map(others) {
                if std::mem::take(&mut shared[check as usize]) >= least_rates[check as usize] {
                    checks.push(check);
                }
            }
            if !checks.is_empty() {
                let hinted = links.iter().filter(|&own| others(own).any(|c| checks.contains(&c)));
                let rest = rates[bit] - hinted.map(rate).sum::<f64>();
                let cost = log_odds(rest.max(couplings.rate_alone(bit, rates[bit])));
                costs[bit] = compressed(cost).max(costs[bit]);
            }
            checks.sort_unstable();
            hinting.push(checks.drain(..));
        }
        let alone =
            graph.typical(|bit| compressed(log_odds(couplings.rate_alone(bit, rates[bit]))));
        let worth_of_links = (alone / graph.typical(|bit| costs[bit]) - 1.0).max(0.0);
        Self { bits: hinting.transpose(), costs, worth_of_links }
    }
}

/// Those of a link outside the decisive sectors.
fn other_checks(link: u32, part: &Structure, couplings: &Couplings) -> impl Iterator<Item = u32> {
    let bits = couplings.links.row(link as usize).iter();
    let checks = bits.map(|&bit| part.graph.bit_checks.row(bit as usize));
    checks.filter(|own| part.is_decided(own)).flatten().copied()
}
