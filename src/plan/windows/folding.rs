//! Finds a shortened form of a model that gets the rounds, the settings and the windows of the full
//! one.

use super::{Extent, Loops, Windows, extent, schedule};
use crate::config::{Config, LONG_ROUNDS, SAMPLED_ROUNDS, Span};
use crate::error::{Result, ensure};
use crate::problem::Problem;
use crate::problem::model::{Fold, Model};
use crate::problem::rounds::reach::Reach;
use crate::problem::rounds::{LocalErrors, Source, Timing};

/// The passes of a `repeat` block that are kept at first.
const FEW_PASSES: usize = 64;
/// A model that gets no windows of its own with so many passes would get none with more.
const MANY_PASSES: usize = 1024;
/// No shortened model has more errors.
const MAX_SHORTENED_ERRORS: usize = 1 << 24;
/// Rounds or steps may repeat only after several passes. These multiples are tried in turn.
const MULTIPLES: [usize; 6] = [1, 2, 6, 12, 60, 420];

/// A shortened problem, and all that is needed to decode the full one with it.
pub struct Folded {
    pub problem: Problem,
    pub config: Config,
    pub windows: Windows,
    pub loops: Loops,
}

/// Why an attempt has failed.
enum Miss {
    /// No longer form would do better.
    Hopeless,
    TooShort,
    OutOfStep,
}

type Attempt<T> = Result<std::result::Result<T, Miss>>;

/// A shortened problem, and what is chosen for it.
struct Look {
    problem: Problem,
    folds: Vec<Fold>,
    config: Config,
    extent: Extent,
}

struct Folder<'a> {
    model: &'a Model,
    timing: &'a Timing,
    config_for: &'a dyn Fn(&Problem) -> Result<Config>,
}

/// `None` if the model has no long block, or if no windows go round it.
pub fn fold(
    model: &Model,
    timing: &Timing,
    config_for: &dyn Fn(&Problem) -> Result<Config>,
) -> Result<Option<Folded>> {
    ensure!(
        model.block.sizes.shift.max(model.block.sizes.detectors) < usize::MAX / 2,
        Limit,
        "too many detectors to count"
    );
    let (folder, mut misses) = (Folder { model, timing, config_for }, 0);
    for passes in std::iter::successors(Some(FEW_PASSES), |passes| passes.checked_mul(2)) {
        match folder.attempt(passes, MULTIPLES[misses.min(MULTIPLES.len() - 1)])? {
            Ok(folded) => return Ok(Some(folded)),
            Err(Miss::Hopeless) => break,
            Err(Miss::TooShort) => {}
            Err(Miss::OutOfStep) => misses += 1,
        }
    }
    Ok(None)
}

fn least_common_multiple(a: usize, b: usize) -> usize {
    let (mut divisor, mut rest) = (a, b);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    (a / divisor).saturating_mul(b)
}

impl Folder<'_> {
    fn attempt(&self, passes: usize, multiple: usize) -> Attempt<Folded> {
        // The passes that go must make whole steps, whose length a first look gives.
        let stride = match self.look(passes, multiple)? {
            Ok(first) => first.step_rounds().saturating_mul(multiple),
            Err(miss) => return Ok(Err(miss)),
        };
        let look = match self.look(passes.saturating_add(stride), stride)? {
            Ok(look) if look.stands_for_any_count() => look,
            other => return Ok(Err(other.err().unwrap_or(Miss::OutOfStep))),
        };
        let Look { problem, folds, config, extent } = look;
        let windows = Windows::new(&problem, &config, extent)?;
        let loops = Loops::find(&folds, &windows, problem.timeline()).ok_or(Miss::OutOfStep);
        Ok(loops.map(|loops| Folded { problem, config, windows, loops }))
    }

    fn look(&self, passes: usize, stride: usize) -> Attempt<Look> {
        let (short, mut folds) = self.model.shortened(passes, stride);
        if folds.is_empty() || short.num_errors() > MAX_SHORTENED_ERRORS {
            return Ok(Err(Miss::Hopeless));
        }
        let checks = self.model.block.sizes.detectors;
        let Some(problem) = short.unroll_shortened(&mut folds, checks, self.timing)? else {
            return Ok(Err(Miss::OutOfStep));
        };
        let config = (self.config_for)(&problem)?;
        let may_choose = config.window == Span::Auto && extent::allows_own_choice(&config);
        if !may_choose && !config.names_windows() {
            return Ok(Err(Miss::Hopeless));
        }
        let may_gain = config.names_windows() || passes < MANY_PASSES;
        let miss = if may_gain { Miss::TooShort } else { Miss::Hopeless };
        let extent = extent::choose(&problem, &config).ok_or(miss);
        Ok(extent.map(|extent| Look { problem, folds, config, extent }))
    }
}

impl Look {
    /// A number of rounds that is whole commits, and whole steps in each fold.
    fn step_rounds(&self) -> usize {
        let timeline = self.problem.timeline();
        let steps = self.folds.iter().filter_map(|fold| {
            let first = timeline.round_from(fold.interior.start);
            schedule(timeline, self.extent).find(|(rounds, _)| rounds.start >= first)
        });
        steps.map(|(_, commit)| commit).fold(self.extent.commit, least_common_multiple)
    }

    /// Whether more periods in the folds would change nothing that has been chosen.
    fn stands_for_any_count(&self) -> bool {
        let timeline = self.problem.timeline();
        let reach = (timeline.rounds.source == Source::Reach)
            .then(|| Reach::new(&LocalErrors::new(self.problem.error_checks())));
        let follows_cuts = !self.config.names_windows() && self.extent.commit == self.extent.window;
        let repeats = |Fold { interior, period, .. }: &Fold| {
            let [first, again, end] = [interior.start, interior.start + period, interior.end]
                .map(|check| timeline.round_from(check).min(timeline.num_rounds()));
            again + SAMPLED_ROUNDS < end
                && reach.as_ref().is_none_or(|reach| reach.can_stretch(interior.clone(), *period))
                && (!follows_cuts || (first..again).any(|round| timeline.is_cut(round)))
        };
        timeline.num_rounds() > LONG_ROUNDS && self.folds.iter().all(repeats)
    }
}
