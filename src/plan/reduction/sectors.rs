//! Groups the checks of a circuit's model into sectors, such as its two detector bases.

use std::cmp::Reverse;

use foldhash::HashMap;

use crate::bits;
use crate::code::Matrix;
use crate::components::Components;
use crate::problem::Problem;

/// Errors with more checks than this are never searched for a decomposition.
const MAX_COMPOSITE_WEIGHT: usize = 32;
/// Candidates tried for the first half of one error, which keeps the search linear.
const MAX_CANDIDATES: usize = 512;
/// A sector is a fragment if a neighbour has this many times its checks.
const FRAGMENT_RATIO: u32 = 8;

/// Looks for errors that are the disjoint union of others.
pub struct Decomposer<'a> {
    problem: &'a Problem,
    by_effect: HashMap<(&'a [u32], &'a [u32]), u32>,
    /// For each check, the errors whose [pivot](Decomposer::pivot) it is, lightest first.
    by_pivot: Vec<Vec<u32>>,
    /// For each check, how many distinct errors may be part of another.
    degrees: Vec<u32>,
}

impl<'a> Decomposer<'a> {
    pub fn new(problem: &'a Problem, errors: &[u32]) -> Self {
        let mut decomposer = Self {
            problem,
            by_effect: HashMap::default(),
            by_pivot: vec![Vec::new(); problem.num_checks()],
            degrees: vec![0; problem.num_checks()],
        };
        // The heaviest errors are part of no other.
        let weight = |&error: &u32| problem.error_checks().row(error as usize).len();
        let heaviest = errors.iter().map(weight).max().unwrap_or(0);
        let lighter = errors.iter().filter(|error| weight(error) < heaviest);
        decomposer.by_effect.reserve(lighter.clone().count());
        let mut distinct = Vec::new();
        for &error in lighter {
            let effect = decomposer.effect(error);
            if decomposer.by_effect.insert(effect, error).is_none() {
                effect.0.iter().for_each(|&check| decomposer.degrees[check as usize] += 1);
                distinct.push(error);
            }
        }
        distinct.sort_by_key(weight);
        for error in distinct {
            let pivot = decomposer.pivot(decomposer.effect(error).0);
            decomposer.by_pivot[pivot].push(error);
        }
        decomposer
    }

    /// The check with the fewest errors, which is also that of any subset that has it. A heavy one,
    /// such as a yoke, would have too many to try.
    fn pivot(&self, checks: &[u32]) -> usize {
        let checks = checks.iter().map(|&check| check as usize);
        checks.min_by_key(|&check| self.degrees[check]).unwrap_or(0)
    }

    /// An error's checks and observables.
    pub fn effect(&self, error: u32) -> (&'a [u32], &'a [u32]) {
        (
            self.problem.error_checks().row(error as usize),
            self.problem.error_observables().row(error as usize),
        )
    }

    /// Offers `accept` each error within `whole` that has its pivot, and the effect left.
    fn find_half<T>(
        &self,
        whole: (&[u32], &[u32]),
        mut accept: impl FnMut(u32, (&[u32], &[u32])) -> Option<T>,
    ) -> Option<T> {
        (whole.0.len() <= MAX_COMPOSITE_WEIGHT).then_some(())?;
        let (mut checks, mut observables) = (Vec::new(), Vec::new());
        let halves =
            self.by_pivot[self.pivot(whole.0)].iter().map(|&half| (half, self.effect(half)));
        let lighter = halves.take_while(|(_, own)| own.0.len() < whole.0.len());
        lighter.take(MAX_CANDIDATES).find_map(|(half, own)| {
            own.0.iter().all(|check| whole.0.contains(check)).then_some(())?;
            bits::xor_sorted(whole.0, own.0, &mut checks);
            bits::xor_sorted(whole.1, own.1, &mut observables);
            accept(half, (&checks, &observables))
        })
    }

    fn halves(&self, error: u32) -> Option<[u32; 2]> {
        self.find_half(self.effect(error), |half, rest| Some([half, *self.by_effect.get(&rest)?]))
    }

    /// Whether an effect is the disjoint union of two or more errors, as far as `tries` show.
    pub fn is_union(&self, whole: (&[u32], &[u32]), tries: &mut usize) -> bool {
        let found = self.find_half(whole, |_, rest| {
            *tries = tries.checked_sub(1)?;
            (self.by_effect.contains_key(&rest) || self.is_union(rest, tries)).then_some(())
        });
        found.is_some()
    }
}

/// Splits each of `errors` that is the disjoint union of two others, down to errors that are not.
/// Returns those *atoms*, one row for each of `errors`.
pub fn atoms(problem: &Problem, errors: &[u32]) -> Matrix {
    let (decomposer, mut halves) =
        (Decomposer::new(problem, errors), vec![None; problem.num_errors()]);
    errors.iter().for_each(|&error| halves[error as usize] = decomposer.halves(error));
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

/// The components that the atoms connect, through checks or through an observable: without that,
/// the rounds of a small code would fall apart, since each misreading is the sum of two boundary
/// errors. Also returns the other errors.
pub fn components(
    problem: &Problem,
    errors: &[u32],
    is_atom: impl Iterator<Item = bool>,
) -> (Components, Vec<u32>) {
    let checks = |error: u32| problem.error_checks().row(error as usize);
    let mut sectors = Components::new(problem.num_checks());
    // Independent blocks stay apart, even where they share an observable.
    let blocks = Components::of_rows(problem.error_checks());
    let (mut composites, mut first_check) = (Vec::new(), HashMap::default());
    for (&error, is_atom) in errors.iter().zip(is_atom) {
        if !is_atom {
            composites.push(error);
            continue;
        }
        let observables = problem.error_observables().row(error as usize).iter();
        let first = checks(error)[0];
        let linked = observables.map(|&observable| {
            *first_check.entry((observable, blocks.root(first))).or_insert(first)
        });
        sectors.join(checks(error).iter().copied().chain(linked));
    }
    (sectors, composites)
}

/// The checks of some errors, likeliest first.
pub fn likeliest_first(problem: &Problem, mut errors: Vec<u32>) -> Vec<&[u32]> {
    // Floats that are not negative have the order of their bits.
    errors.sort_by_cached_key(|&error| Reverse(problem.priors()[error as usize].to_bits()));
    errors.into_iter().map(|error| problem.error_checks().row(error as usize)).collect()
}

/// The sectors that are decoded apart. A fragment, such as a lone detector, would be of no use by
/// itself. It joins the sector with which it shares its likeliest error.
pub fn separate(problem: &Problem, errors: &[u32], atoms: &Matrix) -> Components {
    let (mut sectors, composites) =
        components(problem, errors, atoms.rows().map(|atoms| atoms.len() == 1));
    for checks in likeliest_first(problem, composites) {
        join_fragments(&mut sectors, checks.iter().copied());
    }
    sectors
}

/// Whether one of two sectors of these sizes is a fragment beside the other.
pub fn has_fragment([a, b]: [u32; 2]) -> bool {
    a.min(b) <= 2 || a.min(b) * FRAGMENT_RATIO <= a.max(b)
}

/// Joins each fragment among an error's checks to the sector of the check beside it.
pub fn join_fragments(sectors: &mut Components, checks: impl Iterator<Item = u32> + Clone) {
    for pair in checks.clone().zip(checks.skip(1)).map(<[u32; 2]>::from) {
        if has_fragment(pair.map(|check| sectors.size(check))) {
            sectors.join(pair);
        }
    }
}
