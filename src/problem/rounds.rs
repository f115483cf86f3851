//! Works out the round of each check.

use crate::code::Matrix;

/// A coordinate is no time if more than a tenth of the errors span this many of its values.
const LONG_REACH: u32 = 9;

/// One coordinate of every check.
pub struct Axis {
    pub values: Vec<f64>,
    /// Whether convention or a model's shifts suggest that it is the time.
    pub is_likely: bool,
}

/// The ranks of the values, if errors link each to the next few.
fn ranks(values: &[f64], error_checks: &Matrix) -> Option<Vec<u32>> {
    let mut distinct = values.to_vec();
    distinct.sort_by(f64::total_cmp);
    // Shifts by fractions add up to slightly different sums.
    distinct.dedup_by(|next, kept| *next - *kept <= 1e-9 * kept.abs().max(1.0));
    let rank =
        |&value: &f64| distinct.partition_point(|&first| first <= value).saturating_sub(1) as u32;
    let ranks: Vec<_> = values.iter().map(rank).collect();
    // Where each check has a value of its own, that is its number, unless it is all of its round.
    let long_reach = if distinct.len() == values.len() { 2 } else { LONG_REACH };
    let (mut linking, mut long) = (0, 0);
    for checks in error_checks.rows() {
        let own = checks.iter().map(|&check| ranks[check as usize]);
        let reach = own.clone().max().zip(own.min()).map_or(0, |(last, first)| last - first);
        (linking, long) =
            (linking + usize::from(reach > 0), long + usize::from(reach >= long_reach));
    }
    (linking > 0 && long * 10 <= error_checks.num_rows()).then_some(ranks)
}

/// By the usable axis that best follows the order of the checks. `needs_order` is for coordinates
/// that may well be those of space alone.
pub fn by_coordinates(
    axes: impl Iterator<Item = Axis>,
    needs_order: bool,
    error_checks: &Matrix,
) -> Option<Vec<u32>> {
    let candidates = axes.filter_map(|Axis { values, is_likely }| {
        let descents = values.windows(2).filter(|pair| pair[1] < pair[0]).count();
        (descents == 0 || !needs_order).then_some(())?;
        let disorder = if is_likely { descents } else { 2 * descents + 1 };
        Some((disorder, ranks(&values, error_checks)?))
    });
    candidates.min_by_key(|candidate| candidate.0).map(|candidate| candidate.1)
}

/// Cuts the checks, in their order, so that no error goes further than the next round.
pub fn by_reach(error_checks: &Matrix) -> Vec<u32> {
    let count = error_checks.num_columns();
    // For each cut, the first check that no error from before it flips.
    let mut reach: Vec<usize> = (0..=count).collect();
    let mut crossings = vec![0; count + 1];
    for checks in error_checks.rows() {
        if let (Some(&first), Some(&last)) = (checks.first(), checks.last()) {
            let (first, end) = (first as usize + 1, last as usize + 1);
            reach[first] = reach[first].max(end);
            crossings[first] += 1;
            crossings[end] -= 1;
        }
    }
    for cut in 1..=count {
        reach[cut] = reach[cut].max(reach[cut - 1]);
        crossings[cut] += crossings[cut - 1];
    }

    let mut rounds = Vec::with_capacity(count);
    while rounds.len() < count {
        let start = rounds.len();
        for end in cuts_of_block(&reach, &crossings, start) {
            let round = rounds.last().map_or(0, |last| last + 1);
            rounds.resize(end, round);
        }
    }
    rounds
}

/// The ends of the rounds from `start` up to the first cut that no error crosses.
fn cuts_of_block(reach: &[usize], crossings: &[i32], start: usize) -> Vec<usize> {
    let forwards = |first: usize| {
        let next = |&cut: &usize| Some(reach[cut]).filter(|&next| next > cut);
        Vec::from_iter(std::iter::successors(Some(first), next))
    };
    let trial = forwards(start + 1);
    let (late, end) = match trial[..] {
        [.., low, high, _, end] => (low + 1..=high, end),
        [.., cut, end] => (cut..=cut, end),
        _ => return trial,
    };
    // A circuit's own rounds are the shortest. Of those, they leave as many checks over at the
    // start as at the end, and part the fewest errors.
    let merit = |&cut: &usize| {
        let width = reach[cut] - cut;
        (width, (cut - start) % width != (end - cut) % width, crossings[cut])
    };
    let Some(anchor) = late.rev().min_by_key(merit) else { return trial };
    let width = reach[anchor] - anchor;
    let earlier = |&cut: &usize| {
        let latest = reach.partition_point(|&end| end <= cut) - 1;
        // A few checks at the start of a round may have no part in the next.
        let in_step = cut.saturating_sub(width);
        Some(if (in_step..=in_step + width / 4).contains(&latest) { in_step } else { latest })
            .filter(|&earlier| earlier > start)
    };
    let mut cuts = Vec::from_iter(std::iter::successors(Some(anchor), earlier).skip(1));
    cuts.reverse();
    cuts.extend(forwards(anchor));
    cuts
}
