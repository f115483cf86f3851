//! Finds the sectors that are worth coupling.

use crate::code::Matrix;
use crate::plan::columns::fingerprint;
use crate::plan::groups::Groups;
use crate::plan::sectors::{self, Splitter};
use crate::plan::variables::detectable_errors;
use crate::problem::Problem;

/// A sector is a fragment if the largest has this many times its checks.
const FRAGMENT_RATIO: u32 = 4;
/// Pieces tried for one error, which keeps the search linear.
const MAX_TRIES: usize = 256;
/// The independent errors that a herald may flag: X and Z on two erased qubits.
const MAX_HERALDED: usize = 4;

/// By the errors that are the union of others or, if they split it finer, by a model's `^`.
pub fn sectors(problem: &Problem) -> Groups {
    let mut found = (by_atoms(problem), problem);
    if let Some(pieces) = problem.pieces() {
        let (given, largest) = (by_atoms(pieces), found.0.0.largest());
        if given.0.largest() < largest - largest / 8 {
            found = (given, pieces);
        }
    }
    let ((mut groups, composites), source) = found;
    let is_herald = heralds(problem.error_checks(), &detectable_errors(problem), &groups);
    let composites = composites.iter().map(|&error| source.error_checks().row(error as usize));
    absorb_fragments(&mut groups, composites, &is_herald);
    groups
}

/// The components of the errors that are not the union of others, and those that are.
fn by_atoms(problem: &Problem) -> (Groups, Vec<u32>) {
    let errors = detectable_errors(problem);
    let splitter = Splitter::new(problem, &errors);
    let is_atom = |&error: &u32| !splitter.is_union(splitter.effect(error), &mut { MAX_TRIES });
    sectors::components(problem, &errors, errors.iter().map(is_atom))
}

/// A small code's sector without observables falls to pieces, since each of its errors is a sum of
/// boundary errors. Those fragments join each other first. Any that stay tiny then join the sector
/// with which they share their likeliest error.
fn absorb_fragments<'a>(
    groups: &mut Groups,
    errors: impl Iterator<Item = &'a [u32]> + Clone,
    is_herald: &[bool],
) {
    let bound = groups.largest() / FRAGMENT_RATIO;
    let is_fragment: Vec<_> =
        (0..is_herald.len() as u32).map(|check| groups.size(check) <= bound).collect();
    let others =
        |checks: &'a [u32]| checks.iter().copied().filter(|&check| !is_herald[check as usize]);
    for checks in errors.clone().map(others) {
        if checks.clone().all(|check| is_fragment[check as usize]) {
            groups.join(checks);
        }
    }
    for (a, b) in errors.map(others).flat_map(|checks| checks.clone().zip(checks.skip(1))) {
        if groups.size(a).min(groups.size(b)) <= 2 {
            groups.join([a, b]);
        }
    }
}

/// A herald is a sector of one check. It flags the products of a few errors, and no other herald.
fn heralds(error_checks: &Matrix, errors: &[u32], groups: &Groups) -> Vec<bool> {
    let rows = || errors.iter().map(|&error| error_checks.row(error as usize));
    // For each such check, a basis of the fingerprints of its errors, up to one too many.
    let mut bases = vec![Vec::new(); error_checks.num_columns()];
    for checks in rows() {
        for &check in checks.iter().filter(|&&check| groups.size(check) == 1) {
            let basis: &mut Vec<u64> = &mut bases[check as usize];
            if basis.len() <= MAX_HERALDED + 1 {
                let rest = basis.iter().fold(fingerprint(checks), |rest, row| rest.min(rest ^ row));
                basis.extend((rest != 0).then_some(rest));
            }
        }
    }
    let is_lone = |&check: &u32| (1..=MAX_HERALDED + 1).contains(&bases[check as usize].len());
    let mut is_herald: Vec<_> = (0..bases.len() as u32).map(|check| is_lone(&check)).collect();
    for checks in rows().filter(|checks| checks.iter().filter(|&check| is_lone(check)).count() > 1)
    {
        checks.iter().for_each(|&check| is_herald[check as usize] = false);
    }
    is_herald
}
