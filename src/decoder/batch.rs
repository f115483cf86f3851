//! The shots of one call, and the results that it asks for.

use crate::driver::Buffers;
use crate::problem::changes::PriorChanges;

/// Shots to decode, and where the results go.
///
/// Bit-packed buffers hold one row a shot, padded to whole bytes, with bit `i` in bit `i % 8` of
/// byte `i / 8` (Stim's `b8`).
#[derive(Default)]
#[must_use]
pub struct Batch<'a>(pub(super) Buffers<'a>);

impl<'a> Batch<'a> {
    /// `shots` bit-packed syndromes. The padding bits are ignored.
    pub fn new(shots: usize, syndromes: &'a [u8]) -> Self {
        Self(Buffers { shots, syndromes, ..Buffers::default() })
    }

    pub(crate) fn num_shots(&self) -> usize {
        self.0.shots
    }

    /// Asks for the bit-packed corrections, in the problem's error order.
    pub fn corrections(self, buffer: &'a mut [u8]) -> Self {
        Self(Buffers { corrections: Some(buffer), ..self.0 })
    }

    /// Asks for the bit-packed flips of the observables.
    pub fn predictions(self, buffer: &'a mut [u8]) -> Self {
        Self(Buffers { predictions: Some(buffer), ..self.0 })
    }

    /// Asks for ln(P(no error) / P(error)) of each error in each shot, as of the first solution.
    /// Where the syndrome is empty they are the priors. [`Config::narrow`](crate::Config::narrow)
    /// makes them coarse.
    pub fn posteriors(self, buffer: &'a mut [f32]) -> Self {
        Self(Buffers { posteriors: Some(buffer), ..self.0 })
    }

    /// Asks for the weight of each shot's correction: the sum of ln((1 - p) / p) over its errors,
    /// where a qubit's X and Z bits count as the one Pauli that they are, and certain errors as 0.
    pub fn weights(self, buffer: &'a mut [f64]) -> Self {
        Self(Buffers { weights: Some(buffer), ..self.0 })
    }

    /// Asks for a gap for each observable of each shot: how much heavier, in nats, the lightest
    /// correction that was found is with that observable flipped.
    ///
    /// It is infinite where no correction flips the observable, and 0 in an unconverged shot. If
    /// these searches find a correction that is lighter than the decoder's, that becomes the
    /// answer.
    pub fn gaps(self, buffer: &'a mut [f64]) -> Self {
        Self(Buffers { gaps: Some(buffer), ..self.0 })
    }

    /// Says that only gaps near `nats` and below matter. A shot whose
    /// [confidence](Batch::confidences) is far above is then spared the searches, and its gaps may
    /// be much too large.
    pub fn min_gap(self, nats: f64) -> Self {
        Self(Buffers { min_gap: Some(nats), ..self.0 })
    }

    /// Asks for each shot's confidence: a cautious guess at its least gap, which takes no search.
    ///
    /// It ranks shots, the safest highest, and may be negative. It is minus infinity in an
    /// unconverged shot. The first batch to ask for this or for gaps looks for light logical
    /// errors.
    pub fn confidences(self, buffer: &'a mut [f64]) -> Self {
        Self(Buffers { confidences: Some(buffer), ..self.0 })
    }

    /// [Discards](crate::Outcome::discarded) the shots in which any check of this bit-packed row
    /// has fired. Their corrections, predictions, weights and gaps are zero, and their confidences
    /// minus infinity.
    pub fn postselect(self, checks: &'a [u8]) -> Self {
        Self(Buffers { postselected: Some(checks), ..self.0 })
    }

    /// Gives each shot its own probability for each error: 0.5 marks an erasure, and 0 and 1 are
    /// absolute. Where most stay as they are, [`Batch::prior_changes`] is quicker.
    pub fn priors(self, priors: &'a [f64]) -> Self {
        self.prior_changes(PriorChanges::dense(priors))
    }

    /// Changes some priors in each shot, in place of any [`Batch::priors`].
    pub fn prior_changes(self, changes: PriorChanges<'a>) -> Self {
        Self(Buffers { priors: Some(changes), ..self.0 })
    }

    /// Each decoding thread, the caller's included, calls this every few milliseconds.
    /// If it returns true, decoding ends
    /// with [`Error::Interrupted`](crate::Error::Interrupted).
    pub fn interrupt(self, callback: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self(Buffers { interrupt: Some(callback), ..self.0 })
    }
}
