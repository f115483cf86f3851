//! Groups checks into connected components, or into the finer sectors of a circuit's model.

use std::collections::HashMap;

use crate::bits;
use crate::code::Matrix;
use crate::problem::Problem;

/// Errors with more checks than this are never searched for a decomposition.
const MAX_COMPOSITE_WEIGHT: usize = 32;
/// Candidates tried for the first half of one error, which keeps the search linear.
const MAX_CANDIDATES: usize = 512;
/// A sector is a fragment if a neighbour has this many times its checks.
const FRAGMENT_RATIO: u32 = 8;

/// Disjoint sets of checks.
pub struct Groups {
    parent: Vec<u32>,
    size: Vec<u32>,
}

impl Groups {
    pub fn new(checks: usize) -> Self {
        Self { parent: (0..checks as u32).collect(), size: vec![1; checks] }
    }

    /// The check that stands for the group. Joining by size keeps the path short.
    pub fn root(&self, mut check: u32) -> u32 {
        while self.parent[check as usize] != check {
            check = self.parent[check as usize];
        }
        check
    }

    pub fn size(&self, check: u32) -> u32 {
        self.size[self.root(check) as usize]
    }

    /// The size of the largest group.
    pub fn largest(&self) -> u32 {
        self.size.iter().copied().max().unwrap_or(0)
    }

    pub fn join(&mut self, checks: impl IntoIterator<Item = u32>) {
        checks.into_iter().reduce(|a, b| {
            let (a, b) = (self.root(a), self.root(b));
            let (large, small) = if self.size(a) >= self.size(b) { (a, b) } else { (b, a) };
            if large != small {
                self.parent[small as usize] = large;
                self.size[large as usize] += self.size[small as usize];
            }
            large
        });
    }
}

/// Splits each of `errors` that is the disjoint union of two others, down to errors that are not.
/// Returns those *atoms*, one row for each of `errors`.
pub fn atoms(problem: &Problem, errors: &[u32]) -> Matrix {
    let checks = |error: u32| problem.error_checks().row(error as usize);
    let observables = |error: u32| problem.error_observables().row(error as usize);
    let by_effect: HashMap<_, _> =
        errors.iter().map(|&e| ((checks(e), observables(e)), e)).collect();
    let mut by_first_check = errors.to_vec();
    by_first_check.sort_by_key(|&error| (checks(error)[0], checks(error).len()));

    let mut halves = vec![None; problem.num_errors()];
    let (mut rest, mut rest_observables) = (Vec::new(), Vec::new());
    for neighbours in by_first_check.chunk_by(|&a, &b| checks(a)[0] == checks(b)[0]) {
        for &error in neighbours.iter().filter(|&&e| checks(e).len() <= MAX_COMPOSITE_WEIGHT) {
            let whole = checks(error);
            let lighter = neighbours.iter().take_while(|&&half| checks(half).len() < whole.len());
            halves[error as usize] = lighter.take(MAX_CANDIDATES).find_map(|&half| {
                checks(half).iter().all(|check| whole.contains(check)).then_some(())?;
                bits::xor_sorted(whole, checks(half), &mut rest);
                bits::xor_sorted(observables(error), observables(half), &mut rest_observables);
                Some([half, *by_effect.get(&(&rest[..], &rest_observables[..]))?])
            });
        }
    }
    let expand = |&error: &u32| {
        let (mut pending, mut atoms) = (vec![error], Vec::new());
        while let Some(error) = pending.pop() {
            match halves[error as usize] {
                Some(pair) => pending.extend(pair),
                None => atoms.push(error),
            }
        }
        atoms.sort_unstable();
        atoms
    };
    Matrix::collect(problem.num_errors(), errors.iter().map(expand))
}

/// The components that the atoms connect, through checks or through an observable: without that, the
/// rounds of a small code would fall apart, since each misreading is the sum of two boundary errors.
/// Also returns the other errors, likeliest first.
pub fn components(problem: &Problem, errors: &[u32], atoms: &Matrix) -> (Groups, Vec<u32>) {
    let checks = |error: u32| problem.error_checks().row(error as usize);
    let mut sectors = Groups::new(problem.num_checks());
    let (mut composites, mut first_check) = (Vec::new(), HashMap::new());
    for (&error, atoms) in errors.iter().zip(atoms.rows()) {
        if atoms.len() > 1 {
            composites.push(error);
            continue;
        }
        let observables = problem.error_observables().row(error as usize).iter();
        let linked = observables
            .map(|&observable| *first_check.entry(observable).or_insert(checks(error)[0]));
        sectors.join(checks(error).iter().copied().chain(linked));
    }
    let prior = |error: u32| problem.priors()[error as usize];
    composites.sort_by(|&a, &b| prior(b).total_cmp(&prior(a)));
    (sectors, composites)
}

/// The sectors that are decoded apart. A fragment, such as a lone detector, would be of no use by
/// itself. It joins the sector with which it shares its likeliest error.
pub fn separate(problem: &Problem, errors: &[u32], atoms: &Matrix) -> Groups {
    let (mut sectors, composites) = components(problem, errors, atoms);
    let rows = composites.iter().map(|&error| problem.error_checks().row(error as usize));
    for pair in rows.flat_map(|checks| checks.windows(2)) {
        let (a, b) = (sectors.size(pair[0]), sectors.size(pair[1]));
        if a.min(b) <= 2 || a.min(b) * FRAGMENT_RATIO <= a.max(b) {
            sectors.join(pair.iter().copied());
        }
    }
    sectors
}
