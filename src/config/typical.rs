//! The properties of a problem that presets go by.

use crate::components::Components;
use crate::noise::cost::{compressed, log_odds};
use crate::problem::Problem;
use crate::problem::edges::{self, Cuts};

/// Checks of at most this mean degree are a code's own, and not a circuit's.
pub const SPARSE_DEGREE: usize = 10;

/// A typical error of more checks is not made of edges, which spares the search for them.
const TWO_EDGES: f64 = 4.0;
/// The share of the errors that lie twice in a graph that counts as one. Circuits have about 0.3,
/// or else none.
const LINKS_WITHIN: f64 = 0.1;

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
    /// See [`edges::strong_errors`].
    pub has_strong_errors: bool,
    /// Whether many errors are two edges of the same graph.
    pub is_one_graph: bool,
    /// Whether a check of a graph has far more edges than a local one can, as a yoke has.
    pub has_heavy_check: bool,
}

impl TypicalError {
    /// Of the noise, however it is listed. An error that is made of edges counts as an edge.
    pub fn of(problem: &Problem) -> Self {
        Self::of_sample(problem, problem.num_checks())
    }

    /// The same, where only the first `complete` checks have all their errors.
    pub fn of_sample(problem: &Problem, complete: usize) -> Self {
        if problem.num_qubits() > 0 {
            return Self::as_listed(problem);
        }
        let problem = &problem.distinct();
        let typical = Self::as_listed(problem);
        if !typical.has_hyperedges || typical.checks > TWO_EDGES {
            return typical;
        }
        let (checks, rates) = (problem.error_checks(), problem.priors());
        let is_partial =
            Vec::from_iter(checks.rows().map(|own| own[own.len() - 1] as usize >= complete));
        let Cuts { pieces, bulk } = edges::cut(problem, &is_partial);
        let is_strong =
            edges::strong_errors(rates.iter().copied().zip(pieces.rows()), rates, |piece| {
                checks.row(piece as usize).len()
            });
        let (mut largest, mut within) = (0.0, 0.0);
        for (error, own) in pieces.rows().enumerate() {
            let whole = [error as u32];
            let own = if is_strong.as_ref().is_some_and(|all| all[error]) { &whole } else { own };
            let of = |piece: &u32| checks.row(*piece as usize);
            largest +=
                rates[error] * own.iter().map(|piece| of(piece).len()).max().unwrap_or(0) as f64;
            within +=
                rates[error] * f64::from(matches!(own, [a, b] if bulk.joins(of(a)[0], of(b)[0])));
        }
        let total: f64 = rates.iter().sum();
        Self {
            checks: largest / total,
            has_strong_errors: is_strong.is_some(),
            is_one_graph: within > LINKS_WITHIN * total,
            has_heavy_check: bulk.has_heavy_check(),
            ..typical
        }
    }

    pub fn as_listed(problem: &Problem) -> Self {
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
            has_strong_errors: false,
            is_one_graph: false,
            has_heavy_check: false,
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
