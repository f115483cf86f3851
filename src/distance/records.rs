//! The least logical errors that have been met.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;

use super::view::Metric;
use crate::components::Components;
use crate::problem::faults::Faults;
use crate::random::fingerprint;

/// Costs that differ by less are equal.
pub const TOLERANCE: f64 = 1e-7;

/// A connected set of faults that flips observables and no check.
pub struct Logical {
    pub faults: Vec<u32>,
    pub weight: f64,
    pub observables: Vec<u32>,
}

impl Logical {
    /// Those in a set of faults that flips no check.
    pub fn all_in(faults: Vec<u32>, all: &Faults, weights: &[f64]) -> Vec<Self> {
        let Some(faults) = all.multiplied(faults) else { return Vec::new() };
        let (mut groups, mut touchers) = (Components::new(faults.len()), HashMap::default());
        for (index, &fault) in (0..).zip(&faults) {
            for &check in all.checks.row(fault as usize) {
                groups.join([*touchers.entry(check).or_insert(index), index]);
            }
        }
        let mut members =
            Vec::from_iter((0..).map(|index| groups.root(index)).take(faults.len()).zip(faults));
        members.sort_unstable();
        let logical = |members: &[(u32, u32)]| {
            let faults = Vec::from_iter(members.iter().map(|member| member.1));
            let weight = faults.iter().map(|&fault| weights[fault as usize]).sum();
            Self { observables: all.observables.sum_rows(&faults), faults, weight }
        };
        let components = members.chunk_by(|a, b| a.0 == b.0).map(logical);
        components.filter(|own| !own.observables.is_empty()).collect()
    }

    pub fn cost(&self, metric: Metric) -> f64 {
        if metric == Metric::Count { self.faults.len() as f64 } else { self.weight }
    }
}

/// Distinct logical errors, by their weights and then by their faults.
#[derive(Default)]
pub struct Pool(BTreeMap<(u64, u64), Arc<Logical>>);

impl Pool {
    pub fn insert(&mut self, logical: Arc<Logical>) {
        // Floats that are not negative have the order of their bits.
        self.0.insert((logical.weight.to_bits(), fingerprint(&logical.faults)), logical);
    }

    pub fn lightest(&self, count: usize) -> impl Iterator<Item = &Arc<Logical>> {
        self.0.values().take(count)
    }
}

#[derive(Clone, Default)]
pub struct Record {
    pub best: Option<Arc<Logical>>,
    /// How often its cost has come up.
    pub times_met: u64,
    /// No logical error costs less.
    pub floor: f64,
}

impl Record {
    pub fn cost(&self, metric: Metric) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.cost(metric))
    }

    pub fn is_exact(&self, metric: Metric) -> bool {
        self.cost(metric) <= self.floor + TOLERANCE
    }

    /// The other metric settles a tie.
    fn offer(&mut self, logical: &Arc<Logical>, metric: Metric) {
        let excess = logical.cost(metric) - self.cost(metric);
        if excess > TOLERANCE {
            return;
        }
        let other = if metric == Metric::Count { Metric::Weight } else { Metric::Count };
        let is_tie = excess > -TOLERANCE;
        self.times_met = if is_tie { self.times_met + 1 } else { 1 };
        if !is_tie || logical.cost(other) < self.cost(other) - TOLERANCE {
            self.best = Some(Arc::clone(logical));
        }
    }
}

/// Each pair has a record for each metric.
pub struct Records {
    pub any: [Record; 2],
    pub observables: Vec<[Record; 2]>,
}

impl Records {
    pub fn new(observables: usize) -> Self {
        Self { any: Default::default(), observables: vec![Default::default(); observables] }
    }

    pub fn offer(&mut self, logical: &Arc<Logical>) {
        for metric in Metric::BOTH {
            self.any[metric as usize].offer(logical, metric);
            for &observable in &logical.observables {
                self.of(observable, metric).offer(logical, metric);
            }
        }
    }

    pub fn of(&mut self, observable: u32, metric: Metric) -> &mut Record {
        &mut self.observables[observable as usize][metric as usize]
    }
}
