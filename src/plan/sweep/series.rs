//! Places a shot's variables side by side in time.

use std::ops::Range;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::placement::Placement;
use super::tracks::Tracks;
use crate::plan::graph::Graph;
use crate::plan::graph::couplings::Stage;

/// The variables of one shape, each after the step of its first check, ascending.
type Series = Vec<(usize, usize)>;

fn by_shape(graph: &Graph, bits: Range<usize>, tracks: &Tracks) -> Vec<Series> {
    let (mut numbers, mut counts, mut all) =
        (HashMap::default(), HashMap::default(), Vec::<Series>::new());
    for bit in bits {
        let checks = graph.bit_checks.row(bit);
        let step = checks.first().map_or(0, |&check| tracks.step(check));
        let start = step as u32 * tracks.phases;
        let relative = |&c: &u32| (tracks.tracks[c as usize], tracks.rounds[c as usize] - start);
        let mut shape = SmallVec::<[_; 8]>::from_iter(checks.iter().map(relative));
        shape.sort_unstable();
        // Variables with the same checks are in different series.
        let equals = *counts.entry(checks).and_modify(|count| *count += 1).or_insert(0);
        let number = *numbers.entry((shape, equals)).or_insert(all.len());
        all.resize_with(all.len().max(number + 1), Vec::new);
        all[number].push((step, bit));
    }
    all.iter_mut().for_each(|series| series.sort_unstable());
    all
}

/// A run of `length` places that a bundle copies holds that bundle's variables or empty places, and
/// never another's, which it would overwrite.
pub fn place(graph: &Graph, stages: &[Stage], tracks: &Tracks, length: usize) -> Placement {
    let mut placement = Placement::new(graph.num_bits(), length);
    // The end of the last variable's place. The placement ends with the last run.
    let mut taken = length;
    for stage in stages {
        let all = by_shape(graph, stage.bits.clone(), tracks);
        // No run bridges a long gap, so that need take no room.
        for series in all.iter().flat_map(|all| all.chunk_by(|a, b| b.0 - a.0 < length)) {
            // Steps count from `length` before the first, where a run may start.
            let (low, high) = (length + series[0].0, length + series[series.len() - 1].0 + 1);
            let runs = series.iter().flat_map(|&(step, bit)| {
                let checks = graph.bit_checks.row(bit).iter();
                checks.map(move |&check| length + step - tracks.step(check) % length)
            });
            let reach =
                runs.fold(low..high, |all, run| all.start.min(run)..all.end.max(run + length));
            let lowest = placement.num_places().max(taken + low - reach.start);
            placement.extend_to(lowest + reach.end - low);
            for &(step, bit) in series {
                placement.put(bit, lowest + length + step - low);
            }
            taken = lowest + high - low;
        }
        placement.end_stage();
    }
    placement
}
