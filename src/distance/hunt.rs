//! Takes the observables through the searches: cycles, probes, the exhaustive one, and elimination.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::census::Census;
use super::information_sets::MOST_FAULTS;
use super::records::{Logical, Pool, Records, TOLERANCE};
use super::view::{Metric, Projection, View};
use super::{cycles, exhaustive, probes};
use crate::components::Components;
use crate::error::Result;
use crate::plan::reduction::labels;
use crate::problem::Problem;
use crate::problem::faults::Faults;
use crate::random::{Stream, mix};
use crate::study::Study;

/// The observables whose tables are held at a time.
const WAVE: usize = 32;
/// At an effort of 1, observables beyond this many are searched only if nothing has flipped them
/// yet.
const MANY_OBSERVABLES: f64 = 256.0;
/// At an effort of 1, for each metric: the edges of all probes, and the exhaustive steps.
const PROBED_EDGES: f64 = 6e6;
const EXHAUSTIVE_STEPS: f64 = 1e7;
/// For each observable and stage.
const MIN_PROBES: f64 = 16.0;
const PROBES_FOR_A_FAULT: f64 = 4.0;
const PROBES_IN_A_JOB: usize = 256;
/// So many shortest errors from the whole problem need none from its slices, which favour those of
/// few rounds.
const ENOUGH_SHORTEST: usize = 64;
/// The shares of a wave's progress at which its probes begin and end.
const PROBING: Range<f64> = 0.05..0.9;
/// The share of all progress that elimination has, and the most views that share its work.
const ELIMINATING: Range<f64> = 0.7..1.0;
const MOST_VIEWS: usize = 64;
/// A hunt for light errors looks at so many faults for all observables, and at least at a wave.
const LIGHT_FAULTS: usize = 1 << 21;

#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// The least errors of each observable, with proofs.
    Least,
    /// Many of the fewest faults.
    Shortest,
    /// Some light ones of each observable, quickly.
    Light,
}

/// How a hunt goes about its aim.
struct Method {
    metrics: &'static [Metric],
    slice_rounds: &'static [usize],
    /// The cap on a probe's iterations.
    probe_work: &'static str,
    /// Factors on the probes, and on the exhaustive steps.
    efforts: [f64; 2],
}

impl Aim {
    fn method(self) -> Method {
        let (metrics, slice_rounds, probe_work, efforts): (&[_], &[_], _, _) = match self {
            Self::Least => (&Metric::BOTH, &probes::SLICE_ROUNDS, "300", [1.0, 1.0]),
            Self::Shortest => (&[Metric::Count], &probes::SLICE_ROUNDS, "300", [4.0, 1.0]),
            Self::Light => (&[Metric::Weight], &[2], "40", [0.5, 0.1]),
        };
        Method { metrics, slice_rounds, probe_work, efforts }
    }
}

pub struct Hunt<'a> {
    pub study: &'a Study<'a>,
    aim: Aim,
    pub faults: Faults,
    weights: Vec<f64>,
    pub sectors: Components,
    pub records: Records,
    /// The distinct errors of the least count so far: from the whole problem, and from anywhere.
    shortest: [BTreeSet<Vec<u32>>; 2],
    census: Census,
    pub probes: u64,
    /// For [`Aim::Light`]: all that was met, and the distinct views in which it was looked for.
    pub pool: Pool,
    pub views: Vec<View>,
}

/// One observable under one metric.
struct Target {
    observable: u32,
    metric: Metric,
    /// Holds a least logical error, if there is any.
    view: View,
    /// See [`probes::stages`].
    stages: Vec<Vec<View>>,
    floor: f64,
    cycle: Vec<Logical>,
}

struct Job<'a> {
    target: &'a Target,
    view: &'a View,
    is_whole: bool,
    probes: usize,
}

impl<'a> Hunt<'a> {
    pub fn new(problem: &Problem, study: &'a Study<'a>, aim: Aim) -> Self {
        let (faults, checks) = (Faults::new(problem), problem.error_checks());
        let is_split = problem.num_qubits() > 0 || checks.max_row_weight() <= 2;
        Self {
            study,
            aim,
            weights: faults.weights(),
            faults,
            sectors: if is_split { Components::of_rows(checks) } else { labels::sectors(problem) },
            records: Records::new(problem.num_observables()),
            shortest: Default::default(),
            census: Census::default(),
            probes: 0,
            pool: Pool::default(),
            views: Vec::new(),
        }
    }

    pub fn shortest(&self) -> &BTreeSet<Vec<u32>> {
        &self.shortest[usize::from(self.shortest[0].len() < ENOUGH_SHORTEST)]
    }

    /// How many distinct errors have the fewest faults, at least.
    pub fn shortest_found(&self) -> u64 {
        let length = self.records.any[0].cost(Metric::Count) as usize;
        self.census.count(length).max(self.shortest[1].len() as u64)
    }

    /// After an error, the records hold what was found before it.
    pub fn run(&mut self) -> Result<()> {
        let most = if self.aim == Aim::Light {
            LIGHT_FAULTS / (self.faults.len() + 1)
        } else {
            usize::MAX
        };
        let count = self.records.observables.len().min(most.max(WAVE));
        let mut small = Vec::<View>::new();
        for first in (0..count).step_by(WAVE) {
            let end = count.min(first + WAVE);
            let is_wanted = |&observable: &usize| {
                (observable as f64) < MANY_OBSERVABLES * self.study.effort
                    || self.records.observables[observable][0].best.is_none()
            };
            let wave = Vec::from_iter((first..end).filter(is_wanted).map(|own| own as u32));
            let at = |share: f64| {
                ELIMINATING.start * (first as f64 + share * (end - first) as f64) / count as f64
            };
            let mut targets = Vec::new();
            self.study.each(
                &wave,
                at(0.0)..at(PROBING.start),
                |_, &own, stop| Ok(self.targets(own, stop)),
                |_, own| targets.extend(own),
            )?;
            for target in &mut targets {
                self.records.of(target.observable, target.metric).floor = target.floor;
                let length = target.cycle.first().map(|own| own.faults.len());
                self.enter(std::mem::take(&mut target.cycle), false);
                if target.metric == Metric::Count {
                    let Target { view, .. } = target;
                    if let Some(length) = length.filter(|&own| own as f64 <= target.floor) {
                        self.census.add(view, length);
                    }
                    let is_new = view.faults.len() <= MOST_FAULTS
                        && small.len() < MOST_VIEWS
                        && small.iter().all(|other| other.faults != view.faults);
                    small.extend(is_new.then(|| view.select(|_| true)));
                }
            }
            self.probe(&targets, at(PROBING.start)..at(PROBING.end))?;
            self.exhaust(&targets, at(PROBING.end)..at(1.0))?;
            let wholes =
                targets.into_iter().filter_map(|own| own.stages.into_iter().flatten().next());
            for view in wholes.filter(|_| self.aim == Aim::Light) {
                let is_new = self.views.iter().all(|other| other.faults != view.faults);
                self.views.extend(is_new.then_some(view));
            }
        }
        self.eliminate(&small, ELIMINATING)
    }

    pub fn logicals_in(&self, faults: Vec<u32>) -> Vec<Logical> {
        Logical::all_in(faults, &self.faults, &self.weights)
    }

    fn logicals(&self, view: &View, places: &[u32]) -> Vec<Logical> {
        self.logicals_in(places.iter().map(|&place| view.faults[place as usize]).collect())
    }

    /// Bounds an observable's logical errors from both sides by cycles, and plans the rest.
    fn targets(&self, observable: u32, stop: &dyn Fn() -> bool) -> Vec<Target> {
        let projection = Projection::new(&self.faults, &self.weights, &self.sectors, observable);
        let Projection { pieces, pure } = &projection;
        let possible =
            (0..self.faults.len() as u32).filter(|&own| self.weights[own as usize].is_finite());
        let view = |is_pure: bool| {
            let faults = if is_pure { pure.faults.clone() } else { possible.clone().collect() };
            View::new(&self.faults, &self.weights, observable, faults)
        };
        let (Method { metrics, slice_rounds, .. }, gathers) =
            (self.aim.method(), self.aim != Aim::Least);
        let target = |&metric: &Metric| {
            let found = cycles::least(pure, metric, stop);
            let cycle = found.map_or(Vec::new(), |(_, places)| self.logicals(pure, &places));
            let floor = match pieces.checks.max_row_weight() {
                ..=2 => cycles::least(pieces, metric, stop).map_or(f64::INFINITY, |found| found.0),
                _ => 0.0,
            };
            let is_open = floor.is_finite()
                && (gathers || !cycle.iter().any(|own| own.cost(metric) <= floor + TOLERANCE));
            // With equal weights the fewest errors are the lightest.
            let is_repeat = !gathers
                && metric == Metric::Weight
                && projection.is_faithful(metric)
                && pure.weights.windows(2).all(|pair| pair[0] == pair[1]);
            let timeline = self.faults.problem.timeline();
            let stages = (is_open && !is_repeat).then(|| {
                probes::stages(
                    &view(projection.is_faithful(metric)),
                    timeline,
                    slice_rounds,
                    gathers,
                )
            });
            Target {
                observable,
                metric,
                view: view(projection.is_lossless(metric)),
                stages: stages.unwrap_or_default(),
                floor,
                cycle,
            }
        };
        metrics.iter().map(target).collect()
    }

    pub fn enter(&mut self, logicals: Vec<Logical>, is_from_whole: bool) {
        for logical in logicals.into_iter().map(Arc::new) {
            let (count, least) =
                (logical.cost(Metric::Count), self.records.any[0].cost(Metric::Count));
            if count < least {
                self.shortest = Default::default();
            }
            for set in self.shortest[usize::from(!is_from_whole)..]
                .iter_mut()
                .filter(|_| self.aim != Aim::Light && count <= least)
            {
                set.insert(logical.faults.clone());
            }
            self.records.offer(&logical);
            if self.aim == Aim::Light {
                self.pool.insert(logical);
            }
        }
    }

    /// Each stage of each observable gets the same time, as far as edges tell it.
    fn jobs<'b>(&self, target: &'b Target) -> Vec<Job<'b>> {
        let (effort, mut jobs) = (self.study.effort * self.aim.method().efforts[0], Vec::new());
        let edges = PROBED_EDGES / (self.records.observables.len() * target.stages.len()) as f64;
        for (stage, views) in target.stages.iter().enumerate() {
            for view in views {
                let affordable = (edges / (view.checks.num_entries() + 1) as f64).max(MIN_PROBES);
                let useful = PROBES_FOR_A_FAULT * view.faults.len() as f64;
                let count = (effort * useful.min(affordable / views.len() as f64)).ceil() as usize;
                let sizes = (0..count)
                    .step_by(PROBES_IN_A_JOB)
                    .map(|done| (count - done).min(PROBES_IN_A_JOB));
                jobs.extend(sizes.map(|probes| Job { target, view, is_whole: stage == 0, probes }));
            }
        }
        jobs
    }

    fn probe(&mut self, targets: &[Target], progress: Range<f64>) -> Result<()> {
        let (jobs, mut found) =
            (Vec::from_iter(targets.iter().flat_map(|target| self.jobs(target))), Vec::new());
        let work = |index: usize, job: &Job<'_>, stop: &(dyn Fn() -> bool + Sync)| {
            let random =
                Stream::new(mix(self.study.seed, job.target.observable.into()), index as u64);
            let work = self.aim.method().probe_work;
            let sets = probes::run(job.view, job.target.metric, job.probes, work, random, stop)?;
            Ok((sets.len(), Vec::from_iter(sets.into_iter().flat_map(|set| self.logicals_in(set)))))
        };
        let status = self.study.each(&jobs, progress, work, |job, own| found.push((job, own)));
        for (Job { target, is_whole, .. }, (probes, logicals)) in found {
            self.probes += probes as u64;
            self.enter(logicals, *is_whole);
            if *is_whole && probes == 0 {
                Metric::BOTH
                    .into_iter()
                    .for_each(|own| self.records.of(target.observable, own).floor = f64::INFINITY);
            }
        }
        status
    }

    fn exhaust(&mut self, targets: &[Target], progress: Range<f64>) -> Result<()> {
        let record = |target: &Target| {
            &self.records.observables[target.observable as usize][target.metric as usize]
        };
        let open =
            Vec::from_iter(targets.iter().filter(|target| !record(target).is_exact(target.metric)));
        let effort = self.study.effort * self.aim.method().efforts[1];
        let steps = EXHAUSTIVE_STEPS * effort / self.records.observables.len() as f64;
        let work = |_, target: &&Target, stop: &(dyn Fn() -> bool + Sync)| {
            let mut search =
                exhaustive::Search::new(&self.faults, &target.view, target.metric, stop);
            let is_complete = search.run(record(target).cost(target.metric), steps as u64);
            Ok((is_complete, self.logicals(&target.view, &search.found.unwrap_or_default())))
        };
        let mut found = Vec::new();
        let status =
            self.study.each(&open, progress, work, |target, own| found.push((target, own)));
        for (target, (is_complete, logicals)) in found {
            self.enter(logicals, false);
            let record = self.records.of(target.observable, target.metric);
            record.floor = if is_complete { record.cost(target.metric) } else { record.floor };
        }
        status
    }
}
