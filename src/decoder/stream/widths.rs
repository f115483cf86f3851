//! Where a push may end, and a shot.

use super::Stream;
use crate::error::{Error, Result, ensure};

impl Stream {
    /// Whether it is [open-ended](Stream::open_ended). Its numbers of rounds, checks and errors are
    /// then beyond the reach of any shot.
    pub fn is_open_ended(&self) -> bool {
        self.compiled.ending.is_some()
    }

    /// The checks in the shortest shot.
    pub fn least_checks(&self) -> usize {
        self.compiled.ending.as_ref().map_or_else(|| self.num_checks(), |ending| ending.least)
    }

    /// Whether the pushes so far can only be a whole shot. An open-ended stream knows that if its
    /// last round differs in width from those before.
    pub fn is_complete(&self) -> bool {
        match (&self.measurements, &self.compiled.ending) {
            (Some(converter), _) => converter.is_complete(),
            (None, Some(ending)) => {
                ending.may_end_at(self.checks) && self.compiled.start(self.round) != self.checks
            }
            (None, None) => self.round == self.num_rounds(),
        }
    }

    /// The first round after those under way that starts at `checks` or later, or else the end.
    fn round_from(&self, checks: usize) -> usize {
        let (mut low, more) =
            (self.round + 1, checks.saturating_sub(self.compiled.start(self.round)));
        let mut high = self.num_rounds().min(self.round.saturating_add(more));
        // Most pushes hold one round.
        if low < high && self.compiled.start(low) >= checks {
            return low;
        }
        while low < high {
            let middle = low + (high - low) / 2;
            (low, high) = if self.compiled.start(middle) < checks {
                (middle + 1, high)
            } else {
                (low, middle)
            };
        }
        low.min(self.num_rounds())
    }

    /// The whole rounds that so many checks hold.
    pub(super) fn rounds_in(&self, checks: usize) -> usize {
        let round = self.round_from(checks);
        round - usize::from(self.compiled.start(round) > checks)
    }

    /// Refuses a push that would end within a round.
    pub(super) fn check_width(&self, width: usize) -> Result<()> {
        let (first, last) = (self.round, self.num_rounds());
        ensure!(self.measurements.is_none(), Shape, "push: expected measurements, found detectors");
        ensure!(first < last, Shape, "push: all {last} rounds have been pushed; finish the stream");
        let checks = self.checks.saturating_add(width);
        let end = self.round_from(checks);
        let may_end = self.compiled.ending.as_ref().is_some_and(|ending| {
            ending
                .tail
                .iter()
                .chain([&0])
                .any(|&rest| ending.may_end_at(checks.saturating_add(rest)))
        });
        if self.compiled.start(end) == checks || may_end && width > 0 {
            return Ok(());
        }
        let up_to = |end: usize| self.compiled.start(end) - self.checks;
        let nearest = match (end == first + 1, up_to(end) < width) {
            (true, _) => up_to(end).to_string(),
            (false, true) => format!("at most {}", up_to(end)),
            (false, false) => format!("{} or {}", up_to(end - 1), up_to(end)),
        };
        Err(Error::Shape(format!(
            "push: expected a width of whole rounds from round {first} on ({nearest} detectors), found {width}"
        )))
    }

    /// Refuses to finish a shot that would have so many checks, unless it is whole.
    pub(super) fn check_end(&self, checks: usize) -> Result<()> {
        let Some(ending) = &self.compiled.ending else {
            let (pushed, rounds) = (self.round, self.num_rounds());
            ensure!(pushed == rounds, Shape, "finish: expected {rounds} rounds, found {pushed}");
            return Ok(());
        };
        let (least, period) = (ending.least, ending.period);
        ensure!(
            ending.may_end_at(checks),
            Shape,
            "finish: expected {least} detectors, or more by a multiple of {period}, found {checks}"
        );
        Ok(())
    }
}
