//! Runs a long `repeat` block on the windows of a short one, by going round some of its steps
//! again.

use std::ops::Range;

use super::{Windows, extent};
use crate::config::{Config, Span};
use crate::error::{Result, ensure};
use crate::problem::Problem;
use crate::problem::model::{Fold, Model};
use crate::problem::timeline::Timeline;

/// The passes of a `repeat` block that are kept at first.
const FEW_PASSES: usize = 64;
/// No shortened model has more errors.
const MAX_SHORTENED_ERRORS: usize = 1 << 24;

/// Rounds of the shortened problem that the full one has `extra` more times.
#[derive(Debug)]
struct Loop {
    rounds: Range<usize>,
    checks: usize,
    extra: usize,
}

/// In the order of their rounds. Without any, a problem's rounds are just its own.
#[derive(Debug, Default)]
pub struct Loops(Vec<Loop>);

impl Loops {
    pub fn extra_rounds(&self) -> usize {
        self.0.iter().map(|each| each.extra * each.rounds.len()).sum()
    }

    /// The round of the shortened problem that stands for one of the full problem, and how many
    /// more checks come before it there.
    pub fn locate(&self, mut round: usize) -> (usize, usize) {
        let mut checks = 0;
        for each in &self.0 {
            let passes =
                (round.saturating_sub(each.rounds.start) / each.rounds.len()).min(each.extra);
            round -= passes * each.rounds.len();
            checks += passes * each.checks;
        }
        (round, checks)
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
        let used = start(first)..timeline.start(timeline.reach(again.rounds.end));
        let is_in_place = |(position, &check): (usize, &u32)| {
            let (check, Range { start, end }) = (check as usize, &fold.interior);
            (position < used.start || check >= *start) && (position >= used.end || check < *end)
        };
        let repeats = (first.window, &first.observables) == (again.window, &again.observables)
            && timeline.order().iter().enumerate().all(is_in_place);
        let rounds = first.rounds.start..again.rounds.start;
        repeats.then_some(Self { rounds, checks: fold.period, extra: fold.extra })
    }
}

/// A shortened problem, and all that is needed to decode the full one with it.
pub struct Folded {
    pub problem: Problem,
    pub config: Config,
    pub windows: Windows,
    pub loops: Loops,
}

/// `None` if the model has no long block, or if no windows go round it.
pub fn fold(
    model: &Model,
    config_for: impl Fn(&Problem) -> Result<Config>,
) -> Result<Option<Folded>> {
    ensure!(
        model.block.sizes.shift.max(model.block.sizes.detectors) < usize::MAX / 2,
        Limit,
        "too many detectors to count"
    );
    let unrolled = |passes: usize, stride: usize| {
        let (short, folds) = model.shortened(passes, stride);
        let is_useful = !folds.is_empty() && short.num_errors() <= MAX_SHORTENED_ERRORS;
        is_useful.then(|| short.unroll().map(|problem| (problem, folds))).transpose()
    };
    for passes in std::iter::successors(Some(FEW_PASSES), |passes| passes.checked_mul(2)) {
        // The passes that go must be a multiple of the commit, which a first look gives.
        let Some((problem, _)) = unrolled(passes, 1)? else { break };
        let config = config_for(&problem)?;
        let may_choose = config.window == Span::Auto && extent::allows_own_choice(&config);
        if !may_choose && !config.names_windows() {
            break;
        }
        let Some(extent) = extent::choose(&problem, &config) else { continue };
        let Some((problem, folds)) = unrolled(passes + extent.commit, extent.commit)? else {
            break;
        };
        let windows = Windows::new(&problem, &config, extent)?;
        let loops = folds.iter().map(|fold| Loop::find(fold, &windows, problem.timeline()));
        if let Some(loops) = loops.collect() {
            return Ok(Some(Folded { problem, config, windows, loops: Loops(loops) }));
        }
    }
    Ok(None)
}
