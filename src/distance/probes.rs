//! Finds light logical errors by decoding.
//!
//! The observable becomes one more check. A *probe* decodes the syndrome of one fault with that
//! check the other way, and the answer plus the fault is a logical error.

use super::view::{Metric, View};
use crate::bits;
use crate::code::Matrix;
use crate::config::Config;
use crate::decoder::{Batch, Decoder};
use crate::error::Result;
use crate::limits::{self, MAX_CLUSTER_CHECKS};
use crate::problem::Problem;
use crate::problem::timeline::Timeline;
use crate::random::Stream;

/// The least logical errors of a circuit tend to lie within a few rounds, where a probe is both
/// quicker and far likelier to meet them.
const SLICE_ROUNDS: [usize; 5] = [1, 2, 4, 8, 16];
const SLICES_OF_A_LENGTH: usize = 12;
/// The prior of every fault, where only their number counts.
const EVEN_PRIOR: f64 = 0.003;
/// The settings of a probe. Their edition keeps the results of a seed as they are.
const OPTIONS: [(&str, &str); 4] =
    [("edition", "2"), ("max_work", "300"), ("window", "0"), ("jitter", "0.15")];

/// The whole view, and then its slices of each length. Unless it `keeps_alike`, equal slices count
/// once.
pub fn stages(view: &View, timeline: &Timeline, keeps_alike: bool) -> Vec<Vec<View>> {
    let (rounds, mut stages) = (timeline.num_rounds(), vec![vec![view.select(|_| true)]]);
    for length in SLICE_ROUNDS.into_iter().filter(|length| 2 * length <= rounds) {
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

fn decoder(view: &View, metric: Metric, seed: u64) -> Result<Decoder> {
    let last = view.checks.num_columns() as u32;
    let rows = view.checks.rows().zip(&view.flips);
    let rows = rows.map(|(checks, flips)| checks.iter().copied().chain(flips.then_some(last)));
    let prior = |&weight: &f64| match metric {
        Metric::Count => EVEN_PRIOR,
        Metric::Weight => 1.0 / (1.0 + libm::exp(weight.min(700.0))),
    };
    let checks = Matrix::collect(last as usize + 1, rows).transpose();
    let problem = Problem::new(&checks, &Vec::from_iter(view.weights.iter().map(prior)), None)?;
    Decoder::new(&problem, &Config { seed, ..Config::from_options(&problem, &OPTIONS)? })
}

/// The faults that each of `count` probes gives. There are none if the view has no logical error.
pub fn run(
    view: &View,
    metric: Metric,
    count: usize,
    mut random: Stream,
    stop: &(dyn Fn() -> bool + Sync),
) -> Result<Vec<Vec<u32>>> {
    let flipping = Vec::from_iter((0..view.flips.len()).filter(|&fault| view.flips[fault]));
    if flipping.is_empty() {
        return Ok(Vec::new());
    }
    let mut workspace = decoder(view, metric, random.word())?.workspace();
    let (width, length) = (view.checks.num_columns() / 8 + 1, view.faults.len().div_ceil(8));
    let mut found = Vec::with_capacity(count);
    // Any one probe shows whether there is a logical error at all, at great cost if there is none.
    for shots in [1, count.saturating_sub(1)] {
        let (mut syndromes, mut answers) = (vec![0; shots * width], vec![0; shots * length]);
        // Equal syndromes get equal answers, so the observable's own faults would be too few.
        let start = |shot: usize| match shot % 2 {
            0 => flipping[random.below(flipping.len())],
            _ => random.below(view.faults.len()),
        };
        let starts = Vec::from_iter((0..shots).map(start));
        for (&start, row) in starts.iter().zip(syndromes.chunks_mut(width)) {
            view.checks.add_row_to(start, row);
            if !view.flips[start] {
                bits::flip(row, view.checks.num_columns());
            }
        }
        let batch = Batch::new(shots, &syndromes).corrections(&mut answers).interrupt(stop);
        let outcomes = workspace.decode_batch(batch)?;
        for ((&start, answer), outcome) in
            starts.iter().zip(answers.chunks_mut(length)).zip(outcomes)
        {
            bits::flip(answer, start);
            found.extend(
                outcome
                    .converged
                    .then(|| bits::row_ones(answer).map(|own| view.faults[own]).collect()),
            );
        }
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
