//! Failure rates that sampling cannot reach, by splitting.

mod descent;
mod floor;
mod judge;
mod schedule;
mod splitter;

pub use self::judge::Fate;
use self::splitter::Splitter;
use super::Selector;
use crate::decoder::Workspace;
use crate::error::Result;
use crate::problem::Problem;
use crate::study::Study;

/// The independent runs whose spread gives the interval.
const RUNS: usize = 12;

/// A failure rate at one scale of the noise.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ScaledRate {
    /// The factor on the odds of every error. The decoder keeps the priors of a scale of 1.
    pub scale: f64,
    /// Among the shots that are kept.
    pub rate: f64,
    /// Its 95% interval, from independent runs.
    pub interval: (f64, f64),
}

/// What [`Study::rare_failures`] has found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RareFailures {
    /// Among the shots that are kept.
    pub rate: f64,
    /// Its 95% interval. Unless the estimate has settled, it ends at the last rate that had.
    pub interval: (f64, f64),
    /// Why the estimate has not settled and may be far too low, or `None` if it has.
    pub doubt: Option<&'static str>,
    /// The way down to a scale of 1.
    pub curve: Vec<ScaledRate>,
    /// The share of the shots that postselection discards.
    pub discard_rate: f64,
    /// The shots that were decoded.
    pub shots: u64,
    /// Whether it was stopped early, and gives its last whole pass.
    pub was_interrupted: bool,
}

impl Study<'_> {
    /// Estimates the failure rate of a workspace's decoder on its own problem, among the shots
    /// that a selector keeps.
    ///
    /// It makes ever larger passes until the estimate settles or the effort is spent. If it is
    /// interrupted before the first has ended, it fails.
    pub fn rare_failures(
        &self,
        workspace: &mut Workspace,
        selector: Option<Selector>,
    ) -> Result<RareFailures> {
        let problem = workspace.decoder().problem().clone();
        let selector = selector.unwrap_or_else(|| Selector::new(&problem));
        selector.check_fits(&problem)?;
        self.rare_failures_of(&problem, judge::by_workspace(workspace, selector, self.interrupt))
    }

    /// As [`Study::rare_failures`], for any decoder. `judge` takes the bit-packed syndromes and
    /// the actual flips of some shots, and writes the fate of each.
    pub fn rare_failures_of(
        &self,
        problem: &Problem,
        mut judge: impl FnMut(&[u8], &[u8], &mut [Fate]) -> Result<()>,
    ) -> Result<RareFailures> {
        self.validate()?;
        Splitter::estimate(self, problem, &mut judge)
    }
}
