//! Draws shots from a problem's own noise.

use std::sync::Arc;

use super::scaled::{Redraw, Spectrum, is_background};
use crate::distance::ShortestErrors;
use crate::error::{Result, ensure};
use crate::problem::Problem;
use crate::problem::faults::Faults;
use crate::random::Stream;
use crate::trials::Trials;

/// Samples errors in time proportional to their weight. A shot depends only on the seed and
/// its index.
#[derive(Clone, Debug)]
pub struct Sampler {
    problem: Problem,
    kind: Kind,
}

#[derive(Clone, Debug)]
enum Kind {
    /// The events are the qubits and the lone errors, each by its first column.
    Noise(Trials),
    /// Shots are drawn until one has so many faults, at the scale where that is the mean.
    Exactly { faults: Arc<Faults>, redraw: Redraw, count: usize },
    /// `likely` are the errors that a decoder takes to have happened, unless it sees otherwise.
    Halves { errors: ShortestErrors, count: usize, likely: Vec<u32> },
}

impl Sampler {
    /// Prepares to sample from `problem`.
    pub fn new(problem: &Problem) -> Self {
        let qubits = (0..problem.num_qubits()).map(|qubit| (qubit, problem.channel().rate()));
        let lone = problem.priors().iter().copied().enumerate().skip(2 * problem.num_qubits());
        Self { problem: problem.clone(), kind: Kind::Noise(Trials::new(qubits.chain(lone))) }
    }

    /// Samples the shots of `problem` that have exactly `count` errors, by their priors. A qubit's
    /// Pauli counts once. Errors of probability 0.5 or more happen as ever, and do not count.
    pub fn with_faults(problem: &Problem, count: usize) -> Result<Self> {
        let faults = Faults::new(problem);
        let spectrum = Spectrum::new(&faults);
        let most = spectrum.num_sites();
        ensure!(
            count <= most,
            Shape,
            "faults: expected at most the {most} that can happen, found {count}"
        );
        let mean = (count as f64).min(most as f64 - 0.1).max(0.1);
        let redraw = Redraw::new(&faults, spectrum.scale_for(mean), 1.0);
        Ok(Self {
            problem: problem.clone(),
            kind: Kind::Exactly { faults: faults.into(), redraw, count },
        })
    }

    /// Samples `count` faults of one of the shortest logical errors, with every choice as likely.
    /// Each may give way to one that flips the same checks in its sector, and more in others.
    pub fn of_halves(errors: &ShortestErrors, count: usize) -> Result<Self> {
        let distance = errors.distance();
        ensure!(
            count <= distance,
            Shape,
            "faults: expected at most the {distance} of a shortest logical error, found {count}"
        );
        let problem = errors.faults.problem.clone();
        let likely =
            (0..).zip(problem.priors()).filter(|own| *own.1 > 0.5).map(|own| own.0).collect();
        Ok(Self { problem, kind: Kind::Halves { errors: errors.clone(), count, likely } })
    }

    pub(super) fn problem(&self) -> &Problem {
        &self.problem
    }

    /// Calls `fired` with the column of each error in shot number `shot`.
    pub fn sample_errors(&self, seed: u64, shot: usize, mut fired: impl FnMut(usize)) {
        let (mut random, mut set) = (Stream::new(seed, shot as u64), Vec::new());
        let faults = match &self.kind {
            Kind::Noise(trials) => return self.sample_noise(trials, &mut random, fired),
            Kind::Exactly { faults, redraw, count } => {
                let counts = |fault: &&u32| !is_background(faults, **fault as usize);
                redraw.apply(faults, &[], &mut set, &mut random);
                while set.iter().filter(counts).count() != *count {
                    redraw.apply(faults, &[], &mut set, &mut random);
                }
                faults
            }
            Kind::Halves { errors: ShortestErrors { faults, sets, stand_ins }, count, likely } => {
                set.clone_from(&sets[random.below(sets.len())]);
                while set.len() > *count {
                    set.swap_remove(random.below(set.len()));
                }
                for fault in &mut set {
                    let choices = stand_ins.row(*fault as usize);
                    *fault = choices[random.below(choices.len())];
                }
                let mut errors = Vec::new();
                crate::bits::xor_sorted(&faults.errors.sum_rows(&set), likely, &mut errors);
                return errors.into_iter().for_each(|error| fired(error as usize));
            }
        };
        set.iter()
            .flat_map(|&fault| faults.errors.row(fault as usize))
            .for_each(|&error| fired(error as usize));
    }

    fn sample_noise(&self, trials: &Trials, random: &mut Stream, mut fired: impl FnMut(usize)) {
        let (qubits, [_, x, _, y]) =
            (self.problem.num_qubits(), self.problem.channel().probabilities);
        trials.draw(random, |column, draw| {
            // A qubit's rate is laid out as X, then Y, then Z.
            if column >= qubits || draw <= x + y {
                fired(column);
            }
            if column < qubits && draw > x {
                fired(qubits + column);
            }
        });
    }

    /// Writes the bit-packed syndromes and observable flips of the shots numbered `shots`.
    pub fn sample(
        &self,
        seed: u64,
        shots: impl ExactSizeIterator<Item = usize>,
        syndromes: &mut [u8],
        observables: &mut [u8],
    ) -> Result<()> {
        let count = shots.len();
        let problem = &self.problem;
        let widths = [problem.num_checks(), problem.num_observables()].map(|bits| bits.div_ceil(8));
        let expected = widths.map(|width| width.saturating_mul(count));
        let found = [syndromes.len(), observables.len()];
        ensure!(
            found == expected,
            Shape,
            "expected buffers of {expected:?} bytes, found {found:?}"
        );
        syndromes.fill(0);
        observables.fill(0);
        for (row, shot) in shots.enumerate() {
            self.sample_errors(seed, shot, |column| {
                problem.error_checks().add_row_to(column, &mut syndromes[row * widths[0]..]);
                problem.error_observables().add_row_to(column, &mut observables[row * widths[1]..]);
            });
        }
        Ok(())
    }
}
