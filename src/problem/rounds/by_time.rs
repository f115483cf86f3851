//! Renumbers a model's detectors in the order of their times.

use super::{LocalErrors, Rounds, Source, Timing, coordinates};
use crate::code::Matrix;
use crate::error::Result;
use crate::problem::{Columns, Problem, model};

pub struct ByTime {
    /// It has the errors of the original, and a round for each time.
    pub problem: Problem,
    /// For each of its checks, that of the original.
    pub checks: Vec<u32>,
}

impl ByTime {
    /// `None` if the checks are in that order already, or have no coordinates.
    pub fn new(problem: &Problem, timing: &Timing) -> Result<Option<Self>> {
        let Some(block) = problem.0.coordinates.as_deref() else { return Ok(None) };
        let axis = match (timing, problem.0.rounds.as_ref().map(|rounds| rounds.source)) {
            (&Timing::Coordinate(axis), _) | (_, Some(Source::Coordinate { axis, .. })) => {
                Some(axis)
            }
            _ => model::likely_axis(block),
        };
        let Some(axis) = axis else { return Ok(None) };
        let errors = LocalErrors::new(problem.error_checks());
        let times = coordinates::times(&model::axis(block, axis, true), &errors)?;
        if times.is_sorted() {
            return Ok(None);
        }
        let mut checks = Vec::from_iter(0..times.len() as u32);
        let time = |check: u32| times[check as usize];
        checks.sort_by_key(|&check| time(check));
        let mut numbers = vec![0; checks.len()];
        (0..).zip(&checks).for_each(|(number, &check)| numbers[check as usize] = number);

        let columns = renumbered(problem, &numbers);
        let rounds = if let Timing::Sizes(_) = timing {
            model::rounds(None, timing, &columns.checks)?
        } else {
            let cuts = (1..checks.len()).filter(|&cut| time(checks[cut - 1]) < time(checks[cut]));
            let times = cuts.clone().count() + 1;
            Some(Rounds::new(
                checks.len(),
                cuts,
                Source::Coordinate { axis, times, is_ascending: true },
            ))
        };
        let pieces = problem.pieces().map(|own| Problem::validated(renumbered(own, &numbers)));
        let (pieces, timing) = (pieces.transpose()?, timing.clone());
        let problem = Problem::validated(Columns { pieces, rounds, timing, ..columns })?;
        Ok(Some(Self { problem, checks }))
    }
}

fn renumbered(problem: &Problem, numbers: &[u32]) -> Columns {
    let row = |checks: &[u32]| {
        let mut row = Vec::from_iter(checks.iter().map(|&check| numbers[check as usize]));
        row.sort_unstable();
        row
    };
    let checks = Matrix::collect(numbers.len(), problem.error_checks().rows().map(row));
    let plain =
        Columns::new(checks, problem.error_observables().clone(), problem.priors().to_vec());
    Columns { is_model: problem.0.is_model, ..plain }
}
