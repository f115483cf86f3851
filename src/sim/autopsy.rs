//! Says why shots have failed.

use super::Selector;
use super::sampler::Sampler;
use crate::bits;
use crate::decoder::{Batch, Workspace};
use crate::error::Result;

/// Weights that differ by less are equal.
const TOLERANCE: f64 = 1e-6;

/// A shot that was kept, and that failed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Failure {
    /// Its number.
    pub shot: usize,
    /// The errors that were sampled, ascending.
    pub errors: Vec<u32>,
    /// Bit-packed.
    pub syndrome: Vec<u8>,
    /// The actual flips of the observables, bit-packed.
    pub observables: Vec<u8>,
    /// Whether the answer has the syndrome and weighs more than those errors. A better search would
    /// have had a chance with it.
    pub is_heavier: bool,
    /// Those errors are a correction in another class, and so bound the shot's gap. This is by how
    /// many nats its gap is larger, if the shot has converged and gaps were found.
    pub gap_excess: Option<f64>,
}

impl Failure {
    /// Whether its [gap's excess](Failure::gap_excess) is over 5 nats: a wrong answer was called
    /// far safer than it is.
    pub fn is_overstated(&self) -> bool {
        self.gap_excess > Some(5.0)
    }
}

/// Decodes failing shots again, now for their weights. The selector's gaps may change the answers.
pub fn examine(
    workspace: &mut Workspace,
    sampler: &Sampler,
    seed: u64,
    shots: &[usize],
    selector: &mut Selector,
    interrupt: &(dyn Fn() -> bool + Sync),
) -> Result<Vec<Failure>> {
    let decoder = workspace.decoder().clone();
    let problem = decoder.problem();
    let failure = |&shot: &usize| {
        let [mut syndrome, mut observables] =
            [problem.num_checks(), problem.num_observables()].map(|bits| vec![0; bits.div_ceil(8)]);
        let mut errors = Vec::new();
        sampler.sample_errors(seed, shot, |error| {
            problem.error_checks().add_row_to(error, &mut syndrome);
            problem.error_observables().add_row_to(error, &mut observables);
            errors.push(error as u32);
        });
        errors.sort_unstable();
        Failure { shot, errors, syndrome, observables, is_heavier: false, gap_excess: None }
    };
    let mut failures = Vec::from_iter(shots.iter().map(failure));
    let syndromes = Vec::from_iter(failures.iter().flat_map(|own| &own.syndrome).copied());
    let mut weights = vec![0.0; shots.len()];
    let batch = Batch::new(shots.len(), &syndromes).weights(&mut weights).interrupt(interrupt);
    let outcomes = workspace.decode_batch(selector.ask(batch))?;
    let mut row = vec![0; problem.num_errors().div_ceil(8)];
    for (shot, (failure, outcome)) in failures.iter_mut().zip(outcomes).enumerate() {
        row.fill(0);
        failure.errors.iter().for_each(|&error| bits::flip(&mut row, error as usize));
        let (bound, has_gap) =
            (decoder.weight(&row) - weights[shot], !selector.gaps(shot).is_empty());
        failure.is_heavier = outcome.converged && bound < -TOLERANCE;
        failure.gap_excess =
            (outcome.converged && has_gap).then(|| selector.least_gap(shot) - bound);
    }
    Ok(failures)
}
