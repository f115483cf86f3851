//! Moves some shots through a problem's windows, in step, as their checks arrive.

mod clearer;
mod pending;
mod repair;
mod scratch;
mod step;
#[cfg(test)]
mod tests;

use self::pending::PendingPriors;
use self::repair::Repairs;
use self::step::{Position, Shots, Stepper};
use super::solver::Trace;
use super::{Buffers, Counters};
use crate::bits;
use crate::error::Result;
use crate::plan::Compiled;
use crate::plan::windows::{Step, Window, Windows};
use crate::search::Outcome;

/// The state of the shots. It holds no more than one window of each.
#[derive(Default)]
pub struct Slider {
    /// The first round that is not yet committed.
    pub round: usize,
    /// The checks that have arrived from there on.
    received: usize,
    /// For each shot, those checks plus the committed errors' flips, in a row of `width` bytes.
    pending: Vec<u8>,
    width: usize,
    pub priors: PendingPriors,
    stepper: Stepper,
    repairs: Repairs,
}

/// Where a slider stood before a call that may be interrupted.
#[derive(Default)]
pub struct Checkpoint {
    round: usize,
    received: usize,
    pending: Vec<u8>,
    priors: PendingPriors,
    debts: usize,
}

impl Slider {
    pub fn save(&self, checkpoint: &mut Checkpoint) {
        (checkpoint.round, checkpoint.received) = (self.round, self.received);
        checkpoint.pending.clone_from(&self.pending);
        checkpoint.priors.clone_from(&self.priors);
        checkpoint.debts = self.repairs.debts.len();
    }

    pub fn restore(&mut self, checkpoint: &Checkpoint) {
        (self.round, self.received) = (checkpoint.round, checkpoint.received);
        self.pending.clone_from(&checkpoint.pending);
        self.priors.clone_from(&checkpoint.priors);
        self.repairs.debts.truncate(checkpoint.debts);
    }

    /// Whether so many more checks would complete a window.
    pub fn would_decode(&self, compiled: &Compiled, checks: usize) -> bool {
        self.next_step(compiled).is_some_and(|(windows, step)| {
            self.received + checks
                >= windows.windows[step.window].unit.problem.num_checks() + compiled.held_back()
        })
    }

    fn next_step<'a>(&self, compiled: &'a Compiled) -> Option<(&'a Windows, &'a Step)> {
        let windows = compiled.windows.as_ref()?;
        Some((windows, windows.step_at(compiled.loops.locate(self.round).0)?))
    }

    pub fn counters(&self) -> Counters {
        Counters::sum([self.stepper.counters(), self.repairs.counters()])
    }

    /// Starts on new shots, and clears their results.
    pub fn begin(&mut self, windows: &Windows, batch: &mut Buffers<'_>, outcomes: &mut [Outcome]) {
        // Whole words, and one to spare, are quicker to work on.
        (self.round, self.received, self.width) = (0, 0, 8 * (windows.max_checks / 64 + 2));
        self.pending.clear();
        self.pending.resize(batch.shots * self.width, 0);
        self.repairs.debts.clear();
        self.priors.clear();
        [&mut batch.corrections, &mut batch.predictions]
            .into_iter()
            .flatten()
            .for_each(|rows| rows.fill(0));
        batch.weights.iter_mut().for_each(|all| all.fill(0.0));
        batch.confidences.iter_mut().for_each(|all| all.fill(f64::INFINITY));
        outcomes.fill(Outcome::START);
    }

    /// Takes the next `checks` checks of each shot from the batch's syndromes, and decodes every
    /// window that they complete.
    pub fn feed(
        &mut self,
        compiled: &Compiled,
        checks: usize,
        batch: &mut Buffers<'_>,
        outcomes: &mut [Outcome],
        mut trace: Trace<'_>,
    ) -> Result<()> {
        let mut taken = 0;
        while let Some((windows, step)) = self.next_step(compiled) {
            let window = &windows.windows[step.window];
            let needed = window.unit.problem.num_checks() + compiled.held_back();
            let count = needed.saturating_sub(self.received).min(checks - taken);
            let rows = batch.syndromes.chunks(checks.div_ceil(8).max(1));
            for (row, pending) in rows.zip(self.pending.chunks_mut(self.width)) {
                bits::add_range(row, taken..taken + count, pending, self.received);
            }
            (taken, self.received) = (taken + count, self.received + count);
            if self.received < needed {
                break;
            }
            self.decode(compiled, (window, step), batch, outcomes, trace.as_deref_mut())?;
            self.pending
                .chunks_mut(self.width)
                .for_each(|row| bits::shift_down(row, window.closed_checks));
            self.round += step.commit;
            self.priors.drop_before(self.round);
            self.received -= window.closed_checks;
        }
        Ok(())
    }

    fn decode(
        &mut self,
        compiled: &Compiled,
        (window, step): (&Window, &Step),
        batch: &mut Buffers<'_>,
        outcomes: &mut [Outcome],
        trace: Trace<'_>,
    ) -> Result<()> {
        batch.poll()?;
        let position = Position { compiled, window, step, round: self.round, priors: &self.priors };
        let shots =
            Shots { pending: &mut self.pending, width: self.width, batch, totals: outcomes };
        self.stepper.decode(position, shots, trace)?;
        let (start, can_repair) = (compiled.start(self.round), compiled.can_repair());
        for &shot in &self.stepper.unconverged {
            let pending = &self.pending[shot * self.width..][..self.width];
            let unmet = bits::row_ones(pending).take_while(|&check| check < window.closed_checks);
            if can_repair {
                self.repairs.debts.extend(unmet.map(|check| (shot, start + check)));
            } else {
                outcomes[shot].converged &= unmet.count() == 0;
            }
        }
        Ok(())
    }

    /// Decodes the last window of an endless model, with the checks that have arrived at its end.
    /// An interrupted call leaves them as they were.
    fn decode_ending(
        &mut self,
        compiled: &Compiled,
        batch: &mut Buffers<'_>,
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let Some((windows, step)) =
            compiled.windows.as_ref().and_then(|all| Some((all, all.last_step()?)))
        else {
            return Ok(());
        };
        let (window, arrived) = (&windows.windows[step.window], std::mem::take(&mut self.pending));
        self.pending.resize(arrived.len(), 0);
        for (from, to) in arrived.chunks(self.width).zip(self.pending.chunks_mut(self.width)) {
            bits::add_range(from, 0..self.received, to, window.closed_checks - self.received);
        }
        let result = self.decode(compiled, (window, step), batch, outcomes, None);
        self.pending = arrived;
        result
    }

    /// To be called once all checks have been fed.
    pub fn finish(
        &mut self,
        compiled: &Compiled,
        batch: &mut Buffers<'_>,
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        if compiled.ending.is_some() {
            self.decode_ending(compiled, batch, outcomes)?;
        }
        self.repairs.settle(compiled, &self.priors, batch, outcomes)?;
        batch.distrust_unconverged(outcomes);
        Ok(())
    }
}
