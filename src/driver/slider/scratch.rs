//! The buffers of the shots that a window searches, in its own indices.

use super::step::Position;
use crate::bits;
use crate::driver::{Buffers, Widths};
use crate::problem::changes::{ChangeList, ShotPriors};

#[derive(Default)]
pub struct Scratch {
    /// The problem's number for each error, where the caller's buffers need it.
    errors: Vec<u32>,
    pub syndromes: Vec<u8>,
    pub corrections: Vec<u8>,
    priors: ChangeList,
    posteriors: Vec<f32>,
    pub confidences: Vec<f64>,
}

impl Scratch {
    pub fn begin(&mut self, position: Position<'_>, batch: &Buffers<'_>) {
        self.errors.clear();
        if batch.posteriors.is_some() || batch.corrections.is_some() {
            let timeline = position.compiled.whole.problem.timeline();
            self.errors.extend(timeline.errors(position.step.rounds.clone()));
        }
    }

    /// For some shots of `batch`, whose syndromes are in place.
    pub fn buffers(
        &mut self,
        shots: &[usize],
        batch: &Buffers<'_>,
        position: Position<'_>,
    ) -> Buffers<'_> {
        let Position { compiled, step, round, priors, .. } = position;
        let inner = Widths::of(&position.window.unit.problem);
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
            shots.iter().for_each(|&shot| {
                priors.list_window(shot, round, step, compiled, &mut self.priors)
            });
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

    /// Adds the correction of one row to a shot's results and to its pending checks.
    #[inline]
    pub fn commit(
        &mut self,
        row: usize,
        position: Position<'_>,
        pending: &mut [u8],
        own: &mut ShotPriors,
        (batch, shot): (&mut Buffers<'_>, usize),
    ) {
        let Position { compiled, window, priors, .. } = position;
        let [outer, inner] = [&compiled.whole.problem, &window.unit.problem].map(Widths::of);
        let correction = &self.corrections[row * inner.correction..][..inner.correction];
        for error in bits::row_ones(correction) {
            window.effects.error_checks().add_row_to(error, pending);
            position.predict(window.effects.error_observables().row(error), batch, shot);
            if let Some(rows) = &mut batch.corrections {
                bits::flip(&mut rows[shot * outer.correction..], self.errors[error] as usize);
            }
        }
        if batch.confidences.is_some() {
            batch.lower_confidence(shot, self.confidences[row]);
        }
        if let Some(weights) = &mut batch.weights {
            let own = (!priors.is_empty())
                .then(|| own.load(&self.priors.view(), row, window.effects.priors()));
            weights[shot] += window.weight(correction, own);
        }
        if let Some(rows) = &mut batch.posteriors {
            for error in bits::row_ones(&window.committed) {
                rows[shot * outer.errors + self.errors[error] as usize] =
                    self.posteriors[row * inner.errors + error];
            }
        }
    }
}
