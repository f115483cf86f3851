//! A problem's errors as the events that they are: a qubit's Pauli is one *fault*.

use std::ops::Range;

use super::Problem;
use super::weights::{Weights, error_weight};
use crate::bits;
use crate::code::Matrix;

/// The faults that can happen. Those of one *site*, a qubit or a lone error, exclude each other.
#[derive(Debug)]
pub struct Faults {
    pub problem: Problem,
    /// For each fault: its one or two errors, its checks and its observables.
    pub errors: Matrix,
    pub checks: Matrix,
    pub observables: Matrix,
    /// For each fault, its probability.
    pub rates: Vec<f64>,
    /// For each fault, its site: a qubit's number, or an error's.
    pub sites: Vec<u32>,
}

impl Faults {
    pub fn new(problem: &Problem) -> Self {
        let (qubits, channel) = (problem.num_qubits() as u32, problem.channel().probabilities);
        let paulis = (0..qubits).flat_map(|qubit| {
            let halves = [vec![qubit], vec![qubits + qubit], vec![qubit, qubits + qubit]];
            halves.into_iter().zip(channel.into_iter().skip(1)).map(move |own| (qubit, own))
        });
        let lone = (0..).zip(problem.priors()).skip(2 * qubits as usize);
        let lone = lone.map(|(error, &prior)| (error, (vec![error], prior)));
        let (mut errors, mut rates, mut sites) =
            (Matrix::new(problem.num_errors()), vec![], vec![]);
        for (site, (own, rate)) in paulis.chain(lone).filter(|fault| fault.1.1 > 0.0) {
            errors.push(own);
            rates.push(rate);
            sites.push(site);
        }
        let effects = |rows: &Matrix| {
            Matrix::collect(rows.num_columns(), errors.rows().map(|own| rows.sum_rows(own)))
        };
        let (checks, observables) =
            (effects(problem.error_checks()), effects(problem.error_observables()));
        Self { problem: problem.clone(), errors, checks, observables, rates, sites }
    }

    pub fn len(&self) -> usize {
        self.rates.len()
    }

    /// The faults of a fault's site, itself included.
    pub fn siblings(&self, fault: usize) -> Range<usize> {
        let is_sibling = |other: &usize| self.sites[*other] == self.sites[fault];
        let before = (0..fault).rev().take_while(is_sibling).count();
        fault - before..fault + (fault..self.len()).take_while(is_sibling).count()
    }

    /// The probability of any fault at a fault's site.
    pub fn site_rate(&self, fault: usize) -> f64 {
        self.rates[self.siblings(fault)].iter().sum::<f64>().min(1.0)
    }

    /// What each fault adds to the likeliest error's weight. It is infinite for a certain one,
    /// which cannot be otherwise.
    pub fn weights(&self) -> Vec<f64> {
        let (problem, lines) = (&self.problem, Weights::new(&self.problem));
        let weight = |fault: usize| match self.sites[fault] as usize {
            qubit if qubit < problem.num_qubits() => {
                libm::log(problem.channel().probabilities[0] / self.rates[fault]).max(0.0)
            }
            error => error_weight(lines.joint_rate(error, problem.priors())),
        };
        (0..self.len()).map(weight).collect()
    }

    /// Replaces the faults of each qubit by their product, and sorts them. `None` if that cannot
    /// happen.
    pub fn multiplied(&self, mut faults: Vec<u32>) -> Option<Vec<u32>> {
        bits::cancel_pairs(&mut faults);
        let mut product = Vec::with_capacity(faults.len());
        for own in faults.chunk_by(|&a, &b| self.sites[a as usize] == self.sites[b as usize]) {
            let errors = self.errors.sum_rows(own);
            if !errors.is_empty() {
                let mut siblings = self.siblings(own[0] as usize);
                product.push(siblings.find(|&fault| self.errors.row(fault) == errors)? as u32);
            }
        }
        Some(product)
    }
}
