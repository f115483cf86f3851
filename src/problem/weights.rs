//! What a correction weighs.

use super::Problem;
use crate::bits;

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
}

impl Weights {
    pub fn new(problem: &Problem) -> Self {
        let channel = problem.channel().probabilities;
        Self {
            errors: problem.priors().iter().copied().map(error_weight).collect(),
            paulis: channel.map(|probability| log_ratio(channel[0], probability)),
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
            changed(error).map_or(self.errors[error], error_weight)
        };
        bits::row_ones(correction).fold(0.0, |sum, error| sum + weight(error))
    }
}
