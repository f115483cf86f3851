//! Says why shots have failed.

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
}

/// Decodes failing shots again, now for their weights. `has_gaps` is as in the first decode, whose
/// answers those may change.
pub fn examine(
    workspace: &mut Workspace,
    sampler: &Sampler,
    seed: u64,
    shots: &[usize],
    has_gaps: bool,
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
        Failure { shot, errors, syndrome, observables, is_heavier: false }
    };
    let mut failures = Vec::from_iter(shots.iter().map(failure));
    let syndromes = Vec::from_iter(failures.iter().flat_map(|own| &own.syndrome).copied());
    let mut weights = vec![0.0; shots.len()];
    let mut gaps = vec![0.0; if has_gaps { shots.len() * problem.num_observables() } else { 0 }];
    let batch = Batch::new(shots.len(), &syndromes).weights(&mut weights).interrupt(interrupt);
    let outcomes = workspace.decode_batch(if has_gaps { batch.gaps(&mut gaps) } else { batch })?;
    let mut row = vec![0; problem.num_errors().div_ceil(8)];
    for ((failure, weight), outcome) in failures.iter_mut().zip(weights).zip(outcomes) {
        row.fill(0);
        failure.errors.iter().for_each(|&error| bits::flip(&mut row, error as usize));
        failure.is_heavier = outcome.converged && weight > decoder.weight(&row) + TOLERANCE;
    }
    Ok(failures)
}
