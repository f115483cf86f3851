//! Tries every set of faults that could beat a known logical error, as far as a budget reaches.
//!
//! A set grows by a fault on one of its unmet checks, so only connected sets come up. The faults
//! that have been tried there are barred from the later branches, so each comes up once.

use super::records::TOLERANCE;
use super::view::{Metric, View};
use crate::bits;
use crate::code::Matrix;
use crate::problem::faults::Faults;

/// Bounds the recursion. Longer sets are rare among what can be tried exhaustively.
const MAX_DEPTH: usize = 512;
const STEPS_BETWEEN_POLLS: u64 = 1 << 18;

pub struct Search<'a> {
    view: &'a View,
    metric: Metric,
    /// For each check, and then for the observable, its faults.
    faults_at: Matrix,
    /// For each check, the least that a fault costs for each check that it flips.
    shares: Vec<f64>,
    /// For each fault, its site and whether it is barred.
    sites: Vec<u32>,
    is_barred: Vec<bool>,
    chosen: Vec<u32>,
    steps_left: u64,
    stop: &'a dyn Fn() -> bool,
    /// The cost to beat, and the set that has last beaten it, by its places in the view.
    bound: f64,
    pub found: Option<Vec<u32>>,
}

impl<'a> Search<'a> {
    pub fn new(all: &Faults, view: &'a View, metric: Metric, stop: &'a dyn Fn() -> bool) -> Self {
        let mut faults_at = view.checks.transpose();
        let share = |&fault: &u32| {
            view.cost(fault as usize, metric) / view.checks.row(fault as usize).len() as f64
        };
        let shares =
            faults_at.rows().map(|own| own.iter().map(share).fold(f64::MAX, f64::min)).collect();
        faults_at.push((0..).zip(&view.flips).filter(|fault| *fault.1).map(|fault| fault.0));
        Self {
            view,
            metric,
            faults_at,
            shares,
            sites: view.faults.iter().map(|&fault| all.sites[fault as usize]).collect(),
            is_barred: vec![false; view.faults.len()],
            chosen: Vec::new(),
            steps_left: 0,
            stop,
            bound: 0.0,
            found: None,
        }
    }

    /// Says whether `steps` were enough to try all that costs less than `bound`.
    pub fn run(&mut self, bound: f64, steps: u64) -> bool {
        (self.bound, self.steps_left) = (bound - TOLERANCE, steps);
        self.extend(self.shares.len(), &[], false, 0.0).is_some()
    }

    fn extend(&mut self, check: usize, unmet: &[u32], flips: bool, cost: f64) -> Option<()> {
        (self.chosen.len() < MAX_DEPTH).then_some(())?;
        let (mut rest, mut barred) = (Vec::new(), Vec::new());
        for entry in self.faults_at.span(check) {
            self.steps_left = self.steps_left.checked_sub(1)?;
            (!self.steps_left.is_multiple_of(STEPS_BETWEEN_POLLS) || !(self.stop)())
                .then_some(())?;
            let fault = self.faults_at.entries()[entry] as usize;
            if std::mem::replace(&mut self.is_barred[fault], true) {
                continue;
            }
            barred.push(fault);
            let (cost, flips) =
                (cost + self.view.cost(fault, self.metric), flips ^ self.view.flips[fault]);
            bits::xor_sorted(unmet, self.view.checks.row(fault), &mut rest);
            let to_come: f64 = rest.iter().map(|&check| self.shares[check as usize]).sum();
            let to_come =
                if self.metric == Metric::Count { (to_come - TOLERANCE).ceil() } else { to_come };
            if cost + to_come >= self.bound
                || self.chosen.iter().any(|&own| self.sites[own as usize] == self.sites[fault])
            {
                continue;
            }
            self.chosen.push(fault as u32);
            match rest.iter().min_by_key(|&&check| self.faults_at.span(check as usize).len()) {
                Some(&next) => self.extend(next as usize, &rest, flips, cost)?,
                None if flips => {
                    (self.bound, self.found) = (cost - TOLERANCE, Some(self.chosen.clone()))
                }
                // It has no effect, so whatever it is part of is lighter without it.
                None => {}
            }
            self.chosen.pop();
        }
        barred.into_iter().for_each(|fault| self.is_barred[fault] = false);
        Some(())
    }
}
