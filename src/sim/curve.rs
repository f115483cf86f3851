//! Failures by the gaps, or the confidences, of their shots.

use crate::search::Outcome;

/// Bins in a nat.
const RESOLUTION: f64 = 16.0;
/// The last bin takes all from here on, and the first all below its negative.
const MAX_NATS: f64 = 256.0;

/// What is left of some shots after discarding those whose gap is below `min_gap`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Postselection {
    /// In nats. A shot's gap is the least of its observables'. In a curve of confidences, the least
    /// that is kept.
    pub min_gap: f64,
    /// The shots that are discarded.
    pub discards: u64,
    /// The others.
    pub kept: u64,
    /// The logical errors among those, and all unconverged shots, which are never discarded.
    pub failures: u64,
}

/// Shots and failures in each bin.
pub struct Histogram(Vec<[u64; 2]>);

impl Histogram {
    pub fn new() -> Self {
        Self(vec![[0; 2]; (2.0 * MAX_NATS * RESOLUTION) as usize + 1])
    }

    pub fn add(&mut self, nats: f64, outcome: &Outcome, is_wrong: bool) {
        let nats = if outcome.converged { nats.clamp(-MAX_NATS, MAX_NATS) } else { MAX_NATS };
        let bin = (nats * RESOLUTION).floor() + MAX_NATS * RESOLUTION;
        let [shots, failures] = &mut self.0[bin as usize];
        if !outcome.discarded {
            (*shots, *failures) =
                (*shots + 1, *failures + u64::from(is_wrong || !outcome.converged));
        }
    }

    /// A point for the start of each bin that has shots.
    pub fn curve(&self) -> Vec<Postselection> {
        let total = |column: usize| self.0.iter().map(|bin| bin[column]).sum();
        let mut point =
            Postselection { min_gap: 0.0, discards: 0, kept: total(0), failures: total(1) };
        let bins = (0..).zip(&self.0).filter(|(_, bin)| bin[0] > 0);
        let points = bins.map(|(index, &[shots, failures])| {
            let start = f64::from(index) / RESOLUTION - MAX_NATS;
            let min_gap = if point.discards == 0 { start.min(0.0) } else { start };
            let here = Postselection { min_gap, ..point };
            point.discards += shots;
            (point.kept, point.failures) = (point.kept - shots, point.failures - failures);
            here
        });
        points.collect()
    }
}
