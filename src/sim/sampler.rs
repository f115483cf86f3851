//! Draws shots from a problem's own noise.

use std::collections::BTreeMap;

use crate::error::{Result, ensure};
use crate::problem::Problem;
use crate::random::Stream;

/// Samples errors in time proportional to their weight. A shot depends only on the seed and
/// its index.
#[derive(Clone, Debug)]
pub struct Sampler {
    problem: Problem,
    groups: Vec<Group>,
}

/// Sites whose rates lie within a factor of two. Geometric jumps visit them at the largest rate,
/// and a rejection step thins each to its own.
#[derive(Clone, Debug)]
struct Group {
    /// The first column of each qubit or lone error, and its rate.
    sites: Vec<(u32, f64)>,
    largest_rate: f64,
    /// `1 / ln(1 - largest_rate)`.
    jump_scale: f64,
}

impl Sampler {
    /// Prepares to sample from `problem`.
    pub fn new(problem: &Problem) -> Self {
        let qubits = (0..problem.num_qubits()).map(|qubit| (qubit, problem.channel().rate()));
        let lone = problem.priors().iter().copied().enumerate().skip(2 * problem.num_qubits());
        let mut by_exponent: BTreeMap<u64, Vec<(u32, f64)>> = BTreeMap::new();
        for (column, rate) in qubits.chain(lone).filter(|site| site.1 > 0.0) {
            by_exponent.entry(rate.to_bits() >> 52).or_default().push((column as u32, rate));
        }
        let groups = by_exponent.into_values().map(|sites| {
            let largest_rate = sites.iter().map(|site| site.1).fold(0.0, f64::max);
            Group { sites, largest_rate, jump_scale: 1.0 / libm::log1p(-largest_rate) }
        });
        Self { problem: problem.clone(), groups: groups.collect() }
    }

    /// Calls `fired` with the column of each error in shot number `shot`.
    pub fn sample_errors(&self, seed: u64, shot: usize, mut fired: impl FnMut(usize)) {
        let mut random = Stream::new(seed, shot as u64);
        let qubits = self.problem.num_qubits();
        let [_, x, _, y] = self.problem.channel().probabilities;
        for group in &self.groups {
            let mut next = 0usize;
            loop {
                next = next.saturating_add((libm::log(random.unit()) * group.jump_scale) as usize);
                let Some(&(column, rate)) = group.sites.get(next) else { break };
                next += 1;
                let (column, draw) = (column as usize, random.unit() * group.largest_rate);
                if draw > rate {
                    continue;
                }
                // A qubit's rate is laid out as X, then Y, then Z.
                if column >= qubits || draw <= x + y {
                    fired(column);
                }
                if column < qubits && draw > x {
                    fired(qubits + column);
                }
            }
        }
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
