//! Eliminates gauge errors: those of probability one half that flip no observable.
//!
//! Stim writes one for each random measurement of a subsystem code. Such an error costs nothing, so
//! only the sums of checks that it leaves alone say anything. Belief propagation cannot find those
//! sums, but a step of Gaussian elimination does: it adds one of the error's checks, the *pivot*,
//! to the others. The pivot then only says whether the gauge error fired.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Columns, Problem};
use crate::bits;
use crate::code::Matrix;

/// Entries that all steps together may touch, for each entry of the problem.
const WORK_FOR_AN_ENTRY: usize = 64;

#[derive(Debug)]
pub struct Gauge {
    /// With the same numbering. No error flips a pivot, and the eliminated ones flip nothing.
    pub problem: Problem,
    /// In the order of elimination.
    pub steps: Vec<Step>,
    /// For each check of `problem`, the original checks whose sum it is.
    pub sums: Matrix,
}

#[derive(Debug)]
pub struct Step {
    pub error: u32,
    pub pivot: u32,
    /// The other errors that flipped the pivot. With the gauge error they add up to its bit.
    pub others: Vec<u32>,
}

fn add(set: &mut Vec<u32>, other: &[u32], scratch: &mut Vec<u32>) {
    bits::xor_sorted(set, other, scratch);
    set.clone_from(scratch);
}

impl Gauge {
    /// Eliminates the gauge errors that can go without making the graph denser, lightest first.
    pub fn eliminate(problem: &Problem) -> Option<Self> {
        let is_gauge = |error: u32| {
            error as usize >= 2 * problem.num_qubits()
                && problem.priors()[error as usize] == 0.5
                && problem.error_observables().row(error as usize).is_empty()
        };
        let checks = problem.error_checks();
        let entry = |error: u32, weight: usize| Reverse((weight, error));
        let gauges = (0..problem.num_errors() as u32).filter(|&error| is_gauge(error));
        let mut queue: BinaryHeap<_> =
            gauges.map(|error| entry(error, checks.row(error as usize).len())).collect();
        queue.peek()?;

        let lists = |matrix: &Matrix| Vec::from_iter(matrix.rows().map(<[u32]>::to_vec));
        let (mut columns, mut rows) = (lists(checks), lists(&checks.transpose()));
        let mut sums = lists(&Matrix::identity(problem.num_checks()));
        let (mut steps, mut scratch) = (Vec::new(), Vec::new());
        let mut work = WORK_FOR_AN_ENTRY * checks.num_entries();
        while let Some(Reverse((weight, error))) = queue.pop() {
            let column = columns[error as usize].clone();
            let size = |check: u32| rows[check as usize].len() + sums[check as usize].len();
            let pivot = column.iter().copied().min_by_key(|&check| size(check));
            let Some(pivot) = pivot.filter(|_| weight == column.len()) else { continue };
            let Some(rest) = work.checked_sub(column.iter().map(|&check| size(check)).sum()) else {
                break;
            };
            work = rest;
            let (mut before, mut after) = (0, 0);
            for &check in &column {
                bits::xor_sorted(&rows[check as usize], &rows[pivot as usize], &mut scratch);
                (before, after) = (before + rows[check as usize].len(), after + scratch.len());
            }
            if after > before {
                continue;
            }

            let (mut others, sum) = (rows[pivot as usize].clone(), sums[pivot as usize].clone());
            for &check in &column {
                add(&mut rows[check as usize], &others, &mut scratch);
                if check != pivot {
                    add(&mut sums[check as usize], &sum, &mut scratch);
                }
            }
            for &other in &others {
                add(&mut columns[other as usize], &column, &mut scratch);
                if is_gauge(other) {
                    queue.push(entry(other, columns[other as usize].len()));
                }
            }
            others.retain(|&other| other != error);
            steps.push(Step { error, pivot, others });
        }
        steps.first()?;
        let Columns { observables, priors, qubits, channel, rounds, is_model, open_end, .. } =
            &*problem.0;
        let checks = Matrix::collect(problem.num_checks(), columns);
        let columns = Columns {
            qubits: *qubits,
            channel: *channel,
            rounds: rounds.clone(),
            is_model: *is_model,
            open_end: open_end.clone(),
            ..Columns::new(checks, observables.clone(), priors.clone())
        };
        let sums = Matrix::collect(problem.num_checks(), sums);
        Some(Self { problem: Problem(columns.into()), steps, sums })
    }
}
