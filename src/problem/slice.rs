//! Some rounds of a problem, as a problem of their own.

use std::ops::Range;

use super::timeline::Timeline;
use super::{Columns, Problem};
use crate::code::Matrix;

/// How a window differs from a problem that ends by itself.
#[derive(Clone, Debug)]
pub struct OpenEnd {
    /// For each error, whether it also flips checks beyond the window.
    pub is_cut: Vec<bool>,
    pub zones: Zones,
}

/// The checks of a window, by how final the errors on them are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Zones {
    /// The errors that begin on this many checks are committed. Only they make a candidate's class.
    pub closed: usize,
    /// The checks from this one on lie near the open end, where beliefs are slow to settle and
    /// matter little. A leg does not wait for them.
    pub fringe: usize,
}

/// The errors that begin in some rounds. Checks count from the first of those rounds.
pub struct Slice {
    /// With all the checks that the errors flip, later ones too.
    pub problem: Problem,
    /// The problem's number for each observable of the slice.
    pub observables: Vec<u32>,
}

impl Slice {
    pub fn new(problem: &Problem, timeline: &Timeline, rounds: Range<usize>) -> Self {
        let (errors, first) = (timeline.errors(rounds.clone()), timeline.start(rounds.start));
        let flips = errors.clone().map(|error| problem.error_observables().row(error as usize));
        let mut observables: Vec<_> = flips.clone().flatten().copied().collect();
        observables.sort_unstable();
        observables.dedup();
        let local = |flip: &u32| observables.partition_point(|other| other < flip) as u32;
        let flips = Matrix::collect(observables.len(), flips.map(|row| row.iter().map(local)));

        let mut checks = Matrix::new(timeline.start(timeline.reach(rounds.end)) - first);
        for error in errors.clone() {
            let own = problem.error_checks().row(error as usize).iter();
            checks.push(own.map(|&check| check - first as u32));
        }
        let priors = errors.map(|error| problem.priors()[error as usize]).collect();
        let columns = Columns {
            qubits: timeline.sources(rounds)[0].len(),
            channel: problem.channel(),
            is_model: problem.0.is_model,
            ..Columns::new(checks, flips, priors)
        };
        Self { problem: Problem(columns.into()), observables }
    }
}

impl Problem {
    /// The errors that flip none but the first `checks` checks, as independent ones.
    pub(crate) fn within(&self, checks: usize) -> Self {
        let is_inside = |error: usize| {
            self.0.checks.row(error).last().is_none_or(|&last| (last as usize) < checks)
        };
        Self(self.select(checks, is_inside).into())
    }

    /// Whether an error flips checks beyond this window too.
    pub(crate) fn is_cut(&self, error: u32) -> bool {
        self.open_end().is_some_and(|end| end.is_cut[error as usize])
    }

    /// The errors that a window has left as they were. Only they say where its sectors are.
    pub(crate) fn uncut(&self) -> Self {
        let Some(end) = self.open_end() else { return self.clone() };
        let columns = self.select(self.num_checks(), |error| !end.is_cut[error]);
        Self(Columns { pieces: self.0.pieces.clone(), ..columns }.into())
    }

    /// With the errors that a window has cut off as impossible ones.
    pub(crate) fn without_cut_errors(&self) -> Self {
        let Some(end) = self.open_end() else { return self.clone() };
        let priors = self.priors().iter().zip(&end.is_cut);
        let priors = priors.map(|(&prior, &is_cut)| if is_cut { 0.0 } else { prior }).collect();
        Self(Columns { priors, open_end: None, ..Columns::clone(&self.0) }.into())
    }

    fn select(&self, checks: usize, keeps: impl Fn(usize) -> bool) -> Columns {
        let kept: Vec<_> = (0..self.num_errors()).filter(|&error| keeps(error)).collect();
        let rows = |matrix: &Matrix, width: usize| {
            Matrix::collect(width, kept.iter().map(|&error| matrix.row(error).iter().copied()))
        };
        Columns::new(
            rows(&self.0.checks, checks),
            rows(&self.0.observables, self.num_observables()),
            kept.iter().map(|&error| self.0.priors[error]).collect(),
        )
    }

    /// All errors, as the first `checks` checks see them. `pieces` are those within these checks.
    pub(crate) fn cut_off(&self, checks: usize, zones: Zones, pieces: Option<Self>) -> Self {
        let is_inside = |&check: &u32| (check as usize) < checks;
        let rows = self.0.checks.rows().map(|row| row.iter().copied().take_while(is_inside));
        let is_cut = self.0.checks.rows().map(|row| !row.iter().all(is_inside)).collect();
        let Columns { observables, priors, qubits, channel, .. } = &*self.0;
        let columns = Columns {
            qubits: *qubits,
            channel: *channel,
            pieces,
            open_end: Some(OpenEnd { is_cut, zones }),
            ..Columns::new(Matrix::collect(checks, rows), observables.clone(), priors.clone())
        };
        Self(columns.into())
    }
}
