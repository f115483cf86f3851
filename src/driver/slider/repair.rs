//! Completes the shots whose windows came to a dead end.
//!
//! An error that reaches beyond its window may be the only cause of a later check. If the window
//! has committed to another, that check stays unmet, and only the whole problem can put it right.

use super::pending::PendingPriors;
use crate::bits;
use crate::driver::solver::Solver;
use crate::driver::{Buffers, Counters, Widths};
use crate::error::Result;
use crate::plan::Compiled;
use crate::problem::changes::PriorChanges;
use crate::problem::weights::error_weight;
use crate::search::Outcome;

#[derive(Default)]
pub struct Repairs {
    /// Each a shot, and a committed check that it has left unmet.
    pub debts: Vec<(usize, usize)>,
    solver: Solver,
}

impl Repairs {
    pub fn counters(&self) -> Counters {
        self.solver.counters()
    }

    /// Adds to each shot with debts a correction that has just those for its syndrome.
    pub fn settle(
        &mut self,
        compiled: &Compiled,
        pushed: &PendingPriors,
        batch: &mut Buffers<'_>,
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        self.debts.sort_unstable();
        for debts in self.debts.chunk_by(|a, b| a.0 == b.0) {
            batch.poll()?;
            let shot = debts[0].0;
            let Some(unit) = compiled.unfolded() else {
                outcomes[shot].converged = false;
                continue;
            };
            let widths = Widths::of(&unit.problem);
            let [mut syndrome, mut correction, mut prediction] =
                [widths.syndrome, widths.correction, widths.prediction].map(|width| vec![0; width]);
            debts.iter().for_each(|&(_, check)| bits::flip(&mut syndrome, check));
            // The shot has its likely errors already, and the repair is a change from those.
            let mut priors = unit.problem.priors().to_vec();
            let mut change = |error: u32, prior: f64| priors[error as usize] = prior;
            batch.priors.inspect(|own| own.for_each(shot, unit.problem.priors(), &mut change));
            pushed.absolute(shot).for_each(|(error, prior)| change(error, prior));
            priors.iter_mut().for_each(|prior| *prior = prior.min(1.0 - *prior));
            let own = Buffers {
                shots: 1,
                syndromes: &syndrome,
                priors: Some(PriorChanges::dense(&priors)),
                corrections: Some(&mut correction),
                predictions: Some(&mut prediction),
                interrupt: batch.interrupt,
                ..Buffers::default()
            };
            let mut outcome = [Outcome::START];
            self.solver.decode_literally(unit, &compiled.config, &[0], own, &mut outcome)?;
            outcomes[shot].add(outcome[0]);
            batch.lower_confidence(shot, 0.0);
            if let Some(weights) = &mut batch.weights {
                // A stream no longer knows whether any of these undo errors that it has committed.
                let own = bits::row_ones(&correction).map(|error| error_weight(priors[error]));
                weights[shot] += own.sum::<f64>();
            }
            for (rows, change) in
                [(&mut batch.corrections, correction), (&mut batch.predictions, prediction)]
            {
                if let Some(rows) = rows.as_mut().filter(|_| outcome[0].converged) {
                    rows[shot * change.len()..]
                        .iter_mut()
                        .zip(change)
                        .for_each(|(byte, own)| *byte ^= own);
                }
            }
        }
        Ok(())
    }
}
