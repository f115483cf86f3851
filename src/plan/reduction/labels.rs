//! Finds the sectors that are worth coupling.

use super::sectors::{self, Decomposer};
use super::variables::detectable_errors;
use crate::bits;
use crate::code::Matrix;
use crate::components::Components;
use crate::problem::Problem;
use crate::random::fingerprint;

/// Pieces tried for one error, which keeps the search linear.
const MAX_TRIES: usize = 256;
/// The independent errors that a herald may flag: X and Z on two erased qubits.
const MAX_HERALDED: usize = 4;

/// By the errors that are the union of others or, if they split it finer, by a model's `^`.
pub fn sectors(problem: &Problem) -> Components {
    let (pieces, problem) = (problem.pieces().map(Problem::distinct), &problem.distinct());
    let ((mut groups, mut composites), mut source) = (by_atoms(problem), problem);
    if let Some(pieces) = &pieces {
        let ((finer, unions), largest) = (by_atoms(pieces), groups.largest());
        // In a small code every error is a union, and its pieces show nothing that it does not.
        let is_hollow = hollow_checks(&finer, pieces.error_checks());
        let is_solid = 2 * is_hollow.iter().filter(|&&own| own).count() < is_hollow.len()
            || finer.largest() > largest / 4;
        if finer.largest() < largest - largest / 8 && is_solid {
            (groups, composites, source) = (finer, unions, pieces);
        }
    }
    absorb_fragments(&mut groups, problem, source, composites);
    groups
}

/// The components of the errors that are not the union of others, and those that are.
fn by_atoms(problem: &Problem) -> (Components, Vec<u32>) {
    let errors = detectable_errors(problem);
    let decomposer = Decomposer::new(problem, &errors);
    let is_atom = |&error: &u32| !decomposer.is_union(decomposer.effect(error), &mut { MAX_TRIES });
    sectors::components(problem, &errors, errors.iter().map(is_atom))
}

/// For each check, whether all of its group have an error of their own.
fn hollow_checks(groups: &Components, error_checks: &Matrix) -> Vec<bool> {
    let mut has_own_error = vec![false; error_checks.num_columns()];
    let lone = error_checks.rows().filter(|checks| checks.len() == 1);
    lone.for_each(|checks| has_own_error[checks[0] as usize] = true);
    let roots = (0..has_own_error.len() as u32).map(|check| groups.root(check) as usize);
    let mut is_hollow = vec![true; has_own_error.len()];
    roots.clone().zip(has_own_error).for_each(|(root, has)| is_hollow[root] &= has);
    roots.map(|root| is_hollow[root]).collect()
}

/// Where each check has an error of its own, as in a small code or under noisy measurements, every
/// other error is a union, and says nothing of sectors. So such *hollow* groups join each other.
/// Any that stay fragments then join the sector with which they share their likeliest error.
/// The `composites` are errors of `source`, which is the problem or its pieces.
fn absorb_fragments<'a>(
    groups: &mut Components,
    problem: &Problem,
    source: &'a Problem,
    composites: Vec<u32>,
) {
    let is_hollow = hollow_checks(groups, source.error_checks());
    let smallest = (0..problem.num_checks() as u32).map(|check| groups.size(check)).min();
    let sizes = [smallest.unwrap_or(0), groups.largest()];
    if !is_hollow.contains(&true) && !sectors::has_fragment(sizes) {
        return;
    }
    let is_herald = heralds(problem.error_checks(), &detectable_errors(problem), groups);
    let errors = sectors::likeliest_first(source, composites).into_iter();
    let others =
        |checks: &'a [u32]| checks.iter().copied().filter(|&check| !is_herald[check as usize]);
    for checks in errors.clone().map(others) {
        if checks.clone().all(|check| is_hollow[check as usize]) {
            groups.join(checks);
        }
    }
    // An edge is most often of one basis. An erasure's Y is as likely as its X, and would join a
    // fragment to the wrong one.
    let mut errors = Vec::from_iter(errors);
    errors.sort_by_cached_key(|checks| {
        (checks.iter().any(|&check| is_herald[check as usize]), checks.len() > 2)
    });
    for checks in errors {
        sectors::join_fragments(groups, others(checks));
    }
}

/// A herald is a sector of one check. It flags all products of a few errors, and no other herald.
/// A check on a boundary may have as few errors, but not their products.
fn heralds(error_checks: &Matrix, errors: &[u32], groups: &Components) -> Vec<bool> {
    let rows = || errors.iter().map(|&error| error_checks.row(error as usize));
    // For each such check, a basis of the fingerprints of its errors, up to one too many.
    let mut bases = vec![Vec::new(); error_checks.num_columns()];
    let mut counts = vec![0; bases.len()];
    for checks in rows() {
        for &check in checks.iter().filter(|&&check| groups.size(check) == 1) {
            counts[check as usize] += 1;
            let basis: &mut Vec<u64> = &mut bases[check as usize];
            if basis.len() <= MAX_HERALDED + 1 {
                bits::extend_basis(basis, fingerprint(checks));
            }
        }
    }
    let is_lone = |&check: &u32| {
        let rank = bases[check as usize].len();
        (1..=MAX_HERALDED + 1).contains(&rank) && counts[check as usize] >= 1 << (rank - 1)
    };
    let mut is_herald: Vec<_> = (0..bases.len() as u32).map(|check| is_lone(&check)).collect();
    for checks in rows().filter(|checks| checks.iter().filter(|&check| is_lone(check)).count() > 1)
    {
        checks.iter().for_each(|&check| is_herald[check as usize] = false);
    }
    is_herald
}
