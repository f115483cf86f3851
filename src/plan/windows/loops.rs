//! Runs a long `repeat` block on the windows of a short one, by going round some of its steps
//! again.

use std::ops::Range;

use super::Windows;
use crate::problem::model::Fold;
use crate::problem::rounds::RoundSizes;
use crate::problem::timeline::Timeline;

/// Rounds of the shortened problem that the full one has `extra` more times.
#[derive(Debug)]
struct Loop {
    rounds: Range<usize>,
    checks: usize,
    /// As many as begin in those rounds, from the first that does.
    errors: Range<usize>,
    extra: usize,
}

/// In the order of their rounds. Without any, a problem's rounds are just its own.
#[derive(Debug, Default)]
pub struct Loops(Vec<Loop>);

impl Loops {
    /// `None` unless the steps repeat in every fold.
    pub fn find(folds: &[Fold], windows: &Windows, timeline: &Timeline) -> Option<Self> {
        folds
            .iter()
            .map(|fold| Loop::find(fold, windows, timeline))
            .collect::<Option<_>>()
            .map(Self)
    }

    /// One that goes round `rounds` for longer than any stream can last.
    pub fn endless(rounds: Range<usize>, timeline: &Timeline) -> Self {
        let checks = timeline.start(rounds.end) - timeline.start(rounds.start);
        Self(vec![Loop { rounds, checks, errors: 0..0, extra: usize::MAX / 4 / checks }])
    }

    /// Those of the full problem, from the shortened one's.
    pub fn round_sizes(&self, timeline: &Timeline) -> RoundSizes {
        let sizes = |rounds: Range<usize>| {
            Vec::from_iter(rounds.map(|round| timeline.start(round + 1) - timeline.start(round)))
        };
        let (mut all, mut done) = (RoundSizes::default(), 0);
        for Loop { rounds, extra, .. } in &self.0 {
            all.append(&sizes(done..rounds.start));
            all.repeat(&sizes(rounds.clone()), *extra);
            done = rounds.start;
        }
        all.append(&sizes(done..timeline.num_rounds()));
        all
    }

    pub fn extra_rounds(&self) -> usize {
        self.0.iter().map(|each| each.extra * each.rounds.len()).sum()
    }

    /// The round of the shortened problem that stands for one of the full problem, and how many
    /// more checks come before it there.
    pub fn locate(&self, round: usize) -> (usize, usize) {
        self.shorten(round, |each| each.rounds.clone(), |each| each.checks)
    }

    /// How many more errors come before those of a round in the full problem.
    pub fn errors_before(&self, round: usize) -> usize {
        self.shorten(round, |each| each.rounds.clone(), |each| each.errors.len()).1
    }

    /// The error of the shortened problem that stands for one of the full problem, and how many
    /// more rounds come before it there.
    #[inline]
    pub fn locate_error(&self, error: usize) -> (usize, usize) {
        self.shorten(error, |each| each.errors.clone(), |each| each.rounds.len())
    }

    /// Takes the extra passes before it out of an index, and adds up what they `hold`.
    #[inline]
    fn shorten(
        &self,
        mut index: usize,
        pass: fn(&Loop) -> Range<usize>,
        hold: fn(&Loop) -> usize,
    ) -> (usize, usize) {
        let mut held = 0usize;
        for each in &self.0 {
            let pass = pass(each);
            let passes = (index.saturating_sub(pass.start) / pass.len().max(1)).min(each.extra);
            index -= passes * pass.len();
            held = held.saturating_add(passes.saturating_mul(hold(each)));
        }
        (index, held)
    }
}

impl Loop {
    /// Steps within the fold that end as they began, one period later.
    fn find(fold: &Fold, windows: &Windows, timeline: &Timeline) -> Option<Self> {
        let start = |step: &super::Step| timeline.start(step.rounds.start);
        // One step in, since those before a window change its syndrome.
        let mut steps =
            windows.steps.iter().skip_while(|step| start(step) < fold.interior.start).skip(1);
        let first = steps.next()?;
        let again = steps.find(|step| start(step) == start(first) + fold.period)?;
        let rounds = first.rounds.start..again.rounds.start;
        let repeats = (first.window, &first.observables) == (again.window, &again.observables)
            && timeline.start(timeline.reach(again.rounds.end)) <= fold.interior.end
            // The choice of windows has looked at one for each commit, wherever the steps are.
            && rounds.len().is_multiple_of(windows.extent.commit);
        let errors = timeline.errors(rounds.clone());
        let first = errors.clone().min().unwrap_or(0) as usize;
        let errors = first..first + errors.count();
        repeats.then_some(Self { rounds, errors, checks: fold.period, extra: fold.extra })
    }
}
