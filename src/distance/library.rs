//! Gathers many light logical errors, for gaps and confidences.
//!
//! A short hunt finds the first ones, and a *walk* spreads them. Its step takes just over half of a
//! known one and a fault beside it, and decodes their syndrome. That needs no check for the
//! observable, and so is many times quicker than a probe.

use std::sync::Arc;

use foldhash::HashMap;

use super::hunt::{Aim, Hunt};
use super::prober::Prober;
use super::records::{Logical, Pool};
use super::view::{Metric, View};
use crate::bits;
use crate::code::Matrix;
use crate::error::{Error, Result};
use crate::plan::judge::logicals::Logicals;
use crate::problem::Problem;
use crate::random::Stream;
use crate::study::Study;

/// All walks together take so many steps, or steps times edges, whichever is less.
const STEPS: usize = 32_000;
const STEP_EDGES: usize = 150_000_000;
const STEPS_FOR_A_FAULT: usize = 32;
/// Each generation starts from the lightest that are known by then.
const GENERATIONS: usize = 12;
const PARENTS: usize = 4096;
/// Of all walks together.
const KEPT: usize = 16_384;
const OPTIONS: [(&str, &str); 2] = [("preset", "fast"), ("max_work", "12")];

fn hunt<'a>(problem: &Problem, study: &'a Study<'a>) -> Result<Hunt<'a>> {
    let mut hunt = Hunt::new(problem, study, Aim::Light);
    match hunt.run() {
        // Too large to rule one out.
        Ok(()) | Err(Error::Limit(_)) => Ok(hunt),
        Err(other) => Err(other),
    }
}

/// The faults of up to `count` light logical errors, lightest first. This takes no walk.
pub fn lightest(problem: &Problem, study: &Study<'_>, count: usize) -> Result<Vec<Vec<u32>>> {
    let quiet = Study::new().seed(study.seed).effort(study.effort.min(1.0));
    let quiet = study.interrupt.into_iter().fold(quiet, Study::interrupt);
    Ok(hunt(problem, &quiet)?.pool.lightest(count).map(|own| own.faults.clone()).collect())
}

/// The result depends on the problem alone.
pub fn gather(
    problem: &Problem,
    threads: usize,
    interrupt: Option<&(dyn Fn() -> bool + Sync)>,
) -> Result<Logicals> {
    let study = interrupt.into_iter().fold(Study::new().threads(threads), Study::interrupt);
    let mut hunt = hunt(problem, &study)?;
    let (views, mut pool) = (std::mem::take(&mut hunt.views), std::mem::take(&mut hunt.pool));
    let edges: usize = views.iter().map(|view| view.checks.num_entries()).sum();
    let steps = (STEPS / views.len().max(1)).min(STEP_EDGES / edges.max(1));
    let work = |index: usize, view: &View, stop: &(dyn Fn() -> bool + Sync)| {
        let steps = steps.min(STEPS_FOR_A_FAULT * view.faults.len());
        walk(&hunt, view, &pool, steps, Stream::new(0, index as u64), stop)
    };
    let mut found = Vec::new();
    study.each(&views, 0.0..1.0, work, |_, own| found.extend(own))?;
    for logical in found {
        hunt.records.offer(&logical);
        pool.insert(logical);
    }
    let records = hunt.records.observables.iter().map(|own| &own[Metric::Weight as usize]);
    let lightest = records.clone().filter_map(|record| record.best.as_ref());
    let sets =
        lightest.chain(pool.lightest(KEPT)).map(|own| hunt.faults.errors.sum_rows(&own.faults));
    Ok(Logicals {
        errors: Matrix::collect(problem.num_errors(), sets),
        least_weights: records.map(|record| record.cost(Metric::Weight)).collect(),
    })
}

/// Returns the lightest logical errors within `view`.
fn walk(
    hunt: &Hunt<'_>,
    view: &View,
    known: &Pool,
    steps: usize,
    mut random: Stream,
    stop: &(dyn Fn() -> bool + Sync),
) -> Result<Vec<Arc<Logical>>> {
    let places: HashMap<u32, u32> = view.faults.iter().copied().zip(0..).collect();
    let is_within = |own: &Logical| own.faults.iter().all(|fault| places.contains_key(fault));
    let mut pool = Pool::default();
    known
        .lightest(usize::MAX)
        .filter(|own| is_within(own))
        .for_each(|own| pool.insert(own.clone()));
    if pool.lightest(1).next().is_none() {
        return Ok(Vec::new());
    }
    let mut prober = Prober::new(view, Metric::Weight, false, &OPTIONS, random.word())?;
    let faults_at = view.checks.transpose();
    for _ in 0..GENERATIONS {
        let parents = Vec::from_iter(pool.lightest(PARENTS));
        let start = |_| {
            let faults = &parents[random.below(parents.len())].faults;
            let mut start = Vec::from_iter(faults.iter().map(|fault| places[fault]));
            let checks = view.checks.row(start[random.below(start.len())] as usize);
            while start.len() > faults.len() / 2 + 1 {
                start.swap_remove(random.below(start.len()));
            }
            if let Some(&check) = checks.get(random.below(checks.len())) {
                let beside = faults_at.row(check as usize);
                start.push(beside[random.below(beside.len())]);
            }
            bits::cancel_pairs(&mut start);
            start
        };
        let starts = Matrix::collect(view.faults.len(), (0..steps / GENERATIONS).map(start));
        let found =
            prober.complete(&starts, stop)?.into_iter().flat_map(|set| hunt.logicals_in(set));
        found.filter(is_within).for_each(|logical| pool.insert(logical.into()));
    }
    Ok(pool.lightest(PARENTS).cloned().collect())
}
