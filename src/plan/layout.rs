//! Reduces a problem to independent graphs, and keeps the maps back to the user's indices.

use super::coupling::{pieces, stages};
use super::groups::Groups;
use super::part::Part;
use super::variables::{self, Bit, Variables};
use crate::bits;
use crate::config::{Config, Field, Sectors};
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
    /// The checks in each connected component of the graphs, descending.
    pub sector_sizes: Vec<usize>,
}

/// An error and its effects, all bit-packed.
#[derive(Debug)]
pub struct Baseline {
    pub correction: Vec<u8>,
    pub syndrome: Vec<u8>,
    pub prediction: Vec<u8>,
}

impl Layout {
    /// The smallest graphs for the problem's own priors.
    pub fn reduced(problem: &Problem, config: &Config) -> Self {
        let mut flipped: Vec<bool> = problem.priors().iter().map(|&prior| prior > 0.5).collect();
        let couples = config.sectors == Sectors::Coupled && config.is_layered_min_sum();
        let variables = match config.field {
            Field::Gf2 => {
                let coupled = couples.then(|| pieces::of_model(problem)).flatten();
                coupled.unwrap_or_else(|| variables::merged_bits(problem, config.sectors))
            }
            Field::Gf4 => {
                let (weights, n) = (problem.channel().probabilities, problem.num_qubits());
                let likeliest = (0..4).fold(0, |a, b| if weights[b] > weights[a] { b } else { a });
                flipped[..n].fill(likeliest & 1 != 0);
                flipped[n..2 * n].fill(likeliest & 2 != 0);
                let channel = std::array::from_fn(|pauli| weights[pauli ^ likeliest]);
                let coupled = couples.then(|| pieces::of_code(problem, channel)).flatten();
                coupled.unwrap_or_else(|| variables::qubits(problem, channel, true))
            }
        };
        let field = if variables.links.is_empty() { config.field } else { Field::Gf2 };
        Self::assemble(problem, field, variables, &flipped)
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
        let sectors = reached().filter(|&check| components.root(check) == check);
        let mut sector_sizes: Vec<_> = sectors.map(|root| components.size(root) as usize).collect();
        sector_sizes.sort_unstable_by(|a, b| b.cmp(a));
        let stages = stages::of_checks(problem, &variables, &components);
        for link in &variables.links {
            components.join(link.bits.iter().map(|&bit| variables.bits[bit as usize].checks[0]));
        }
        let mut roots: Vec<u32> = reached().filter(|&c| components.root(c) == c).collect();
        roots.sort_by_key(|&root| std::cmp::Reverse(components.size(root)));
        roots.truncate(MAX_PARTS);
        let part_of = |check: u32| {
            let root = components.root(check);
            roots.iter().position(|&other| other == root).unwrap_or(MAX_PARTS - 1)
        };

        let mut part_checks = vec![Vec::new(); roots.len()];
        let mut local_check = vec![0; num_checks];
        let mut by_stage: Vec<_> = reached().collect();
        by_stage.sort_by_key(|&check| stages[check as usize]);
        for check in by_stage {
            let checks = &mut part_checks[part_of(check)];
            local_check[check as usize] = checks.len() as u32;
            checks.push(check);
        }
        let first_check = |bits: &[Bit]| checks_of(bits).first().copied();
        let places = variables.bits.chunks(field.bits()).map(first_check);
        let places = places
            .map(|check| check.map(|check| (part_of(check), stages[check as usize])))
            .collect();
        let parts = variables.deal(field, places, roots.len()).into_iter().zip(&part_checks);
        let parts = parts.map(|(variables, checks)| {
            Part::new(problem, field, variables, checks, &stages, &local_check)
        });
        let mut parts: Vec<Part> = parts.collect();
        // Under a work cap, a prediction must not depend on whether the other parts are decoded.
        parts.sort_by_key(|part| !part.has_observables());

        let mut unreachable_checks = vec![0; num_checks.div_ceil(8)];
        for check in (0..num_checks).filter(|&check| !reachable[check]) {
            bits::flip(&mut unreachable_checks, check);
        }
        Self {
            baseline: Baseline::new(problem, flipped),
            parts,
            unreachable_checks,
            local_check,
            sector_sizes,
        }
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
