//! Moves some shots through a problem's windows, in step, as their checks arrive.

mod pending;
mod repair;
mod step;

use self::pending::PendingPriors;
use self::repair::Repairs;
use self::step::{Position, Stepper};
use super::solver::Trace;
use super::{Buffers, Counters};
use crate::bits;
use crate::error::Result;
use crate::plan::Compiled;
use crate::plan::windows::{Step, Windows};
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
            self.received + checks >= windows.windows[step.window].unit.problem.num_checks()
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
            let needed = window.unit.problem.num_checks();
            let count = needed.saturating_sub(self.received).min(checks - taken);
            let rows = batch.syndromes.chunks(checks.div_ceil(8).max(1));
            for (row, pending) in rows.zip(self.pending.chunks_mut(self.width)) {
                bits::add_range(row, taken..taken + count, pending, self.received);
            }
            (taken, self.received) = (taken + count, self.received + count);
            if self.received < needed {
                break;
            }
            batch.poll()?;
            let position =
                Position { compiled, windows, step, round: self.round, priors: &self.priors };
            let rows = (&mut self.pending[..], self.width);
            self.stepper.decode(position, rows, batch, outcomes, trace.as_deref_mut())?;
            let (start, can_repair) = (compiled.start(self.round), compiled.can_repair());
            for (shot, pending) in self.pending.chunks_mut(self.width).enumerate() {
                if self.stepper.unconverged(shot) {
                    let unmet =
                        bits::row_ones(pending).take_while(|&check| check < window.closed_checks);
                    if can_repair {
                        self.repairs.debts.extend(unmet.map(|check| (shot, start + check)));
                    } else {
                        outcomes[shot].converged &= unmet.count() == 0;
                    }
                }
                bits::shift_down(pending, window.closed_checks);
            }
            self.round += step.commit;
            self.priors.drop_before(self.round);
            self.received -= window.closed_checks;
        }
        Ok(())
    }

    /// To be called once all checks have been fed.
    pub fn finish(
        &mut self,
        compiled: &Compiled,
        batch: &mut Buffers<'_>,
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        self.repairs.settle(compiled, &self.priors, batch, outcomes)?;
        batch.distrust_unconverged(outcomes);
        Ok(())
    }
}
