//! Tells a memory, whose logical errors fit within a window, from a problem whose own run along
//! the rounds. Windows would cut the distance of that down to their length.

use super::Extent;
use crate::bits;
use crate::problem::Problem;
use crate::problem::slice::Slice;

/// Entries that the eliminations may touch, for each entry of the problem.
const WORK_FOR_AN_ENTRY: usize = 256;

/// Whether each observable that errors flip at all is flipped by some undetected set of errors
/// within a window. False also if there are none, or if that is too costly to find out.
pub fn flip_all_observables(problem: &Problem, extent: Extent) -> bool {
    let timeline = problem.timeline();
    let mut is_open = vec![false; problem.num_observables()];
    problem.error_observables().entries().iter().for_each(|&flip| is_open[flip as usize] = true);
    let mut open = is_open.iter().filter(|&&is_open| is_open).count();
    let mut work = WORK_FOR_AN_ENTRY * problem.error_checks().num_entries();
    let mut sum = Vec::new();
    for first in (0..timeline.num_rounds()).step_by(extent.commit) {
        let rounds = first..timeline.num_rounds().min(first + extent.window);
        let Slice { problem, observables } = Slice::new(problem, timeline, rounds);
        if !observables.iter().any(|&flip| is_open[flip as usize]) {
            continue;
        }
        // A row is an error's checks and then its observables. Each is kept under its first check.
        let checks = problem.num_checks();
        let mut pivots = vec![Vec::new(); checks];
        for (own, flips) in problem.error_checks().rows().zip(problem.error_observables().rows()) {
            let mut row: Vec<_> =
                own.iter().copied().chain(flips.iter().map(|flip| flip + checks as u32)).collect();
            while let Some(pivot) = row.first().and_then(|&check| pivots.get_mut(check as usize)) {
                // The shorter row makes the better pivot.
                if pivot.is_empty() || row.len() < pivot.len() {
                    std::mem::swap(pivot, &mut row);
                    continue;
                }
                let Some(rest) = work.checked_sub(row.len() + pivot.len()) else { return false };
                bits::xor_sorted(&row, pivot, &mut sum);
                std::mem::swap(&mut row, &mut sum);
                work = rest;
            }
            for flip in row {
                let flip = observables[flip as usize - checks] as usize;
                open -= usize::from(std::mem::take(&mut is_open[flip]));
                if open == 0 {
                    return true;
                }
            }
        }
    }
    false
}
