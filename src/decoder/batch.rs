//! The shots of one call, and the results that it asks for.

use crate::driver::Buffers;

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

    /// Gives each shot its own probability for each error: 0.5 marks an erasure, and 0 and 1 are absolute.
    ///
    /// The first such batch compiles tables in which no errors are merged and no sectors split.
    pub fn priors(self, priors: &'a [f64]) -> Self {
        Self(Buffers { priors: Some(priors), ..self.0 })
    }

    /// Each decoding thread, the caller's included, calls this every few milliseconds.
    /// If it returns true, decoding ends
    /// with [`Error::Interrupted`](crate::Error::Interrupted).
    pub fn interrupt(self, callback: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self(Buffers { interrupt: Some(callback), ..self.0 })
    }
}
