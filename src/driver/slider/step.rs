//! Decodes one window of all shots, and commits its first errors.

use std::ops::Range;

use crate::bits;
use crate::driver::buffers::piece_size;
use crate::driver::solver::{Solver, Trace};
use crate::driver::{Buffers, Counters, Widths};
use crate::error::Result;
use crate::plan::Compiled;
use crate::plan::windows::{Step, Window, Windows};
use crate::search::Outcome;

/// Bounds the scratch buffers, unless that would leave lanes idle for long.
const SCRATCH_BYTES: usize = 32 << 20;
const MIN_SHOTS: usize = 64;
const MAX_SHOTS: usize = 8192;

#[derive(Default)]
pub struct Stepper {
    /// One for each distinct window.
    solvers: Vec<Solver>,
    /// For each shot, how the last window went.
    outcomes: Vec<Outcome>,
    scratch: Scratch,
}

/// The buffers of some shots, in a window's own indices.
#[derive(Default)]
struct Scratch {
    /// The problem's number for each error, where the caller's buffers need it.
    errors: Vec<u32>,
    syndromes: Vec<u8>,
    corrections: Vec<u8>,
    priors: Vec<f64>,
    posteriors: Vec<f32>,
    confidences: Vec<f64>,
}

impl Stepper {
    pub fn counters(&self) -> Counters {
        Counters::sum(self.solvers.iter().map(Solver::counters))
    }

    pub fn unconverged(&self, shot: usize) -> bool {
        !self.outcomes[shot].converged
    }

    /// `pending` has a row of the given width for each shot, and takes the committed errors' flips.
    #[expect(clippy::too_many_arguments)]
    pub fn decode(
        &mut self,
        compiled: &Compiled,
        windows: &Windows,
        step: &Step,
        (pending, width): (&mut [u8], usize),
        batch: &mut Buffers<'_>,
        totals: &mut [Outcome],
        mut trace: Trace<'_>,
    ) -> Result<()> {
        let (problem, window, scratch) =
            (&compiled.whole.problem, &windows.windows[step.window], &mut self.scratch);
        let (outer, inner) = (Widths::of(problem), Widths::of(&window.unit.problem));
        self.solvers.resize_with(windows.windows.len(), Solver::default);
        self.outcomes.resize(batch.shots, Outcome::START);
        let is_soft = batch.priors.is_some() || batch.posteriors.is_some();
        scratch.errors.clear();
        if is_soft || batch.corrections.is_some() {
            scratch.errors.extend(problem.timeline().errors(step.rounds.clone()));
        }
        // Only the finisher makes sure that the checks which were left out can be met.
        let serves_predictions =
            batch.wants_only_predictions() && !is_soft && compiled.config.finisher;
        let bytes = inner.correction + if is_soft { 12 * inner.errors } else { 0 };
        let most = (SCRATCH_BYTES / bytes.max(1)).clamp(MIN_SHOTS, MAX_SHOTS);
        let size = piece_size(batch.shots, most);
        for first in (0..batch.shots).step_by(size) {
            let shots = first..batch.shots.min(first + size);
            let pending = &mut pending[first * width..shots.end * width];
            let own = scratch.load(pending.chunks(width), shots.clone(), batch, [outer, inner]);
            self.solvers[step.window].decode(
                &window.unit,
                &compiled.config,
                Buffers { serves_predictions, interrupt: batch.interrupt, ..own },
                &mut self.outcomes[shots.clone()],
                trace.as_deref_mut(),
            )?;
            for (row, (shot, pending)) in shots.zip(pending.chunks_mut(width)).enumerate() {
                // What is unmet beyond the committed rounds is for the next window.
                totals[shot].add(Outcome { converged: true, ..self.outcomes[shot] });
                scratch.commit(
                    row,
                    window,
                    &step.observables,
                    pending,
                    (batch, shot),
                    [outer, inner],
                );
            }
        }
        Ok(())
    }
}

impl Scratch {
    fn load<'a>(
        &mut self,
        pending: impl Iterator<Item = &'a [u8]>,
        shots: Range<usize>,
        batch: &Buffers<'_>,
        [outer, inner]: [Widths; 2],
    ) -> Buffers<'_> {
        self.syndromes.clear();
        pending.for_each(|row| self.syndromes.extend_from_slice(&row[..inner.syndrome]));
        self.corrections.resize(shots.len() * inner.correction, 0);
        let posteriors = batch.posteriors.as_ref().map(|_| {
            self.posteriors.resize(shots.len() * inner.errors, 0.0);
            &mut self.posteriors[..]
        });
        let confidences = batch.confidences.as_ref().map(|_| {
            self.confidences.resize(shots.len(), 0.0);
            &mut self.confidences[..]
        });
        let priors = batch.priors.map(|priors| {
            let rows = shots.clone().map(|shot| &priors[shot * outer.errors..]);
            self.priors.clear();
            rows.for_each(|row| {
                self.priors.extend(self.errors.iter().map(|&error| row[error as usize]))
            });
            &self.priors[..]
        });
        Buffers {
            shots: shots.len(),
            syndromes: &self.syndromes,
            priors,
            corrections: Some(&mut self.corrections),
            posteriors,
            confidences,
            ..Buffers::default()
        }
    }

    /// Adds the committed part of one row to a shot's results and to its pending checks.
    #[inline]
    fn commit(
        &mut self,
        row: usize,
        window: &Window,
        observables: &[u32],
        pending: &mut [u8],
        (batch, shot): (&mut Buffers<'_>, usize),
        [outer, inner]: [Widths; 2],
    ) {
        let correction = &self.corrections[row * inner.correction..][..inner.correction];
        for error in bits::row_ones(correction).filter(|&error| bits::get(&window.committed, error))
        {
            window.effects.error_checks().add_row_to(error, pending);
            if let Some(rows) = &mut batch.predictions {
                for &flip in window.effects.error_observables().row(error) {
                    bits::flip(
                        &mut rows[shot * outer.prediction..],
                        observables[flip as usize] as usize,
                    );
                }
            }
            if let Some(rows) = &mut batch.corrections {
                bits::flip(&mut rows[shot * outer.correction..], self.errors[error] as usize);
            }
        }
        if let Some(weights) = &mut batch.weights {
            let correction = &mut self.corrections[row * inner.correction..][..inner.correction];
            weights[shot] += window.committed_weight(correction, None);
        }
        if batch.confidences.is_some() {
            batch.lower_confidence(shot, self.confidences[row]);
        }
        if let Some(rows) = &mut batch.posteriors {
            for error in bits::row_ones(&window.committed) {
                rows[shot * outer.errors + self.errors[error] as usize] =
                    self.posteriors[row * inner.errors + error];
            }
        }
    }
}
