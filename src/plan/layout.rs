//! Reduces a problem to independent graphs, and keeps the maps back to the user's indices.

use std::sync::Arc;

use super::columns::{Columns, fingerprint};
use super::graph::Graph;
use super::sectors::Groups;
use super::variables::{self, Bit, Variables};
use crate::bits;
use crate::code::Matrix;
use crate::config::{Config, Field};
use crate::problem::Problem;

/// Components beyond the largest few share one part, since each part costs time in every shot.
const MAX_PARTS: usize = 8;

#[derive(Debug)]
pub struct Layout {
    /// The likeliest error when nothing is measured. Parts decode the difference from it, so
    /// that their costs are not negative and an empty syndrome needs no work.
    pub baseline: Baseline,
    pub parts: Vec<Part>,
    /// The checks that no possible error flips, bit-packed.
    pub unreachable_checks: Vec<u8>,
    /// The index of each check within its part.
    pub local_check: Vec<u32>,
}

/// An error and its effects, all bit-packed.
#[derive(Debug)]
pub struct Baseline {
    pub correction: Vec<u8>,
    pub syndrome: Vec<u8>,
    pub prediction: Vec<u8>,
}

/// A graph that is decoded by itself.
#[derive(Debug)]
pub struct Part {
    pub graph: Arc<Graph>,
    /// The part's checks among the problem's, as a bit set.
    pub check_words: Vec<u64>,
    /// For each bit, the errors that stand for it in a correction.
    pub errors: Matrix,
    /// For each bit, the observables that those errors flip.
    pub observables: Matrix,
    /// For each bit, the errors whose parity it is.
    pub members: Matrix,
    /// For each bit, a [`fingerprint`] of its observables.
    pub classes: Vec<u64>,
    /// Present if the config has the finisher.
    pub columns: Option<Columns>,
}

impl Layout {
    /// The smallest graphs for the problem's own priors.
    pub fn reduced(problem: &Problem, config: &Config) -> Self {
        let mut flipped: Vec<bool> = problem.priors().iter().map(|&prior| prior > 0.5).collect();
        let variables = match config.field {
            Field::Gf2 => variables::merged_bits(problem, config.sectors),
            Field::Gf4 => {
                let (weights, n) = (problem.channel().probabilities, problem.num_qubits());
                let likeliest = (0..4).fold(0, |a, b| if weights[b] > weights[a] { b } else { a });
                flipped[..n].fill(likeliest & 1 != 0);
                flipped[n..2 * n].fill(likeliest & 2 != 0);
                let channel = std::array::from_fn(|pauli| weights[pauli ^ likeliest]);
                variables::qubits(problem, channel, true)
            }
        };
        Self::assemble(problem, config.field, variables, &flipped)
    }

    /// One bit for each error that some check sees, for shots that bring their own priors.
    pub fn literal(problem: &Problem, field: Field) -> Self {
        let variables = match field {
            Field::Gf2 => variables::plain_bits(problem),
            Field::Gf4 => variables::qubits(problem, problem.channel().probabilities, false),
        };
        Self::assemble(problem, field, variables, &[])
    }

    fn assemble(problem: &Problem, field: Field, variables: Variables, flipped: &[bool]) -> Self {
        let num_checks = problem.num_checks();
        let checks_of = |bits: &[Bit]| -> Vec<u32> {
            bits.iter().flat_map(|bit| &bit.checks).copied().collect()
        };
        let mut components = Groups::new(num_checks);
        let mut reachable = vec![false; num_checks];
        for checks in variables.bits.chunks(field.bits()).map(checks_of) {
            checks.iter().for_each(|&check| reachable[check as usize] = true);
            components.join(checks);
        }
        let reached = || (0..num_checks as u32).filter(|&check| reachable[check as usize]);
        let mut roots: Vec<u32> = reached().filter(|&c| components.root(c) == c).collect();
        roots.sort_by_key(|&root| std::cmp::Reverse(components.size(root)));
        roots.truncate(MAX_PARTS);
        let part_of = |check: u32| {
            let root = components.root(check);
            roots.iter().position(|&other| other == root).unwrap_or(MAX_PARTS - 1)
        };

        let mut part_checks = vec![Vec::new(); roots.len()];
        let mut local_check = vec![0; num_checks];
        for check in reached() {
            let checks = &mut part_checks[part_of(check)];
            local_check[check as usize] = checks.len() as u32;
            checks.push(check);
        }
        let mut contents = vec![(Vec::new(), Vec::new()); roots.len()];
        let all = variables.bits.chunks(field.bits()).zip(variables.costs.chunks(field.slots()));
        for (bits, costs) in all {
            if let Some(&check) = checks_of(bits).first() {
                let (part_bits, part_costs) = &mut contents[part_of(check)];
                part_bits.extend(bits);
                part_costs.extend_from_slice(costs);
            }
        }
        let parts = contents.into_iter().zip(&part_checks).map(|((bits, costs), checks)| {
            Part::new(problem, field, &bits, costs, checks, &local_check)
        });
        let mut parts: Vec<Part> = parts.collect();
        // Under a work cap, a prediction must not depend on whether the other parts are decoded.
        parts.sort_by_key(|part| !part.has_observables());

        let mut unreachable_checks = vec![0; num_checks.div_ceil(8)];
        for check in (0..num_checks).filter(|&check| !reachable[check]) {
            bits::flip(&mut unreachable_checks, check);
        }
        Self { baseline: Baseline::new(problem, flipped), parts, unreachable_checks, local_check }
    }
}

impl Baseline {
    fn new(problem: &Problem, flipped: &[bool]) -> Self {
        let [mut correction, mut syndrome, mut prediction] =
            [problem.num_errors(), problem.num_checks(), problem.num_observables()]
                .map(|width| vec![0; width.div_ceil(8)]);
        for error in (0..flipped.len()).filter(|&error| flipped[error]) {
            bits::flip(&mut correction, error);
            problem.error_checks().add_row_to(error, &mut syndrome);
            problem.error_observables().add_row_to(error, &mut prediction);
        }
        Self { correction, syndrome, prediction }
    }
}

impl Part {
    pub fn has_check(&self, check: u32) -> bool {
        self.check_words[check as usize / 64] >> (check % 64) & 1 == 1
    }

    /// The problem's index of each of the part's checks.
    pub fn checks(&self) -> impl Iterator<Item = usize> {
        bits::all_ones(&self.check_words)
    }

    pub fn has_observables(&self) -> bool {
        self.observables.num_entries() > 0
    }

    fn new(
        problem: &Problem,
        field: Field,
        bits: &[&Bit],
        costs: Vec<f32>,
        checks: &[u32],
        local_check: &[u32],
    ) -> Self {
        let mut check_words = vec![0; problem.num_checks().div_ceil(64)];
        for &check in checks {
            check_words[check as usize / 64] |= 1 << (check % 64);
        }
        let local = bits.iter().map(|bit| bit.checks.iter().map(|&c| local_check[c as usize]));
        let flips = bits.iter().map(|bit| problem.error_observables().sum_rows(&bit.errors));
        let width = problem.num_errors();
        let observables = Matrix::collect(problem.num_observables(), flips);
        Self {
            graph: Arc::new(Graph::new(field, Matrix::collect(checks.len(), local), costs)),
            check_words,
            errors: Matrix::collect(width, bits.iter().map(|bit| bit.errors.iter().copied())),
            classes: observables.rows().map(fingerprint).collect(),
            observables,
            columns: None,
            members: Matrix::collect(width, bits.iter().map(|bit| bit.members.iter().copied())),
        }
    }
}
