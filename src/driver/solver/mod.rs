//! Decodes a batch on one unit, part by part.

mod adjustments;
mod batch_feed;
mod pass;
mod repricing;
mod runner;
pub mod soft;

use self::adjustments::{Adjustments, Setting};
use self::pass::{Pass, Priors, Shots};
use self::runner::Runner;
use super::{Buffers, Counters, TraceStep, Widths};
use crate::config::Config;
use crate::error::Result;
use crate::plan::layout::unit::Unit;
use crate::problem::changes::ShotPriors;
use crate::search::Outcome;

/// Where the iterations of a traced shot go.
pub type Trace<'a> = Option<&'a mut Vec<TraceStep>>;

#[derive(Default)]
pub struct Solver {
    /// For each kind of [`Priors`]. Engines that have changed their costs are a little slower.
    runners: [Runner; 3],
    adjustments: Adjustments,
    own: ShotPriors,
    /// Scratch for the shots with changed costs.
    syndromes: Vec<u8>,
    corrections: Vec<u8>,
}

impl Solver {
    pub fn counters(&self) -> Counters {
        Counters::sum(self.runners.iter().map(Runner::counters))
    }

    pub fn decode(
        &mut self,
        unit: &Unit,
        config: &Config,
        mut batch: Buffers<'_>,
        outcomes: &mut [Outcome],
        trace: Trace<'_>,
    ) -> Result<()> {
        let Self { runners: [usual, changed, _], adjustments, own, syndromes, corrections } = self;
        let (problem, plan) = (&unit.problem, unit.plan(config, false)?);
        let pass =
            Pass { unit, plan, config, shots: Shots::All(batch.shots), priors: Priors::Usual };
        let Some(changes) = batch.priors else {
            return usual.run(pass, batch, outcomes, own, trace);
        };

        let cells = config.changes_costs().then(|| plan.cells(problem, config));
        let setting = Setting { problem, config, layout: &plan.layout, cells, changes };
        adjustments.prepare(batch.shots, setting);
        let mut quick =
            batch.with_syndromes(adjustments.syndromes(batch.syndromes, syndromes, problem));
        if adjustments.needs_corrections() {
            corrections.resize(quick.shots * Widths::of(problem).correction, 0);
            quick.corrections = quick.corrections.or(Some(corrections));
            quick.serves_predictions = false;
        }
        let (runner, priors) = match cells {
            Some(_) => (changed, Priors::Changed(adjustments)),
            None => (usual, Priors::Usual),
        };
        let pass = Pass { shots: Shots::Listed(&adjustments.quick), priors, ..pass };
        runner.run(pass, quick.with_syndromes(quick.syndromes), outcomes, own, None)?;
        adjustments.conclude(&mut quick, outcomes, setting, own);
        if adjustments.literal.is_empty() {
            return Ok(());
        }
        let shots = std::mem::take(&mut adjustments.literal);
        let result = self.decode_literally(unit, config, &shots, batch, outcomes);
        self.adjustments.literal = shots;
        result
    }

    /// Decodes some shots, which have their own priors, with one variable for each error.
    pub fn decode_literally(
        &mut self,
        unit: &Unit,
        config: &Config,
        shots: &[u32],
        batch: Buffers<'_>,
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let (plan, shots) = (unit.plan(config, true)?, Shots::Listed(shots));
        let pass = Pass { unit, plan, config, shots, priors: Priors::Literal };
        self.runners[2].run(pass, batch, outcomes, &mut self.own, None)
    }
}
