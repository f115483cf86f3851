//! The faults that bear on one observable.

use foldhash::HashMap;

use crate::code::Matrix;
use crate::components::Components;
use crate::problem::faults::Faults;

/// Errors that lie in several sectors are searched too if they save this share of the weight.
const NOTABLE_SAVING: f64 = 0.15;

/// What is to be least in a logical error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Metric {
    Count,
    Weight,
}

impl Metric {
    pub const BOTH: [Self; 2] = [Self::Count, Self::Weight];
}

/// Some faults, as one observable and some checks see them.
pub struct View {
    pub faults: Vec<u32>,
    pub checks: Matrix,
    pub flips: Vec<bool>,
    pub weights: Vec<f64>,
}

impl View {
    pub fn new(all: &Faults, weights: &[f64], observable: u32, faults: Vec<u32>) -> Self {
        let own = || faults.iter().map(|&fault| fault as usize);
        let checks = own().map(|fault| all.checks.row(fault).iter().copied());
        Self {
            checks: Matrix::collect(all.checks.num_columns(), checks),
            flips: own().map(|fault| all.observables.row(fault).contains(&observable)).collect(),
            weights: own().map(|fault| weights[fault]).collect(),
            faults,
        }
    }

    pub fn cost(&self, index: usize, metric: Metric) -> f64 {
        if metric == Metric::Count { 1.0 } else { self.weights[index] }
    }

    /// The faults that `keeps` accepts by their checks, on just the checks that they flip.
    pub fn select(&self, keeps: impl Fn(&[u32]) -> bool) -> Self {
        let kept =
            Vec::from_iter((0..self.faults.len()).filter(|&own| keeps(self.checks.row(own))));
        let mut used = Vec::from_iter(kept.iter().flat_map(|&own| self.checks.row(own)).copied());
        used.sort_unstable();
        used.dedup();
        let local = |check: &u32| used.partition_point(|other| other < check) as u32;
        let checks = kept.iter().map(|&own| self.checks.row(own).iter().map(local));
        Self {
            faults: kept.iter().map(|&own| self.faults[own]).collect(),
            checks: Matrix::collect(used.len(), checks),
            flips: kept.iter().map(|&own| self.flips[own]).collect(),
            weights: kept.iter().map(|&own| self.weights[own]).collect(),
        }
    }

    /// Whether the same searches would run on both.
    pub fn is_like(&self, other: &Self) -> bool {
        (&self.checks, &self.flips, &self.weights) == (&other.checks, &other.flips, &other.weights)
    }
}

/// The faults as the sectors of an observable see them. Every logical error is one here too, so
/// this bounds them from below.
pub struct Projection {
    /// For each distinct effect there, the lightest fault that has it.
    pub pieces: View,
    /// The lightest that has it and flips nothing else, where there is one.
    pub pure: View,
}

impl Projection {
    pub fn new(all: &Faults, weights: &[f64], sectors: &Components, observable: u32) -> Self {
        let possible = || (0..all.len()).filter(|&fault| weights[fault].is_finite());
        let flips = |fault: usize| all.observables.row(fault).contains(&observable);
        let roots = |fault: usize| all.checks.row(fault).iter().map(|&check| sectors.root(check));
        let is_within_one = |&fault: &usize| roots(fault).min() == roots(fault).max();
        let mut flipping = Vec::from_iter(possible().filter(|&fault| flips(fault)));
        if flipping.iter().any(is_within_one) {
            flipping.retain(is_within_one);
        }
        let mut is_own = vec![false; all.checks.num_columns()];
        flipping.into_iter().flat_map(roots).for_each(|root| is_own[root as usize] = true);
        let is_own =
            Vec::from_iter((0..is_own.len() as u32).map(|c| is_own[sectors.root(c) as usize]));

        let (mut known, mut checks) = (HashMap::default(), Matrix::new(is_own.len()));
        let mut lightest: Vec<(u32, Option<u32>)> = Vec::new();
        for fault in possible() {
            let own = all.checks.row(fault).iter().copied().filter(|&check| is_own[check as usize]);
            let piece = (Vec::from_iter(own), flips(fault));
            if piece.0.is_empty() && !piece.1 {
                continue;
            }
            let is_pure = piece.0.len() == all.checks.row(fault).len();
            let index = *known.entry(piece).or_insert_with_key(|piece| {
                checks.push(piece.0.iter().copied());
                lightest.push((fault as u32, None));
                lightest.len() - 1
            });
            let beats = |other: u32| weights[fault] < weights[other as usize];
            let (any, pure) = &mut lightest[index];
            *any = if beats(*any) { fault as u32 } else { *any };
            if is_pure && pure.is_none_or(beats) {
                *pure = Some(fault as u32);
            }
        }
        let view = |faults: Vec<u32>| View::new(all, weights, observable, faults);
        Self {
            pieces: View { checks, ..view(lightest.iter().map(|piece| piece.0).collect()) },
            pure: view(lightest.iter().filter_map(|piece| piece.1).collect()),
        }
    }

    /// The share of the pieces' cost that is lost by taking pure faults alone.
    fn loss(&self, metric: Metric) -> f64 {
        if self.pure.faults.len() < self.pieces.faults.len() {
            return f64::INFINITY;
        }
        let [pure, any] = [&self.pure, &self.pieces].map(|view| view.weights.iter().sum::<f64>());
        if metric == Metric::Count || pure <= any { 0.0 } else { (pure - any) / pure }
    }

    /// Whether the pure faults are sure to hold a least logical error.
    pub fn is_lossless(&self, metric: Metric) -> bool {
        self.loss(metric) == 0.0
    }

    /// Whether they are likely to.
    pub fn is_faithful(&self, metric: Metric) -> bool {
        self.loss(metric) < NOTABLE_SAVING
    }
}
