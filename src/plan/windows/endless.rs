//! Windows for a model whose middle repeats until the caller ends it.
//!
//! All lengths share one last window. It starts among rounds that are already committed, and have
//! no checks left to explain.

use std::ops::Range;

use super::folding::Folded;
use super::{Loops, Windows, extent, schedule};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::problem::model::Model;
use crate::problem::rounds::Timing;
use crate::problem::slice::Slice;

/// The passes that are tried in turn. A model that gets no windows with the last gets none at all.
const PASSES: [usize; 6] = [32, 64, 128, 256, 512, 1024];
/// Rounds that repeat with a longer period are not looked for.
const MOST_ROUNDS: usize = 64;
/// Rates that differ by less are the same noise, added up in another order.
const TOLERANCE: f64 = 1e-6;

/// How a shot may end. All numbers are of checks.
#[derive(Debug)]
pub struct Ending {
    /// A shot has this many, and any multiple of `period` more.
    pub least: usize,
    pub period: usize,
    /// Where each of the last rounds starts that are unlike those before, counted from the end.
    /// The first is the greatest.
    pub tail: Vec<usize>,
}

impl Ending {
    /// Those that may yet turn out to be of the last rounds.
    pub fn held_back(&self) -> usize {
        self.tail.first().copied().unwrap_or(0)
    }

    pub fn may_end_at(&self, checks: usize) -> bool {
        checks.checked_sub(self.least).is_some_and(|more| more.is_multiple_of(self.period))
    }
}

/// The noise that begins in a round, however it is listed.
struct Round {
    checks: usize,
    errors: Vec<([Vec<u32>; 2], f64)>,
}

impl Round {
    fn new(problem: &Problem, round: usize) -> Self {
        let timeline = problem.timeline();
        let Slice { problem, observables } = Slice::new(problem, timeline, round..round + 1);
        let problem = problem.distinct();
        let effects = problem.error_checks().rows().zip(problem.error_observables().rows());
        let effects = effects.map(|(checks, flips)| {
            [checks.to_vec(), flips.iter().map(|&own| observables[own as usize]).collect()]
        });
        let mut errors = Vec::from_iter(effects.zip(problem.priors().iter().copied()));
        errors.sort_by(|a, b| a.0.cmp(&b.0));
        Self { checks: timeline.start(round + 1) - timeline.start(round), errors }
    }

    fn is_like(&self, other: &Self) -> bool {
        let mut pairs = self.errors.iter().zip(&other.errors);
        (self.checks, self.errors.len()) == (other.checks, other.errors.len())
            && pairs.all(|(a, b)| a.0 == b.0 && (a.1 - b.1).abs() <= TOLERANCE * a.1)
    }
}

/// The rounds around a check that repeat, and their period. It may be shorter than a pass: Stim
/// often folds two rounds into one.
fn middle(problem: &Problem, check: usize) -> Option<(Range<usize>, usize)> {
    let (count, centre) = (problem.timeline().num_rounds(), problem.timeline().round_from(check));
    let rounds = Vec::from_iter((0..count).map(|round| Round::new(problem, round)));
    (1..=MOST_ROUNDS).find_map(|period| {
        let repeats = |&round: &usize| {
            rounds.get(round + period).is_some_and(|own| own.is_like(&rounds[round]))
        };
        let first = centre - (0..centre).rev().take_while(repeats).count();
        let end = centre + (centre..count).take_while(repeats).count();
        // A quarter of the passes on either side shows that it is the block that repeats.
        (centre - first >= (centre / 4).max(period) && end - centre >= period)
            .then_some((first..end + period, period))
    })
}

pub fn endless(
    model: &Model,
    timing: &Timing,
    config_for: &dyn Fn(&Problem) -> Result<Config>,
) -> Result<(Folded, Ending)> {
    let refusal = |cause: &str| Error::Config(format!("an open-ended stream needs {cause}"));
    for passes in PASSES {
        let (short, centre) = model.with_passes(passes).ok_or_else(|| {
            refusal("a model with a repeat block; Stim writes one for 10 rounds or more, with --fold_loops")
        })?;
        let problem = short.unroll(timing)?;
        let (config, timeline) = (config_for(&problem)?, problem.timeline());
        let Some(extent) = extent::choose(&problem, &config) else { continue };
        let Some((middle, period)) = middle(&problem, centre) else { continue };
        let count = timeline.num_rounds();
        let steps = schedule(timeline, extent).take_while(|(rounds, _)| rounds.end <= middle.end);
        let steps = Vec::from_iter(steps);
        let mut starts =
            steps.iter().map(|step| step.0.start).filter(|&start| start >= middle.start);
        let Some(first) = starts.next() else { continue };
        let Some(again) = starts.find(|start| (start - first).is_multiple_of(period)) else {
            continue;
        };
        let length = count - middle.end + extent.window.next_multiple_of(period);
        let Some(last) = count.checked_sub(length).filter(|&last| last >= middle.start) else {
            continue;
        };

        let steps = steps.iter().cloned().chain([(last..count, length)]);
        let windows = Windows::on_schedule(&problem, &config, extent, steps)?;
        let checks =
            |rounds: Range<usize>| timeline.start(rounds.end) - timeline.start(rounds.start);
        let spare = (last - middle.start) / period * period;
        let ending = Ending {
            least: problem.num_checks() - checks(last - spare..last),
            period: checks(first..first + period),
            tail: (middle.end..count).map(|round| checks(round..count)).collect(),
        };
        let loops = Loops::endless(first..again, timeline);
        return Ok((Folded { problem, config, windows, loops }, ending));
    }
    Err(refusal("rounds that repeat, and windows; name a window if the preset takes none"))
}
