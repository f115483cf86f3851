//! Makes the passes of splitting, and says whether their estimate has settled.

use std::cell::Cell;

use super::RUNS;
use super::descent::{Descent, Run, State};
use super::floor::{self, Floor};
use super::judge::{Court, Fate, Judge};
use super::schedule::{self, LEAST_FAILURES, Level, Pass, shot_cost};
use super::{RareFailures, ScaledRate};
use crate::distance::library;
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::problem::faults::Faults;
use crate::random::Stream;
use crate::sim::scaled::{Redraw, Spectrum};
use crate::sim::wilson_interval;
use crate::study::Study;

/// The first pass starts where so many of so many shots fail, which is sought in steps of at most
/// this factor.
const SCOUTED: (u64, usize) = (8, 84 * RUNS);
const SCOUTING_STEP: f64 = 1.5;
const MAX_BATCH_SHOTS: usize = 4096 * RUNS;
/// The most of the budget for a level of the first pass, and the share of the second pass.
const FIRST_LEVEL_SHARE: f64 = 1.0 / 64.0;
const SECOND_SHARE: f64 = 0.06;
/// The share that goes to the [`Floor`] besides.
const FLOOR_SHARE: f64 = 0.02;
/// Student's t at 97.5% for `RUNS` runs, and a quarter more for their skew.
const QUANTILE: f64 = 1.25 * 2.201;
/// However well the runs agree, this share of the rate may lie in sets that none has met.
const UNSEEN: f64 = 0.2;
/// The shares of the budget at which the first pass and a later one are given up. A dearer first one
/// would leave too little for the second, without which no estimate settles.
const FIRST_LIMIT: f64 = 2.0 / 3.0;
const LATER_LIMIT: f64 = 2.0;
/// The ratio of an interval's ends that is sought at an effort of 1, and the most that has settled.
const SOUGHT_SPAN: f64 = 3.5;
const SETTLED_SPAN: f64 = 8.0;
/// Direct sampling is tried if a guess at the rate promises it so many failures.
const WORTH_SAMPLING: f64 = 2.0;
/// The kept shots that tell their share at a scale.
const KEPT_SHOTS: u64 = 2000;

const UNMIXED: &str = "the failing shots changed too slowly to follow the noise down";
const DISCORDANT: &str = "the independent runs disagree";
const FEW_FAILURES: &str = "too few shots failed";

pub struct Splitter<'a, 'b> {
    faults: &'a Faults,
    spectrum: &'a Spectrum,
    court: Court<'a, 'b>,
    random: Stream,
    budget: f64,
    /// The cost at which the pass under way is given up.
    limit: f64,
    /// The cost by which the pass under way should end.
    planned: &'a Cell<f64>,
}

/// Some shots at one scale.
struct Sample {
    runs: Vec<Run>,
    shots: u64,
    failures: u64,
    kept: u64,
}

/// The mean of the runs, and its interval. Their rates are skewed, so that is taken on a log scale.
fn pooled(scale: f64, runs: &[Run]) -> ScaledRate {
    let rate = runs.iter().map(|run| run.rate).sum::<f64>() / RUNS as f64;
    let deviation = |run: &Run| (run.rate / rate - 1.0) * (run.rate / rate - 1.0);
    let variance = runs.iter().map(deviation).sum::<f64>() / (RUNS * (RUNS - 1)) as f64;
    let factor =
        if rate > 0.0 { libm::exp(libm::hypot(QUANTILE * variance.sqrt(), UNSEEN)) } else { 1.0 };
    ScaledRate { scale, rate, interval: (rate / factor, (rate * factor).min(1.0)) }
}

fn span((low, high): (f64, f64)) -> f64 {
    if low > 0.0 { high / low } else { f64::INFINITY }
}

impl Splitter<'_, '_> {
    pub fn estimate(
        study: &Study<'_>,
        problem: &Problem,
        judge: &mut Judge<'_>,
    ) -> Result<RareFailures> {
        let faults = Faults::new(problem);
        let budget = schedule::budget(&faults, study.effort);
        let planned = Cell::new(SECOND_SHARE * budget);
        let poll = |cost: f64| study.poll((cost / planned.get()).min(1.0));
        let mut splitter = Splitter {
            spectrum: &Spectrum::new(&faults),
            court: Court::new(&faults, judge, &poll),
            faults: &faults,
            random: Stream::new(study.seed, 0),
            budget,
            limit: FIRST_LIMIT * budget,
            planned: &planned,
        };
        // Its own randomness leaves that of splitting as it is.
        let (logicals, random) =
            (library::lightest(problem, study, floor::LOGICALS)?, &mut Stream::new(study.seed, 1));
        let floor =
            Floor::estimate(&faults, &logicals, FLOOR_SHARE * budget, &mut splitter.court, random)?;
        let first = Pass {
            start: splitter.first_scale()?,
            failures: LEAST_FAILURES,
            sampling: SECOND_SHARE * budget,
        };
        let (mut found, levels) = splitter.pass(first, FIRST_LEVEL_SHARE * budget)?;
        splitter.limit = LATER_LIMIT * budget;
        let refined = match found.doubt {
            Some(UNMIXED | FEW_FAILURES) => splitter.sample_directly(&mut found),
            _ => splitter.refine(
                &mut found,
                levels,
                (libm::log(SOUGHT_SPAN) / study.effort.sqrt()).max(2.2 * UNSEEN),
            ),
        };
        match refined {
            Err(Error::Interrupted) => found.was_interrupted = true,
            other => other?,
        }
        floor.raise(&mut found);
        Ok(RareFailures { shots: splitter.court.shots, ..found })
    }

    /// Makes larger passes, until the logarithm of their span is `sought`. The first is too small
    /// to meet the rare sets that may decide the rate, however well its runs agree.
    fn refine(
        &mut self,
        found: &mut RareFailures,
        mut levels: Vec<Level>,
        sought: f64,
    ) -> Result<()> {
        let mut allowance = (SECOND_SHARE * self.budget)
            .max(2.0 * self.court.cost)
            .min(self.budget - self.court.cost);
        found.doubt = found.doubt.or(Some(FEW_FAILURES));
        while allowance > self.court.cost / 2.0 {
            self.planned.set(self.court.cost + allowance);
            let pass = schedule::plan(&levels, self.spectrum, allowance);
            (*found, levels) = self.pass(pass, 2.0 * allowance)?;
            let excess = libm::log(span(levels[levels.len() - 1].point.interval)) / sought;
            if excess <= 1.0 || matches!(found.doubt, Some(UNMIXED | FEW_FAILURES)) {
                break;
            }
            let left = self.budget - self.court.cost;
            let wanted = allowance * (2.0 * excess * excess).max(3.0);
            allowance = if 2.0 * wanted > left { left } else { wanted };
        }
        Ok(())
    }

    /// Spends half the budget on shots at a scale of 1, if enough of them may fail.
    fn sample_directly(&mut self, found: &mut RareFailures) -> Result<()> {
        let sampling = self.budget / 2.0;
        let shots = sampling / shot_cost(self.spectrum.mean_faults(1.0));
        if shots * found.rate < WORTH_SAMPLING {
            return Ok(());
        }
        self.planned.set(self.court.cost + sampling);
        let (direct, _) =
            self.pass(Pass { start: 1.0, failures: 2.0 * RUNS as f64, sampling }, 0.0)?;
        if direct.rate > 0.0 {
            found.curve.retain(|point| point.scale > 1.0);
            *found = RareFailures { curve: [&found.curve[..], &direct.curve].concat(), ..direct };
        } else {
            found.interval.1 = found.interval.1.min(direct.interval.1);
            found.rate = found.rate.min(found.interval.1);
        }
        Ok(())
    }

    /// Draws shots until `is_enough`, and deals them to the runs in turn.
    fn sample(&mut self, scale: f64, is_enough: impl Fn(&Sample) -> bool) -> Result<Sample> {
        let (redraw, mut sets) = (Redraw::new(self.faults, scale, 1.0), Vec::new());
        let runs = (0..RUNS).map(|_| Run::default()).collect();
        let mut sample = Sample { runs, shots: 0, failures: 0, kept: 0 };
        while sample.shots == 0 || !is_enough(&sample) {
            let size = (sample.shots as usize / 8)
                .next_multiple_of(RUNS)
                .clamp(SCOUTED.1, MAX_BATCH_SHOTS);
            sets.resize(size, Vec::new());
            sets.iter_mut().for_each(|set| redraw.apply(self.faults, &[], set, &mut self.random));
            let fates =
                self.court.fates(&Vec::from_iter(sets.iter().map(Vec::as_slice)), shot_cost)?;
            for (index, (set, fate)) in sets.iter().zip(fates).enumerate() {
                sample.kept += u64::from(fate != Fate::Discard);
                if fate == Fate::Failure {
                    sample.runs[index % RUNS].states.push(State::new(self.faults, set));
                    sample.failures += 1;
                }
            }
            sample.shots += sets.len() as u64;
        }
        for run in &mut sample.runs {
            run.rate = (run.states.len() * RUNS) as f64 / sample.shots as f64;
        }
        Ok(sample)
    }

    /// The scale at which enough shots fail to be sampled, or else the one at which most do.
    fn first_scale(&mut self) -> Result<f64> {
        let saturated = self.spectrum.scale_for(self.spectrum.num_sites() as f64 / 2.0);
        let (mut scale, mut best) = (1.0, (0, 1.0));
        // Where nearly all shots are discarded, a failure is likeliest before that.
        let mut most_kept = 1.0;
        loop {
            let Sample { failures, kept, shots, .. } = self.sample(scale, |_| true)?;
            best = if failures > best.0 { (failures, scale) } else { best };
            most_kept = if kept * 20 > shots { scale } else { most_kept };
            if failures >= SCOUTED.0
                || scale >= saturated
                || kept * 200 < shots
                || self.court.cost > self.limit
            {
                return Ok(if best.0 > 0 { best.1 } else { most_kept });
            }
            // Failures rise about as steeply as a shot's faults are spread, and need at least one.
            let step = (1.0 + 1.0 / self.spectrum.mean_faults(scale).sqrt()).min(SCOUTING_STEP);
            scale = (scale * step).max(self.spectrum.scale_for(0.01).min(saturated));
        }
    }

    /// One descent, which may spend `most` on each level.
    fn pass(
        &mut self,
        Pass { start, failures: wanted, sampling }: Pass,
        most: f64,
    ) -> Result<(RareFailures, Vec<Level>)> {
        let most_shots = sampling / shot_cost(self.spectrum.mean_faults(start));
        let Sample { runs, shots, failures, kept } = self
            .sample(start, |own| own.failures as f64 >= wanted || own.shots as f64 >= most_shots)?;
        let direct =
            ScaledRate { interval: wilson_interval(failures, shots), ..pooled(start, &runs) };
        let (mut levels, mut has_mixed) = (vec![Level { point: direct, cost: 0.0 }], true);
        let mut descent = Descent::new(self.faults, self.spectrum, start, runs);
        let chains = (wanted.min(2.0 * failures as f64) / RUNS as f64).ceil();
        while descent.scale > 1.0 && failures > 0 && has_mixed {
            descent.step(chains as usize, &mut self.random);
            let (point, before) = (pooled(descent.scale, &descent.runs), self.court.cost);
            has_mixed = descent.scale == 1.0
                || descent.mix(most, self.limit, &mut self.court, &mut self.random)?;
            levels.push(Level { point, cost: (self.court.cost - before) / (chains * RUNS as f64) });
        }

        let mut curve = Vec::from_iter(levels.iter().map(|level| level.point));
        if let (false, &[.., above, last]) = (has_mixed, &curve[..]) {
            // Sets that have not mixed would give far too little. A power law is the better guess.
            let power = libm::log(above.rate / last.rate) / libm::log(above.scale / last.scale);
            let rate = last.rate * libm::pow(last.scale, -power.max(0.0));
            curve.push(ScaledRate { scale: 1.0, rate, interval: (0.0, last.interval.1) });
        }
        let discard_rate = self.divide_by_kept(&mut curve, (kept, shots))?;
        let end = curve[curve.len() - 1];
        let doubt = match has_mixed {
            _ if failures < RUNS as u64 => Some(FEW_FAILURES),
            false => Some(UNMIXED),
            true => (span(end.interval) >= SETTLED_SPAN).then_some(DISCORDANT),
        };
        let sure = curve.iter().rfind(|point| span(point.interval) < SETTLED_SPAN);
        let high = if doubt.is_some() { sure.unwrap_or(&curve[0]).interval.1 } else { 0.0 };
        let interval = (end.interval.0, end.interval.1.max(high));
        Ok((
            RareFailures {
                rate: end.rate,
                interval,
                doubt,
                curve,
                discard_rate,
                shots: 0,
                was_interrupted: false,
            },
            levels,
        ))
    }

    /// Turns rates among all shots into those among the kept ones, and returns the share that is
    /// discarded at the last scale. `counts` are the kept shots and all at the first.
    fn divide_by_kept(&mut self, curve: &mut [ScaledRate], mut counts: (u64, u64)) -> Result<f64> {
        if !self.court.has_discarded {
            return Ok(0.0);
        }
        for (index, point) in curve.iter_mut().enumerate() {
            if index > 0 {
                let most = FIRST_LEVEL_SHARE * self.budget
                    / shot_cost(self.spectrum.mean_faults(point.scale));
                let own = self.sample(point.scale, |own| {
                    own.kept >= KEPT_SHOTS || own.shots as f64 >= most
                })?;
                counts = (own.kept, own.shots);
            }
            let (least, most) = wilson_interval(counts.0, counts.1);
            point.rate = (point.rate * counts.1 as f64 / counts.0.max(1) as f64).min(1.0);
            point.interval =
                ((point.interval.0 / most).min(point.rate), (point.interval.1 / least).min(1.0));
        }
        Ok(1.0 - counts.0 as f64 / counts.1 as f64)
    }
}
