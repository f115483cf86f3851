//! What a correction weighs.

use super::Problem;
use crate::bits;
use crate::code::Matrix;
use crate::noise::cost::either;

/// ln(`zero` / `value`). What is certain says nothing of a shot, and weighs nothing.
fn log_ratio(zero: f64, value: f64) -> f64 {
    if zero == 0.0 { 0.0 } else { libm::log(zero) - libm::log(value) }
}

pub fn error_weight(prior: f64) -> f64 {
    log_ratio(1.0 - prior, prior)
}

#[derive(Debug)]
pub struct Weights {
    errors: Vec<f64>,
    /// Of I, X, Z and Y on a qubit.
    paulis: [f64; 4],
    /// The sets of a model's lines that have one effect, and so are one event.
    twins: Matrix,
    /// For each error, its set if it has one.
    sets: Vec<Option<u32>>,
}

/// The sets of errors that have one effect.
pub fn twins(problem: &Problem) -> Matrix {
    let effect = |&error: &u32| {
        [problem.error_checks(), problem.error_observables()].map(|rows| rows.row(error as usize))
    };
    let mut errors = Vec::from_iter(0..problem.num_errors() as u32);
    errors.sort_by_key(effect);
    let sets = errors.chunk_by(|a, b| effect(a) == effect(b)).filter(|set| set.len() > 1);
    Matrix::collect(problem.num_errors(), sets.map(|set| set.iter().copied()))
}

fn joint(set: &[u32], priors: &[f64]) -> f64 {
    set.iter().map(|&error| priors[error as usize]).fold(0.0, either)
}

impl Weights {
    pub fn new(problem: &Problem) -> Self {
        let channel = problem.channel().probabilities;
        let twins = if problem.0.is_model { twins(problem) } else { Matrix::new(0) };
        let mut errors = Vec::from_iter(problem.priors().iter().copied().map(error_weight));
        let mut sets = vec![None; errors.len()];
        for (index, set) in (0..).zip(twins.rows()) {
            let weight = error_weight(joint(set, problem.priors()));
            set.iter().for_each(|&error| {
                (errors[error as usize], sets[error as usize]) = (weight, Some(index))
            });
        }
        let paulis = channel.map(|probability| log_ratio(channel[0], probability));
        Self { errors, paulis, twins, sets }
    }

    /// The probability that an error, or any line like it, differs from what is likeliest.
    pub fn joint_rate(&self, error: usize, priors: &[f64]) -> f64 {
        let set = self.sets[error].map(|set| self.twins.row(set as usize));
        let prior = set.map_or(priors[error], |set| joint(set, priors));
        prior.min(1.0 - prior)
    }

    /// Copies a shot's own priors, and gives unlikely lines of one effect their joint probability.
    pub fn pool(&self, own: &[f64], pooled: &mut Vec<f64>) {
        own.clone_into(pooled);
        for set in self.twins.rows().filter(|set| set.iter().all(|&e| own[e as usize] <= 0.5)) {
            let (prior, possible) =
                (joint(set, own), set.iter().filter(|&&e| own[e as usize] > 0.0));
            possible.for_each(|&error| pooled[error as usize] = prior);
        }
    }

    /// `own` are a shot's own priors. A qubit for which they are the problem's keeps its channel.
    pub fn of(&self, problem: &Problem, correction: &[u8], own: Option<&[f64]>) -> f64 {
        let qubits = problem.num_qubits();
        let changed = |error: usize| {
            own.map(|own| own[error]).filter(|&prior| prior != problem.priors()[error])
        };
        let weight = |error: usize| {
            if error < 2 * qubits {
                let bits = [error % qubits, error % qubits + qubits];
                if bits.map(changed) == [None; 2] {
                    let [x, z] = bits.map(|bit| usize::from(bits::get(correction, bit)));
                    return self.paulis[x + 2 * z] / (x + z) as f64;
                }
            }
            let Some(set) = self.sets[error].map(|set| self.twins.row(set as usize)) else {
                return changed(error).map_or(self.errors[error], error_weight);
            };
            // Two lines of a set undo each other.
            let fired = set.iter().filter(|&&twin| bits::get(correction, twin as usize)).count();
            let weight = own.map_or(self.errors[error], |own| error_weight(joint(set, own)));
            if fired % 2 == 1 { weight / fired as f64 } else { 0.0 }
        };
        bits::row_ones(correction).fold(0.0, |sum, error| sum + weight(error))
    }
}
