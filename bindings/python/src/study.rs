//! Distances, shots of chosen faults, and rare failures.

use std::sync::OnceLock;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use qgbp::sim::{Failure, Fate, Selector, Simulation, Tally};
use qgbp::{Error, LeastErrors, LogicalError, Sampler};

use crate::decoder::Decoder;
use crate::problem::Problem;
use crate::signals::until_signal;

/// Shots that are run between reports of progress.
const STEP_SHOTS: usize = 1 << 14;

/// A seed, an effort, threads, and what is told the progress.
#[derive(FromPyObject)]
pub struct Settings(u64, f64, usize, Option<Py<PyAny>>);

/// The first exception that a Python callback has raised. It stops the work.
#[derive(Default)]
struct Raised(OnceLock<PyErr>);

impl Raised {
    fn call(&self, callback: impl FnOnce(Python<'_>) -> PyResult<()>) -> qgbp::Result<()> {
        Python::attach(callback).map_err(|error| {
            let _ = self.0.set(error);
            Error::Interrupted
        })
    }
}

/// What a study's own callbacks are, for work that is no study.
struct Watch<'a> {
    progress: &'a (dyn Fn(f64) + Sync),
    interrupt: &'a (dyn Fn() -> bool + Sync),
    raised: &'a Raised,
}

impl Settings {
    fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(qgbp::Study<'_>, Watch<'_>) -> qgbp::Result<T> + Send,
    ) -> PyResult<T> {
        let (Self(seed, effort, threads, callback), raised) = (self, Raised::default());
        let result = until_signal(py, |signalled| {
            let progress = |done: f64| {
                if let Some(callback) = callback {
                    let _ = raised.call(|py| callback.call1(py, (done,)).map(drop));
                }
            };
            let interrupt = || raised.0.get().is_some() || signalled();
            let study = qgbp::Study::new().seed(*seed).effort(*effort).threads(*threads);
            let watch = Watch { progress: &progress, interrupt: &interrupt, raised: &raised };
            work(study.progress(&progress).interrupt(&interrupt), watch)
        });
        raised.0.into_inner().map_or(result, Err)
    }
}

/// The fields of `qgbp.LogicalError`.
type Witness = (Vec<u32>, usize, f64, Vec<u32>, bool, u64);

fn witnesses(least: Option<LeastErrors>) -> Option<[Witness; 2]> {
    let witness = |own: LogicalError| {
        (own.errors, own.faults, own.weight, own.observables, own.is_exact, own.times_met)
    };
    least.map(|least| [least.fewest, least.lightest].map(witness))
}

/// The fewest errors and the lightest: for any observable, and then for each. Also the number of the
/// distinct shortest ones.
#[pyfunction]
pub fn distance(
    py: Python<'_>,
    problem: &Problem,
    settings: Settings,
) -> PyResult<(Vec<Option<[Witness; 2]>>, u64)> {
    let found = settings.run(py, |study, _| study.distance(&problem.0))?;
    let all = [found.any].into_iter().chain(found.observables);
    Ok((all.map(witnesses).collect(), found.shortest_found))
}

/// A failure's errors, its syndrome, its actual flips, whether its answer was heavier, and whether
/// its gap was overstated.
type Autopsy = (Vec<u32>, Vec<u8>, Vec<u8>, bool, bool);

/// The postselected detectors and observables, the least confidence and the least gap.
#[derive(FromPyObject)]
pub struct Rules(Vec<u32>, Vec<u32>, Option<f64>, Option<f64>);

impl Rules {
    fn selector(&self, problem: &qgbp::Problem) -> qgbp::Result<Selector> {
        let Self(detectors, observables, min_confidence, min_gap) = self;
        let selector =
            Selector::new(problem).postselect(detectors)?.postselect_observables(observables)?;
        let selector =
            min_confidence.iter().try_fold(selector, |own, &nats| own.min_confidence(nats))?;
        match *min_gap {
            // It discards nothing, and so can only be meant to show the gaps.
            Some(0.0) => Ok(selector.all_gaps()),
            Some(nats) => selector.min_gap(nats),
            None => Ok(selector),
        }
    }
}

/// The discards by detectors, confidence, gaps and observables; the unconverged shots; the failures
/// of each observable; and the failures.
type Simulated = ([u64; 4], u64, Vec<u64>, Vec<Autopsy>);

#[pyfunction]
pub fn simulate(
    py: Python<'_>,
    decoder: &Decoder,
    shots: usize,
    faults: Option<usize>,
    halves: bool,
    rules: Rules,
    settings: Settings,
) -> PyResult<Simulated> {
    settings.run(py, |study, Watch { progress, interrupt, .. }| {
        let workspace = decoder.workspace()?;
        let problem = workspace.decoder().problem().clone();
        let mut simulation = Simulation::new(workspace, settings.0);
        if halves {
            let shortest = study.shortest_errors(&problem)?;
            simulation
                .sample_from(Sampler::of_halves(&shortest, faults.unwrap_or(shortest.half()))?)?;
        } else if let Some(count) = faults {
            simulation.sample_from(Sampler::with_faults(&problem, count)?)?;
        }
        simulation.select(rules.selector(&problem)?)?;
        let (mut tally, mut failures) = (Tally::default(), Vec::new());
        let mut by_observable = vec![0; problem.num_observables()];
        for first in (0..shots).step_by(STEP_SHOTS) {
            progress(first as f64 / shots as f64);
            simulation.run_interruptible(
                first..shots.min(first + STEP_SHOTS),
                &mut tally,
                interrupt,
            )?;
            let counts = by_observable.iter_mut().zip(simulation.observable_failures());
            counts.for_each(|(total, count)| *total += count);
            let fields = |own: Failure| {
                let is_overstated = own.is_overstated();
                (own.errors, own.syndrome, own.observables, own.is_heavier, is_overstated)
            };
            failures.extend(simulation.examine_failures(interrupt)?.into_iter().map(fields));
        }
        Ok((
            [
                tally.detector_discards,
                tally.confidence_discards,
                tally.gap_discards,
                tally.observable_discards,
            ],
            tally.unconverged,
            by_observable,
            failures,
        ))
    })
}

/// `judge` takes the number of shots, their syndromes and their actual flips, and gives each a 0
/// for a success, 1 for a failure or 2 for a discard. Returns the fields of `qgbp.RareFailures`.
#[pyfunction]
pub fn rare_failures<'py>(
    py: Python<'py>,
    problem: &Problem,
    judge: Py<PyAny>,
    settings: Settings,
) -> PyResult<Bound<'py, PyDict>> {
    let found = settings.run(py, |study, Watch { raised, .. }| {
        study.rare_failures_of(&problem.0, |syndromes, actual, fates| {
            raised.call(|py| {
                let [syndromes, actual] =
                    [syndromes, actual].map(|rows| PyArray1::from_slice(py, rows));
                let codes = judge.bind(py).call1((fates.len(), syndromes, actual))?;
                for (fate, code) in
                    fates.iter_mut().zip(codes.extract::<PyReadonlyArray1<'_, u8>>()?.as_array())
                {
                    *fate =
                        [Fate::Success, Fate::Failure, Fate::Discard][usize::from(*code).min(2)];
                }
                Ok(())
            })
        })
    })?;
    let (fields, curve) =
        (PyDict::new(py), found.curve.iter().map(|own| (own.scale, own.rate, own.interval)));
    fields.set_item("failure_rate", found.rate)?;
    fields.set_item("failure_rate_interval", found.interval)?;
    fields.set_item("doubt", found.doubt)?;
    fields.set_item("scales", Vec::from_iter(curve))?;
    fields.set_item("discard_rate", found.discard_rate)?;
    fields.set_item("shots", found.shots)?;
    Ok(fields)
}
