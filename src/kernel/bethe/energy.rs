//! The Bethe energy and entropy of one lane, in closed form. Only tracing runs this.

use crate::config::Field;
use crate::kernel::rules::Number;
use crate::kernel::variables::Slots;
use crate::kernel::{Thermodynamics, soft_minimum};
use crate::plan::graph::Graph;
use crate::simd::Mask;

fn normalised(costs: [f64; 4]) -> [f64; 4] {
    let total = soft_minimum(&costs);
    costs.map(|cost| cost - total)
}

/// The mean of `values` under normalised costs.
fn mean(costs: [f64; 4], values: [f64; 4]) -> f64 {
    let possible = costs.into_iter().zip(values).filter(|(cost, _)| cost.is_finite());
    possible.map(|(cost, value)| (-cost).exp() * value).sum()
}

/// The costs of even and odd parity of two independent groups together.
fn combine(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [soft_minimum(&[a[0] + b[0], a[1] + b[1]]), soft_minimum(&[a[0] + b[1], a[1] + b[0]])]
}

pub fn of_lane<R: Number>(
    graph: &Graph,
    slots: &Slots<R>,
    messages: &[R::Llr],
    lane: usize,
    syndrome: &[Mask],
) -> Thermodynamics {
    let in_lane = |value: R::Llr| slots.to_nats(value, lane);
    let priors: Vec<_> =
        (0..graph.costs.len()).map(|slot| in_lane(slots.priors.get(slot))).collect();
    let messages: Vec<_> = messages.iter().copied().map(in_lane).collect();
    let belief = |variable| slots.posterior(graph.field, lane, variable);
    let beliefs: Vec<_> = (0..graph.num_variables()).map(belief).collect();
    bethe(graph, &priors, &beliefs, &messages, |check| syndrome[check] >> lane & 1 == 1)
}

/// `priors` has a cost for each slot, `beliefs` those of each variable, `messages` one an edge.
fn bethe(
    graph: &Graph,
    priors: &[f64],
    beliefs: &[[f64; 4]],
    messages: &[f64],
    fired: impl Fn(usize) -> bool,
) -> Thermodynamics {
    const EMPTY: [f64; 2] = [0.0, f64::INFINITY];
    let slots = graph.field.slots();
    let energies = |variable: usize| {
        let mut costs = [0.0, f64::INFINITY, f64::INFINITY, f64::INFINITY];
        costs[1..=slots].copy_from_slice(&priors[variable * slots..][..slots]);
        normalised(costs)
    };
    let mut total = Thermodynamics::default();
    let mut counting_numbers = vec![1.0; beliefs.len()];
    for (check, row) in graph.edges.rows().enumerate() {
        let flips = |slot: u32, value: usize| {
            usize::from(value != 0 && (graph.field == Field::Gf2 || value != slot as usize % 3 + 1))
        };
        // Each variable's costs without this check's message, and those of its two parities.
        let inputs = row.iter().zip(&messages[graph.edges.span(check)]).map(|(&slot, message)| {
            let belief = beliefs[slot as usize / slots];
            let costs: [f64; 4] =
                std::array::from_fn(|v| belief[v] - flips(slot, v) as f64 * message);
            let class = |parity| {
                let within = |v| if flips(slot, v) == parity { costs[v] } else { f64::INFINITY };
                soft_minimum(&std::array::from_fn::<_, 4, _>(within))
            };
            (slot, costs, [class(0), class(1)])
        });
        let inputs: Vec<_> = inputs.collect();
        let mut before = vec![EMPTY];
        for (index, input) in inputs.iter().enumerate() {
            before.push(combine(before[index], input.2));
        }
        let target = usize::from(fired(check));
        // The entropy of a Gibbs distribution is its mean cost plus ln Z.
        total.entropy -= before[inputs.len()][target];
        let mut after = EMPTY;
        for (index, &(slot, costs, classes)) in inputs.iter().enumerate().rev() {
            let others = combine(before[index], after);
            let marginal =
                normalised(std::array::from_fn(|v| costs[v] + others[target ^ flips(slot, v)]));
            total.energy += mean(marginal, energies(slot as usize / slots));
            total.entropy += mean(marginal, costs);
            counting_numbers[slot as usize / slots] -= 1.0;
            after = combine(after, classes);
        }
    }
    for (variable, count) in counting_numbers.into_iter().enumerate() {
        let belief = normalised(beliefs[variable]);
        total.energy += count * mean(belief, energies(variable));
        total.entropy += count * mean(belief, belief);
    }
    total
}
