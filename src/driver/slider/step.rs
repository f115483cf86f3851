//! Decodes one window of all shots, and commits its first errors.

use std::ops::Range;

use super::pending::PendingPriors;
use crate::bits;
use crate::driver::buffers::piece_size;
use crate::driver::solver::{Solver, Trace};
use crate::driver::{Buffers, Counters, Widths};
use crate::error::Result;
use crate::plan::Compiled;
use crate::plan::windows::{Step, Window, Windows};
use crate::problem::changes::{ChangeList, ShotPriors};
use crate::search::Outcome;

/// Bounds the scratch buffers, unless that would leave lanes idle for long.
const SCRATCH_BYTES: usize = 32 << 20;
const MIN_SHOTS: usize = 64;
const MAX_SHOTS: usize = 8192;

/// The step that is due.
#[derive(Clone, Copy)]
pub struct Position<'a> {
    pub compiled: &'a Compiled,
    pub windows: &'a Windows,
    pub step: &'a Step,
    /// Its first, in the full problem.
    pub round: usize,
    pub priors: &'a PendingPriors,
}

#[derive(Default)]
pub struct Stepper {
    /// For each distinct window, with scratch for its weights.
    solvers: Vec<(Solver, ShotPriors)>,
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
    priors: ChangeList,
    posteriors: Vec<f32>,
    confidences: Vec<f64>,
}

impl Stepper {
    pub fn counters(&self) -> Counters {
        Counters::sum(self.solvers.iter().map(|own| own.0.counters()))
    }

    pub fn unconverged(&self, shot: usize) -> bool {
        !self.outcomes[shot].converged
    }

    /// `pending` has a row of the given width for each shot, and takes the committed errors' flips.
    pub fn decode(
        &mut self,
        position: Position<'_>,
        (pending, width): (&mut [u8], usize),
        batch: &mut Buffers<'_>,
        totals: &mut [Outcome],
        mut trace: Trace<'_>,
    ) -> Result<()> {
        let Position { compiled, windows, step, .. } = position;
        let (problem, window, scratch) =
            (&compiled.whole.problem, &windows.windows[step.window], &mut self.scratch);
        let (outer, inner) = (Widths::of(problem), Widths::of(&window.unit.problem));
        self.solvers.resize_with(windows.windows.len(), Default::default);
        self.outcomes.resize(batch.shots, Outcome::START);
        let is_soft = batch.posteriors.is_some();
        scratch.errors.clear();
        if is_soft || batch.corrections.is_some() {
            scratch.errors.extend(problem.timeline().errors(step.rounds.clone()));
        }
        // Only the finisher makes sure that the checks which were left out can be met.
        let serves_predictions = batch.wants_only_predictions() && compiled.config.finisher;
        let bytes = inner.correction + if is_soft { 4 * inner.errors } else { 0 };
        let most = (SCRATCH_BYTES / bytes.max(1)).clamp(MIN_SHOTS, MAX_SHOTS);
        let size = piece_size(batch.shots, most);
        let has_changes = !position.priors.is_empty();
        for first in (0..batch.shots).step_by(size) {
            let shots = first..batch.shots.min(first + size);
            let pending = &mut pending[first * width..shots.end * width];
            let own = scratch.load(pending.chunks(width), shots.clone(), batch, position, inner);
            let (solver, priors) = &mut self.solvers[step.window];
            solver.decode(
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
                if let Some(weights) = &mut batch.weights {
                    let priors = has_changes
                        .then(|| priors.load(&scratch.priors.view(), row, window.effects.priors()));
                    let correction =
                        &mut scratch.corrections[row * inner.correction..][..inner.correction];
                    weights[shot] += window.committed_weight(correction, priors);
                }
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
        Position { compiled, step, round, priors, .. }: Position<'_>,
        inner: Widths,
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
        let priors = (!priors.is_empty()).then(|| {
            self.priors.clear();
            shots
                .clone()
                .for_each(|shot| priors.list_window(shot, round, step, compiled, &mut self.priors));
            self.priors.view()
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
        &self,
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
