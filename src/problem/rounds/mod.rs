//! Cuts the checks into rounds.
//!
//! A round is always a run of consecutive checks, so a syndrome in the problem's own order is also
//! in the order of a stream. One that takes them by time has a renumbered problem.
//!
//! Unless the user says, the rounds follow the coordinate that `shift_detectors` advances, or else
//! one that errors link to its next few values. Without either, they are the shortest runs of
//! checks such that no error goes beyond the next run.

pub mod by_time;
pub mod coordinates;
pub mod reach;
mod sizes;

pub use self::sizes::RoundSizes;
use crate::code::Matrix;

/// A check that spans the rounds has this many times the errors of an ordinary one.
const SPANNING_DEGREE: usize = 8;

/// What the user has said of the rounds.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Timing {
    #[default]
    Unsaid,
    Coordinate(usize),
    Sizes(RoundSizes),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    /// The problem was built round by round.
    Layers,
    /// Patches that are listed one after another share their `times`.
    Coordinate {
        axis: usize,
        times: usize,
        /// Whether no check is earlier than the one before it.
        is_ascending: bool,
    },
    Sizes,
    /// See [`reach`].
    Reach,
}

#[derive(Clone, Debug)]
pub struct Rounds {
    /// The first check of each round, and then the number of checks. There is at least one round.
    pub starts: Vec<u32>,
    pub source: Source,
}

impl Rounds {
    /// `cuts` ascend strictly. Those at either end may be left out.
    pub fn new(checks: usize, cuts: impl IntoIterator<Item = usize>, source: Source) -> Self {
        let inner = cuts.into_iter().filter(|cut| (1..checks).contains(cut));
        let starts = [0].into_iter().chain(inner).chain([checks]).map(|cut| cut as u32).collect();
        Self { starts, source }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The round of each check.
    pub fn of_checks(&self) -> Vec<u32> {
        let sizes = self.starts.windows(2).map(|ends| (ends[1] - ends[0]) as usize);
        (0..).zip(sizes).flat_map(|(round, size)| std::iter::repeat_n(round, size)).collect()
    }

    /// How many of the rounds are known to follow each other in time.
    pub fn times(&self) -> usize {
        match self.source {
            Source::Coordinate { times, .. } => times.min(self.count()),
            Source::Sizes => self.count(),
            Source::Layers | Source::Reach => 0,
        }
    }
}

/// The errors as they bear on the rounds: without the few checks that collect errors from most of
/// the problem, as a yoke does.
pub struct LocalErrors<'a> {
    error_checks: &'a Matrix,
    is_spanning: Vec<bool>,
}

impl<'a> LocalErrors<'a> {
    pub fn new(error_checks: &'a Matrix) -> Self {
        let count = error_checks.num_columns();
        let (mut degrees, mut extents) = (vec![0; count], vec![(u32::MAX, 0); count]);
        for checks in error_checks.rows() {
            for &check in checks {
                let (first, last) = &mut extents[check as usize];
                (*first, *last) = (checks[0].min(*first), checks[checks.len() - 1].max(*last));
                degrees[check as usize] += 1;
            }
        }
        let mut used = Vec::from_iter(degrees.iter().copied().filter(|&degree| degree > 0));
        let middle = used.len() / 2;
        let median = if used.is_empty() { 0 } else { *used.select_nth_unstable(middle).1 };
        let spans = |(degree, (first, last)): (usize, (u32, u32))| {
            degree > SPANNING_DEGREE * median && (last - first) as usize > count / 4
        };
        Self { error_checks, is_spanning: degrees.into_iter().zip(extents).map(spans).collect() }
    }

    /// With all checks.
    pub fn whole(error_checks: &'a Matrix) -> Self {
        Self { error_checks, is_spanning: vec![false; error_checks.num_columns()] }
    }

    fn num_checks(&self) -> usize {
        self.is_spanning.len()
    }

    /// The first and the last check of each error.
    fn spans(&self) -> impl Iterator<Item = (usize, usize)> {
        self.error_checks.rows().filter_map(|checks| {
            let mut local =
                checks.iter().map(|&check| check as usize).filter(|&c| !self.is_spanning[c]);
            let first = local.next()?;
            Some((first, local.next_back().unwrap_or(first)))
        })
    }
}
