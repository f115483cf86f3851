//! Sliding windows: the order in which a long problem's rounds are decoded, and the tables for
//! each.

mod endless;
mod extent;
mod folding;
mod local_logicals;
mod loops;
mod observed;
mod window;

use std::ops::Range;

use foldhash::HashMap;

pub use self::endless::{Ending, endless};
pub use self::extent::{Extent, choose};
pub use self::folding::fold;
pub use self::loops::Loops;
pub use self::window::Window;
use self::window::{Contents, WindowBuilder};
use crate::config::Config;
use crate::error::Result;
use crate::plan::layout::unit::check_workspace;
use crate::problem::Problem;
use crate::problem::slice::Slice;
use crate::problem::timeline::Timeline;

/// One use of a window.
#[derive(Debug)]
pub struct Step {
    pub rounds: Range<usize>,
    /// The errors that begin in this many of them are committed.
    pub commit: usize,
    /// The number of its window.
    pub window: usize,
    /// The problem's number for each of the window's observables.
    pub observables: Vec<u32>,
}

#[derive(Debug)]
pub struct Windows {
    pub extent: Extent,
    /// The distinct ones.
    pub windows: Vec<Window>,
    steps: Vec<Step>,
    /// The most checks that the errors of one window flip.
    pub max_checks: usize,
}

/// The rounds of each step, and how many it commits. A window ends early at a cut that no error
/// crosses: nothing is in doubt there, and the blocks after it get the same windows as those
/// before.
fn schedule(timeline: &Timeline, extent: Extent) -> impl Iterator<Item = (Range<usize>, usize)> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let (first, end) = (next, timeline.num_rounds().min(next + extent.window));
        (first < end).then_some(())?;
        let cut = (first + 1..=end).rev().find(|&round| timeline.is_cut(round));
        next = cut.unwrap_or(first + extent.commit);
        Some((first..cut.unwrap_or(end), next - first))
    })
}

impl Windows {
    pub fn new(problem: &Problem, config: &Config, extent: Extent) -> Result<Self> {
        Self::on_schedule(problem, config, extent, schedule(problem.timeline(), extent))
    }

    fn on_schedule(
        problem: &Problem,
        config: &Config,
        extent: Extent,
        schedule: impl Iterator<Item = (Range<usize>, usize)>,
    ) -> Result<Self> {
        let timeline = problem.timeline();
        let pieces = problem.pieces().map(|pieces| (pieces, timeline.of_errors(pieces)));
        let (mut steps, mut builders, mut known) = (Vec::new(), Vec::new(), HashMap::default());
        for (rounds, commit) in schedule {
            let Slice { problem: effects, observables } =
                Slice::new(problem, timeline, rounds.clone());
            let contents = Contents::new(&effects, timeline, &rounds, commit);
            let window = known.get(&contents).copied().unwrap_or(builders.len());
            if window == builders.len() {
                let pieces = pieces
                    .as_ref()
                    .map(|(pieces, timeline)| Slice::new(pieces, timeline, rounds.clone()).problem);
                builders.push(WindowBuilder::new(effects, &contents, pieces, config)?);
                known.insert(contents, window);
            }
            steps.push(Step { rounds, commit, window, observables });
        }
        check_workspace(builders.iter().flat_map(|builder| &builder.plan.layout.parts), config)?;
        observed::mark(&mut builders, &steps, timeline);
        let may_be_clear = observed::may_be_clear(&builders, &steps, timeline);
        let windows: Vec<_> =
            builders.into_iter().zip(may_be_clear).map(|(own, may)| own.finish(may)).collect();
        let max_checks = windows.iter().map(|window| window.effects.num_checks()).max();
        Ok(Self { extent, windows, steps, max_checks: max_checks.unwrap_or(0) })
    }

    /// The step that starts with a round, or else the next.
    pub fn step_at(&self, round: usize) -> Option<&Step> {
        // The last step of an endless model starts before those that lead to it.
        let earlier = &self.steps[..self.steps.len().saturating_sub(1)];
        let index = earlier.partition_point(|step| step.rounds.start < round);
        self.steps.get(index).filter(|step| step.rounds.start >= round)
    }

    pub fn last_step(&self) -> Option<&Step> {
        self.steps.last()
    }

    /// The window that most steps use.
    pub fn commonest(&self) -> &Window {
        let mut uses = vec![0; self.windows.len()];
        self.steps.iter().for_each(|step| uses[step.window] += 1);
        &self.windows[(0..uses.len()).rev().max_by_key(|&window| uses[window]).unwrap_or(0)]
    }
}
