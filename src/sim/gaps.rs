//! Failures by the gaps of their shots.

use crate::error::{Result, ensure};

/// Bins in a nat.
const RESOLUTION: f64 = 16.0;
/// The last bin takes all gaps from here on.
const MAX_GAP: f64 = 256.0;

/// What is left of some shots after discarding those whose gap is below `min_gap`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Postselection {
    /// In nats. A shot's gap is the least of its observables'.
    pub min_gap: f64,
    /// The shots that are discarded.
    pub discards: u64,
    /// The others.
    pub kept: u64,
    /// The logical errors among those, and all unconverged shots, which are never discarded.
    pub failures: u64,
}

pub fn check_min_gap(min_gap: f64) -> Result<()> {
    ensure!(min_gap >= 0.0, Config, "min_gap: expected 0 or more nats, found {min_gap}");
    Ok(())
}

/// Shots and failures in each bin.
pub struct Histogram(Vec<[u64; 2]>);

impl Histogram {
    pub fn new() -> Self {
        Self(vec![[0; 2]; (MAX_GAP * RESOLUTION) as usize + 1])
    }

    pub fn add(&mut self, gap: f64, has_failed: bool) {
        let [shots, failures] = &mut self.0[(gap.min(MAX_GAP) * RESOLUTION) as usize];
        (*shots, *failures) = (*shots + 1, *failures + u64::from(has_failed));
    }

    /// A point for the start of each bin that has shots.
    pub fn curve(&self) -> Vec<Postselection> {
        let total = |column: usize| self.0.iter().map(|bin| bin[column]).sum();
        let mut point =
            Postselection { min_gap: 0.0, discards: 0, kept: total(0), failures: total(1) };
        let bins = (0..).zip(&self.0).filter(|(_, bin)| bin[0] > 0);
        let points = bins.map(|(index, &[shots, failures])| {
            let min_gap = if point.discards == 0 { 0.0 } else { f64::from(index) / RESOLUTION };
            let here = Postselection { min_gap, ..point };
            point.discards += shots;
            (point.kept, point.failures) = (point.kept - shots, point.failures - failures);
            here
        });
        points.collect()
    }
}
