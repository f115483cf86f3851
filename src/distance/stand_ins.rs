//! The faults that can take each other's place in a logical error, as its own sectors see it.
//!
//! Shortest logical errors are found within a sector. But the hard halves are those whose faults
//! also flip checks elsewhere, as a Y in place of an X does.

use crate::code::Matrix;
use crate::components::Components;
use crate::problem::faults::Faults;

/// For each fault of any of the `sets`, those that flip the same checks in its sectors. It is one of
/// them itself.
pub fn stand_ins(sets: &[Vec<u32>], faults: &Faults, sectors: &Components) -> Matrix {
    let mut is_used = vec![false; faults.len()];
    sets.iter().flatten().for_each(|&fault| is_used[fault as usize] = true);
    let check_faults = faults.checks.transpose();
    let row = |fault: usize| {
        let checks = faults.checks.row(fault);
        let Some(&first) = checks.first().filter(|_| is_used[fault]) else {
            return vec![fault as u32];
        };
        let is_within =
            |&&check: &&u32| checks.iter().any(|&own| sectors.root(own) == sectors.root(check));
        let stands_in = |&other: &u32| {
            let (other, flipped) = (other as usize, faults.checks.row(other as usize));
            let is_alike = faults.observables.row(other) == faults.observables.row(fault);
            faults.rates[other] < 1.0
                && flipped.iter().filter(is_within).eq(checks)
                && (is_alike || flipped.len() > checks.len())
        };
        check_faults
            .row(first as usize)
            .iter()
            .copied()
            .filter(|&other| other as usize == fault || stands_in(&other))
            .collect()
    };
    Matrix::collect(faults.len(), (0..faults.len()).map(row))
}
