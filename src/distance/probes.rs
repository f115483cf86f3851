//! Finds light logical errors by decoding.
//!
//! The observable becomes one more check. A *probe* decodes the syndrome of one fault with that
//! check the other way, and the answer plus the fault is a logical error.

use super::prober::Prober;
use super::view::{Metric, View};
use crate::code::Matrix;
use crate::error::Result;
use crate::limits::{self, MAX_CLUSTER_CHECKS};
use crate::problem::timeline::Timeline;
use crate::random::Stream;

/// The least logical errors of a circuit tend to lie within a few rounds, where a probe is both
/// quicker and far likelier to meet them.
pub const SLICE_ROUNDS: [usize; 5] = [1, 2, 4, 8, 16];
const SLICES_OF_A_LENGTH: usize = 12;

/// The whole view, and then its slices of each of `lengths`. Unless it `keeps_alike`, equal slices
/// count once.
pub fn stages(
    view: &View,
    timeline: &Timeline,
    lengths: &[usize],
    keeps_alike: bool,
) -> Vec<Vec<View>> {
    let (rounds, mut stages) = (timeline.num_rounds(), vec![vec![view.select(|_| true)]]);
    for length in lengths.iter().copied().filter(|length| 2 * length <= rounds) {
        let (last, mut slices) = (rounds - length, Vec::<View>::new());
        let gaps = last.div_ceil(length.div_ceil(2)).min(SLICES_OF_A_LENGTH - 1);
        for first in (0..=gaps).map(|index| index * last / gaps) {
            let checks = timeline.start(first)..timeline.start(first + length);
            let slice =
                view.select(|own| own.iter().all(|&check| checks.contains(&(check as usize))));
            let is_new = keeps_alike || !slices.iter().any(|other| other.is_like(&slice));
            slices.extend((is_new && slice.flips.contains(&true)).then_some(slice));
        }
        stages.extend((!slices.is_empty()).then_some(slices));
    }
    stages
}

/// The faults that each of `count` probes gives. There are none if the view has no logical error.
pub fn run(
    view: &View,
    metric: Metric,
    count: usize,
    max_work: &str,
    mut random: Stream,
    stop: &(dyn Fn() -> bool + Sync),
) -> Result<Vec<Vec<u32>>> {
    let flipping = Vec::from_iter((0..view.flips.len()).filter(|&fault| view.flips[fault]));
    if flipping.is_empty() {
        return Ok(Vec::new());
    }
    let options = [("max_work", max_work), ("jitter", "0.15")];
    let mut prober = Prober::new(view, metric, true, &options, random.word())?;
    let mut found = Vec::with_capacity(count);
    // Any one probe shows whether there is a logical error at all, at great cost if there is none.
    for shots in [1, count.saturating_sub(1)] {
        // Equal syndromes get equal answers, so the observable's own faults would be too few.
        let start = |shot: usize| match shot % 2 {
            0 => flipping[random.below(flipping.len())],
            _ => random.below(view.faults.len()),
        };
        let starts =
            Matrix::collect(view.faults.len(), (0..shots).map(start).map(|own| [own as u32]));
        found.extend(prober.complete(&starts, stop)?);
        if found.is_empty() {
            limits::check(
                "checks to rule out a logical error",
                view.checks.num_columns(),
                MAX_CLUSTER_CHECKS - 1,
            )?;
            break;
        }
    }
    Ok(found)
}
