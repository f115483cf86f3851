//! Finds rounds from a coordinate of a model's detectors.

use std::ops::Range;

use super::reach::Reach;
use super::{LocalErrors, Rounds, Source};
use crate::error::{Error, Result, ensure};

/// A coordinate that no shift advances is no time if more than a tenth of the errors span this many
/// of its values.
const LONG_REACH: u32 = 9;
/// A round hides others if this many errors fit into it end to end.
const HIDDEN_ROUNDS: usize = 8;
/// The most values of a time that may fall into a round, on average, because they are out of order.
const VALUES_FOR_A_ROUND: usize = 4;

/// One coordinate of every check.
pub struct Axis {
    pub number: usize,
    /// NaN for a check that lacks it.
    pub values: Vec<f64>,
    /// Whether the model's shifts advance it.
    pub is_shifted: bool,
    /// Whether convention or those shifts suggest that it is the time.
    pub is_likely: bool,
}

/// The checks of a `repeat` block whose passes all have the same coordinates.
pub struct Stall {
    pub checks: Range<usize>,
    pub passes: usize,
}

/// An axis as the ranks of its values.
struct Ranking {
    number: usize,
    ranks: Vec<u32>,
    distinct: usize,
}

impl Ranking {
    /// Fails with the first check that lacks the coordinate.
    fn new(axis: &Axis, errors: &LocalErrors<'_>) -> std::result::Result<Self, usize> {
        let mut values = axis.values.clone();
        let local = |check: &usize| !errors.is_spanning[*check];
        // A check that spans the rounds has no time of its own, unless it fits where it stands.
        for check in (0..values.len()).filter(|check| !local(check)) {
            let before = check.checked_sub(1).map(|before| values[before]);
            let after = (check..values.len()).find(local).map(|after| values[after]);
            let fits = before.unwrap_or(f64::MIN)..=after.unwrap_or(f64::MAX);
            if !fits.contains(&values[check]) {
                values[check] = before.or(after).unwrap_or(values[check]);
            }
        }
        if let Some(check) = values.iter().position(|value| !value.is_finite()) {
            return Err(check);
        }
        let mut distinct = values.clone();
        distinct.sort_by(f64::total_cmp);
        // Shifts by fractions add up to slightly different sums.
        distinct.dedup_by(|next, kept| *next - *kept <= 1e-9 * kept.abs().max(1.0));
        let rank = |&value: &f64| {
            distinct.partition_point(|&first| first <= value).saturating_sub(1) as u32
        };
        let ranks = values.iter().map(rank).collect();
        Ok(Self { number: axis.number, ranks, distinct: distinct.len() })
    }

    /// Cuts wherever all checks before are earlier than all after. Time may also start again at a
    /// cut that no error crosses, as it does for a second patch.
    fn rounds(&self, reach: &Reach) -> Rounds {
        let (ranks, mut cuts, mut start) = (&self.ranks[..], Vec::new(), 0);
        let restarts = |&cut: &usize| ranks[cut] < ranks[cut - 1] && !reach.is_crossed(cut);
        for end in (1..ranks.len()).filter(restarts).chain([ranks.len()]) {
            let mut earliest = ranks[start..end].to_vec();
            for index in (1..earliest.len()).rev() {
                earliest[index - 1] = earliest[index - 1].min(earliest[index]);
            }
            let mut latest = 0;
            for cut in start + 1..end {
                latest = latest.max(ranks[cut - 1]);
                cuts.extend((latest < earliest[cut - start]).then_some(cut));
            }
            cuts.push(end);
            start = end;
        }
        let (axis, times, is_ascending) = (self.number, self.distinct, ranks.is_sorted());
        Rounds::new(ranks.len(), cuts, Source::Coordinate { axis, times, is_ascending })
    }

    fn descents(&self) -> usize {
        self.ranks.windows(2).filter(|pair| pair[1] < pair[0]).count()
    }

    /// Whether errors link the values as they would those of a time. `widest` is the most values
    /// that any axis has.
    fn is_plausible(&self, axis: &Axis, errors: &LocalErrors<'_>, widest: usize) -> bool {
        let reaches = || {
            errors.error_checks.rows().map(|checks| {
                let local = checks.iter().filter(|&&check| !errors.is_spanning[check as usize]);
                let own = local.map(|&check| self.ranks[check as usize]);
                own.clone().max().zip(own.min()).map_or(0, |(last, first)| last - first)
            })
        };
        // Where each check has a value of its own, that is its number, unless it is all of its
        // round.
        let is_numbering = self.distinct == self.ranks.len();
        let longest = reaches().max().unwrap_or(0);
        if axis.is_shifted {
            // Shares of the errors would depend on the counts of the `repeat` blocks.
            return !is_numbering || longest <= 2;
        }
        if longest == 0 {
            // These are rounds without measurement noise, or else a few patches.
            return axis.is_likely && self.distinct * VALUES_FOR_A_ROUND >= widest;
        }
        let long_reach = if is_numbering { 2 } else { LONG_REACH };
        reaches().filter(|&reach| reach >= long_reach).count() * 10
            <= errors.error_checks.num_rows()
    }
}

/// Whether a round holds many steps in time, as it does where a model forgets to shift it.
fn hides_rounds(rounds: &Rounds, reach: &Reach, stalls: &[Stall]) -> bool {
    let is_overgrown = |ends: &[u32]| {
        let (start, end) = (ends[0] as usize, ends[1] as usize);
        (reach.is_crossed(start) || reach.is_crossed(end))
            && reach.walk(start + 1).nth(HIDDEN_ROUNDS).is_some_and(|cut| cut < end)
    };
    let before = |check: usize| rounds.starts.partition_point(|&start| (start as usize) < check);
    let is_lumped = |Stall { checks, passes }: &Stall| {
        (before(checks.end) - before(checks.start) + 1) * 2 < *passes
    };
    rounds.starts.windows(2).any(is_overgrown) || stalls.iter().any(is_lumped)
}

/// By the plausible axis that best follows the order of the checks. `needs_order` is for
/// coordinates that may well be those of space alone.
pub fn by_likeliest(
    axes: impl Iterator<Item = Axis>,
    needs_order: bool,
    stalls: &[Stall],
    errors: &LocalErrors<'_>,
) -> Option<Rounds> {
    let ranked = |mut axis: Axis| {
        let ranking = Ranking::new(&axis, errors).ok()?;
        axis.values = Vec::new();
        Some((ranking.descents(), ranking, axis))
    };
    let mut candidates = Vec::from_iter(axes.filter_map(ranked));
    let widest = candidates.iter().map(|(_, ranking, _)| ranking.distinct).max()?;
    candidates.retain(|&(descents, ..)| descents == 0 || !needs_order);
    candidates.sort_by_key(
        |(descents, _, axis)| if axis.is_likely { *descents } else { 2 * descents + 1 },
    );
    let reach = Reach::new(errors);
    candidates.into_iter().find_map(|(_, ranking, axis)| {
        let rounds = ranking.rounds(&reach);
        let is_in_order =
            axis.is_shifted || rounds.count() * VALUES_FOR_A_ROUND >= ranking.distinct;
        let is_time = rounds.count() > 1
            && is_in_order
            && ranking.is_plausible(&axis, errors, widest)
            && !hides_rounds(&rounds, &reach, stalls);
        is_time.then_some(rounds)
    })
}

/// For an axis that every check must have, since `option` depends on it.
fn required(axis: &Axis, errors: &LocalErrors<'_>, option: &str) -> Result<Ranking> {
    Ranking::new(axis, errors).map_err(|check| {
        Error::Config(format!(
            "{option}: expected coordinate {}, counting from 0, in every detector, found none in D{check}",
            axis.number
        ))
    })
}

/// For each check, the number of the earlier values of an axis.
pub fn times(axis: &Axis, errors: &LocalErrors<'_>) -> Result<Vec<u32>> {
    required(axis, errors, "round_order").map(|ranking| ranking.ranks)
}

/// By an axis that the user has named.
pub fn by_named(axis: &Axis, errors: &LocalErrors<'_>) -> Result<Rounds> {
    let (number, ranking) = (axis.number, required(axis, errors, "time_coordinate")?);
    let rounds = ranking.rounds(&Reach::new(errors));
    ensure!(
        rounds.count() > 1 || ranking.distinct <= 1,
        Config,
        "time_coordinate: expected the detectors in the order of coordinate {number}, counting \
         from 0, found its values mixed"
    );
    Ok(rounds)
}
