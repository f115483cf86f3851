//! Soft information at the edges of decoding: per-shot priors in, posteriors out.

use crate::config::Field;
use crate::driver::Buffers;
use crate::kernel::{Kernel, soft_minimum};
use crate::noise::Noise;
use crate::noise::cost::{MAX_COST, compressed, either, log_odds, pauli_costs};
use crate::plan::graph::Graph;
use crate::plan::layout::site::Site;
use crate::problem::Problem;
use crate::search::OwnPriors;

pub fn start_posteriors(priors: &[f64], shot: usize, batch: &mut Buffers<'_>) {
    let row = batch.posteriors.iter_mut().flat_map(|rows| &mut rows[shot * priors.len()..]);
    row.zip(priors).for_each(|(posterior, &prior)| *posterior = compressed(log_odds(prior)));
}

/// Adds a shot's likely errors that no part of the literal layout holds.
pub fn settle_unchecked(
    problem: &Problem,
    field: Field,
    priors: &[f64],
    shot: usize,
    batch: &mut Buffers<'_>,
) {
    let (errors, qubits) = (problem.num_errors(), problem.num_qubits());
    let unchecked = |error: usize| problem.error_checks().row(error).is_empty();
    for error in (0..errors).filter(|&error| priors[error] > 0.5) {
        let paired = field == Field::Gf4 && error < 2 * qubits;
        if unchecked(error) && (!paired || unchecked((error + qubits) % (2 * qubits))) {
            if let Some(rows) = &mut batch.corrections {
                crate::bits::flip(&mut rows[shot * errors.div_ceil(8)..], error);
            }
            if let Some(rows) = &mut batch.predictions {
                let row = &mut rows[shot * problem.num_observables().div_ceil(8)..];
                problem.error_observables().add_row_to(error, row);
            }
        }
    }
}

/// One shot's priors for a site of the literal layout. A qubit whose priors are the problem's own
/// keeps the correlation of its X and Z bits.
pub fn read_priors(
    problem: &Problem,
    graph: &Graph,
    site: &Site,
    priors: &[f64],
    own: &mut OwnPriors,
) {
    let error = |bit: usize| site.errors.row(bit).first().map(|&error| error as usize);
    let is_certain = |bit: usize| error(bit).is_some_and(|error| priors[error] == 1.0);
    let prior = |bit: usize| error(bit).filter(|_| !is_certain(bit)).map_or(0.0, |e| priors[e]);
    let unchanged = |bit: usize| {
        error(bit).is_none_or(|e| prior(bit) == problem.priors()[e] && !is_certain(bit))
    };
    let certain = &mut own.certain;
    certain.clear();
    certain.reserve(graph.num_bits());
    certain.extend((0..graph.num_bits() as u32).filter(|&bit| is_certain(bit as usize)));
    own.set_literal(graph, |costs| {
        for v in 0..graph.num_variables() {
            match graph.field {
                Field::Gf2 if unchanged(v) => costs.push(graph.costs[v]),
                Field::Gf2 => costs.push(log_odds(prior(v))),
                Field::Gf4 if unchanged(2 * v) && unchanged(2 * v + 1) => {
                    costs.extend(&graph.costs[3 * v..][..3])
                }
                Field::Gf4 => costs.extend(pauli_costs(
                    Noise::independent(prior(2 * v), prior(2 * v + 1)).probabilities,
                )),
            }
        }
    });
}

/// One shot's row of posteriors, which start as the priors.
pub struct Posteriors<'a> {
    pub row: &'a mut [f32],
    /// The shot's, and the problem's.
    pub priors: &'a [f64],
    pub usual: &'a [f64],
    /// The baseline correction, from which the parts' bits are measured where a prior is one half.
    /// Absent in the literal layout, where they are measured from no error.
    pub baseline: Option<&'a [u8]>,
    /// The shot's costs and the graph's, if the kernel's posteriors are on top of the latter.
    pub rebased: Option<[&'a [f32]; 2]>,
}

impl Posteriors<'_> {
    /// Adds the evidence of a site's checks, from a lane that has split off `committed`.
    pub fn add(
        &mut self,
        field: Field,
        site: &Site,
        kernel: &dyn Kernel,
        lane: usize,
        committed: &[u32],
    ) {
        let bits = field.bits();
        for (bit, members) in site.members.rows().enumerate() {
            let [i, x, z, y] = kernel.posterior(lane, bit / bits);
            let (set, unset) = if bit % bits == 0 { ([x, y], [i, z]) } else { ([z, y], [i, x]) };
            let llr = soft_minimum(&set) - soft_minimum(&unset)
                + self.rebased.map_or(0.0, |[own, usual]| f64::from(own[bit] - usual[bit]));
            let is_committed = committed.binary_search(&(bit as u32)).is_ok();
            self.share(members, if is_committed { -llr } else { llr });
        }
    }

    /// Passes the posterior of the members' parity on to each member, as a check would.
    fn share(&mut self, members: &[u32], parity_llr: f64) {
        let flipped = |error: u32| match (self.baseline, self.priors[error as usize]) {
            (None, _) => false,
            (Some(baseline), prior) if prior == 0.5 || prior == self.usual[error as usize] => {
                crate::bits::get(baseline, error as usize)
            }
            (_, prior) => prior > 0.5,
        };
        let rate = |error: u32| {
            let prior = self.priors[error as usize];
            if flipped(error) { 1.0 - prior } else { prior }
        };
        let total = members.iter().map(|&member| rate(member)).fold(0.0, either);
        let finite = |llr: f64| llr.clamp((-MAX_COST).into(), MAX_COST.into());
        let evidence = finite(parity_llr) - f64::from(compressed(log_odds(total)));
        for &member in members {
            let own = rate(member);
            if own == 0.0 || own == 1.0 {
                continue; // No evidence moves an absolute prior.
            }
            // Dividing the member out of the total is cheap, but loses precision near one half.
            let others = if own < 0.49 {
                ((total - own) / (1.0 - 2.0 * own)).max(0.0)
            } else {
                members
                    .iter()
                    .filter(|&&other| other != member)
                    .map(|&other| rate(other))
                    .fold(0.0, either)
            };
            let rest = finite(libm::log((1.0 - others) / others));
            let message = soft_minimum(&[evidence, rest]) - soft_minimum(&[0.0, evidence + rest]);
            self.row[member as usize] += if flipped(member) { -message } else { message } as f32;
        }
    }
}
