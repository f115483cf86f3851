//! The properties of a problem that presets go by.

use crate::components::Components;
use crate::noise::cost::{compressed, log_odds};
use crate::problem::Problem;

/// Checks of at most this mean degree are a code's own, and not a circuit's.
pub const SPARSE_DEGREE: usize = 10;

/// Means over the errors that some check sees, each weighted by how often it fires.
pub struct TypicalError {
    /// How many fire in a shot, in the busiest independent block.
    pub count: f64,
    /// How many fire in all, for each check.
    density: f64,
    checks: f64,
    /// The share that flip exactly three checks.
    triples: f64,
    cost: f64,
    /// The mean with every possible error counted once.
    plain_cost: f64,
    /// Whether any error flips more than two checks.
    pub has_hyperedges: bool,
    /// See [`SPARSE_DEGREE`].
    pub is_sparse: bool,
    pub is_css: bool,
}

impl TypicalError {
    pub fn of(problem: &Problem) -> Self {
        let (mut total, mut checks, mut cost) = (f64::MIN_POSITIVE, 0.0, 0.0);
        let (mut possible, mut plain_cost, mut triples) = (f64::MIN_POSITIVE, 0.0, 0.0);
        let blocks = Components::of_rows(problem.error_checks());
        let mut counts = vec![0.0; problem.num_checks()];
        for (row, &prior) in problem.error_checks().rows().zip(problem.priors()) {
            let rate = if row.is_empty() { 0.0 } else { prior.min(1.0 - prior) };
            total += rate;
            row.first().inspect(|&&check| counts[blocks.root(check) as usize] += rate);
            checks += rate * row.len() as f64;
            triples += if row.len() == 3 { rate } else { 0.0 };
            cost += rate * f64::from(compressed(log_odds(rate)));
            if rate > 0.0 {
                (possible, plain_cost) =
                    (possible + 1.0, plain_cost + f64::from(compressed(log_odds(rate))));
            }
        }
        Self {
            count: counts.into_iter().fold(0.0, f64::max),
            density: total / problem.num_checks() as f64,
            is_css: problem.is_css(),
            checks: checks / total,
            triples: triples / total,
            cost: cost / total,
            plain_cost: plain_cost / possible,
            has_hyperedges: problem.error_checks().max_row_weight() > 2,
            is_sparse: problem.error_checks().num_entries() <= SPARSE_DEGREE * problem.num_checks(),
        }
    }

    /// Surface codes and their like have far more ties than graphs of higher degree, and
    /// belief propagation alone seldom settles them.
    pub fn is_graphlike(&self) -> bool {
        self.checks < 2.6
    }

    /// Whether errors are likelier than one in a hundred, and no bias makes most of them far rarer.
    pub fn is_noisy(&self) -> bool {
        self.cost < 4.6 && self.plain_cost < 2.0 * self.cost
    }

    /// Whether many errors are neither an edge nor two, as in a colour code.
    pub fn has_triples(&self) -> bool {
        self.triples > 1.0 / 3.0
    }

    /// Whether errors seldom lie next to each other.
    pub fn is_quiet(&self) -> bool {
        self.density < 0.02 && !self.is_noisy()
    }

    /// Unlimited memory swamps the priors, and then finds heavier solutions.
    pub fn memory_limit(&self, priors: f64) -> f64 {
        (priors * self.cost).round().max(6.0)
    }
}
