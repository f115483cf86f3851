//! Runs the search by [information sets](super::information_sets) for all observables at once.

use std::collections::BTreeSet;
use std::ops::Range;

use super::hunt::Hunt;
use super::information_sets::InformationSet;
use super::records::Logical;
use super::view::{Metric, View};
use crate::error::Result;
use crate::random::{Stream, mix};

/// At an effort of 1, in about nanoseconds: all steps, and those of one job.
const WORK: f64 = 6e9;
const JOB_WORK: f64 = 2e8;
/// The rest of the work follows only if this share has beaten the decoder.
const TRIAL_SHARE: f64 = 0.1;
/// Where the distance is proven, this share of the work only counts the shortest errors.
const COUNTING_SHARE: f64 = 0.1;
/// A job keeps no more errors that only equal the shortest.
const MOST_TIES: usize = 4096;

struct Job<'a> {
    view: &'a View,
    steps: usize,
    /// For each observable, the faults to beat. It is 0 if the view cannot flip it.
    records: Vec<usize>,
}

impl Hunt<'_> {
    pub(super) fn eliminate(&mut self, views: &[View], progress: Range<f64>) -> Result<()> {
        let counts = |own: &Self| {
            Vec::from_iter(own.records.observables.iter().map(|own| own[0].cost(Metric::Count)))
        };
        let (before, middle) =
            (counts(self), progress.start + TRIAL_SHARE * (progress.end - progress.start));
        self.take_steps(views, TRIAL_SHARE, progress.start..middle)?;
        if counts(self) == before {
            return Ok(());
        }
        self.take_steps(views, 1.0 - TRIAL_SHARE, middle..progress.end)
    }

    fn take_steps(&mut self, views: &[View], share: f64, progress: Range<f64>) -> Result<()> {
        let each = share / views.len() as f64;
        let jobs = Vec::from_iter(views.iter().flat_map(|view| self.elimination_jobs(view, each)));
        let work = |index: usize, job: &Job<'_>, stop: &(dyn Fn() -> bool + Sync)| {
            Ok(self.run_job(
                job,
                Stream::new(mix(self.study.seed, share.to_bits()), index as u64),
                stop,
            ))
        };
        let mut found = Vec::new();
        let status = self.study.each(&jobs, progress, work, |_, own| found.extend(own));
        self.enter(found, true);
        status
    }

    fn elimination_jobs<'a>(&self, view: &'a View, share: f64) -> Vec<Job<'a>> {
        let (mut records, mut is_open) = (vec![0; self.records.observables.len()], false);
        for &own in
            view.faults.iter().flat_map(|&fault| self.faults.observables.row(fault as usize))
        {
            let record = &self.records.observables[own as usize][Metric::Count as usize];
            records[own as usize] = record.best.as_ref().map_or(0, |best| best.faults.len());
            is_open |= !record.is_exact(Metric::Count);
        }
        let set = InformationSet::new(view, &self.faults.observables, &mut Stream::new(0, 0));
        let share = if is_open { share } else { COUNTING_SHARE * share };
        let useful = set.useful_steps(records.iter().copied().max().unwrap_or(0));
        let steps = (self.study.effort * useful.min(share * WORK / set.step_cost())) as usize + 1;
        let each = (JOB_WORK / set.step_cost()) as usize + 1;
        let job =
            |done: usize| Job { view, steps: each.min(steps - done), records: records.clone() };
        (0..steps).step_by(each).map(job).collect()
    }

    fn run_job(&self, job: &Job<'_>, mut random: Stream, stop: &dyn Fn() -> bool) -> Vec<Logical> {
        let (mut set, mut records) = (
            InformationSet::new(job.view, &self.faults.observables, &mut random),
            job.records.clone(),
        );
        let mut shortest = self.records.any[Metric::Count as usize].cost(Metric::Count) as usize;
        let (mut found, mut seen) = (Vec::new(), BTreeSet::new());
        let mut most = records.iter().copied().max().unwrap_or(0);
        for _ in (0..job.steps).take_while(|_| !stop()) {
            set.step(most, &mut random, |places| {
                let faults =
                    Vec::from_iter(places.iter().map(|&own| job.view.faults[own as usize]));
                let is_beaten = |&own: &u32| faults.len() < records[own as usize];
                if faults.len() > shortest
                    && !self.faults.observables.sum_rows(&faults).iter().any(is_beaten)
                {
                    return most;
                }
                for logical in self.logicals_in(faults) {
                    let (size, mut has_gained) = (logical.faults.len(), false);
                    for &own in &logical.observables {
                        has_gained |= size < records[own as usize];
                        records[own as usize] = size.min(records[own as usize]);
                    }
                    shortest = shortest.min(size);
                    let is_tie = size == shortest && seen.len() < MOST_TIES;
                    if (has_gained || is_tie) && seen.insert(logical.faults.clone()) {
                        found.push(logical);
                    }
                }
                most = records.iter().copied().max().unwrap_or(0);
                most
            });
        }
        found
    }
}
