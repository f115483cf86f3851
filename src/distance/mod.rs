//! Light logical errors: sets of errors that flip an observable and no check.

mod census;
mod cycles;
mod elimination;
mod exhaustive;
mod hunt;
mod information_sets;
pub(crate) mod library;
mod prober;
mod probes;
mod records;
mod stand_ins;
mod view;

use std::sync::Arc;

use self::hunt::{Aim, Hunt};
use self::records::Record;
use self::view::Metric;
use crate::code::Matrix;
use crate::error::{Error, Result, ensure};
use crate::problem::Problem;
use crate::problem::faults::Faults;
use crate::study::Study;

/// A set of errors that flips observables and no check.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LogicalError {
    /// Ascending, and numbered as in a correction.
    pub errors: Vec<u32>,
    /// How many they are, with a qubit's X and Z bits as the one Pauli that they make.
    pub faults: usize,
    /// The sum of their [weights](crate::Batch::weights), each taken as positive.
    pub weight: f64,
    /// The observables that they flip, ascending.
    pub observables: Vec<u32>,
    /// Whether none is less. Otherwise its size is an upper bound.
    pub is_exact: bool,
    /// How often the search came upon one of its size. That is no sign that none is less.
    pub times_met: u64,
}

/// The least logical errors, by two measures.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LeastErrors {
    /// The one of the fewest faults. Their number is the distance.
    pub fewest: LogicalError,
    /// The one of the least weight.
    pub lightest: LogicalError,
}

/// What [`Study::distance`] has found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Distance {
    /// Among those that flip any observable. `None` if there is no logical error.
    pub any: Option<LeastErrors>,
    /// Among those that flip each, whatever they do to the others.
    pub observables: Vec<Option<LeastErrors>>,
    /// The distinct logical errors of the fewest faults that were found. There may be more.
    pub shortest_found: u64,
    /// The decodes that looked for one.
    pub probes: u64,
    /// Whether the search was stopped early. A `None` then proves nothing.
    pub was_interrupted: bool,
}

/// Distinct logical errors of the fewest faults that were found, for a
/// [`Sampler`](crate::Sampler::of_halves).
#[derive(Clone, Debug)]
pub struct ShortestErrors {
    pub(crate) faults: Arc<Faults>,
    /// At least one.
    pub(crate) sets: Arc<[Vec<u32>]>,
    /// For each of their faults, those that can take its place.
    pub(crate) stand_ins: Arc<Matrix>,
}

impl ShortestErrors {
    /// The faults in each.
    pub fn distance(&self) -> usize {
        self.sets[0].len()
    }

    /// Just under half of those: the most that a decoder can always correct.
    pub fn half(&self) -> usize {
        (self.distance() - 1) / 2
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.sets.len()
    }
}

fn least(records: &[Record; 2], faults: &Faults) -> Option<LeastErrors> {
    let [fewest, lightest] = Metric::BOTH.map(|metric| {
        let record = &records[metric as usize];
        record.best.as_ref().map(|best| LogicalError {
            errors: faults.errors.sum_rows(&best.faults),
            faults: best.faults.len(),
            weight: best.weight,
            observables: best.observables.clone(),
            is_exact: record.is_exact(metric),
            times_met: record.times_met,
        })
    });
    Some(LeastErrors { fewest: fewest?, lightest: lightest? })
}

impl Study<'_> {
    /// Finds the fewest errors, and the lightest, that flip an observable unseen. Errors of
    /// probability 0 or 1 take no part. If it is interrupted, it returns what it has found.
    ///
    /// ```
    /// # use qgbp::{Problem, Study};
    /// let problem = Problem::from_code(&"rotated:5".parse()?, "depolarizing:0.01".parse()?)?;
    /// let fewest = Study::new().distance(&problem)?.any.unwrap().fewest;
    /// assert_eq!((fewest.faults, fewest.is_exact), (5, true));
    /// # Ok::<(), qgbp::Error>(())
    /// ```
    pub fn distance(&self, problem: &Problem) -> Result<Distance> {
        self.validate()?;
        let mut hunt = Hunt::new(problem, self, Aim::Least);
        let was_interrupted = match hunt.run() {
            Err(Error::Interrupted) => true,
            other => other.map(|()| false)?,
        };
        let shortest_found = hunt.shortest_found();
        let Hunt { faults, mut records, probes, .. } = hunt;
        for (index, any) in records.any.iter_mut().enumerate() {
            any.floor = records
                .observables
                .iter()
                .map(|own| own[index].floor)
                .fold(f64::INFINITY, f64::min);
        }
        Ok(Distance {
            any: least(&records.any, &faults),
            observables: records.observables.iter().map(|own| least(own, &faults)).collect(),
            shortest_found,
            probes,
            was_interrupted,
        })
    }

    /// Gathers logical errors of the fewest faults. Fails if the problem has none.
    pub fn shortest_errors(&self, problem: &Problem) -> Result<ShortestErrors> {
        self.validate()?;
        let mut hunt = Hunt::new(problem, self, Aim::Shortest);
        hunt.run()?;
        let sets: Arc<[_]> = hunt.shortest().iter().cloned().collect();
        ensure!(
            !sets.is_empty(),
            Shape,
            "expected a logical error to halve, found none in the problem"
        );
        let stand_ins = stand_ins::stand_ins(&sets, &hunt.faults, &hunt.sectors).into();
        Ok(ShortestErrors { faults: Arc::new(hunt.faults), sets, stand_ins })
    }
}
