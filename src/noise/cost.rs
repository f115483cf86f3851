//! From probabilities to costs, which are log-likelihood ratios in nats.

/// The cost of a state with probability zero. That of the least positive `f64` is 745.
pub const MAX_COST: f32 = 1024.0;
/// Below the kernels' message limits, so that the checks can overrule any prior.
pub const MAX_COMPRESSED: f32 = 36.0;

/// The probability that exactly one of two independent events happens.
pub fn either(a: f64, b: f64) -> f64 {
    a * (1.0 - b) + b * (1.0 - a)
}

/// ln(`zero` / `value`).
fn cost(zero: f64, value: f64) -> f32 {
    if zero == value {
        return 0.0;
    }
    ((libm::log(zero) - libm::log(value)) as f32).clamp(-MAX_COST, MAX_COST)
}

/// A cost as the kernels take it: large ones shrink, and keep their order. The search weighs
/// candidates by the true costs.
#[inline(always)]
pub fn compressed(cost: f32) -> f32 {
    const LINEAR_UP_TO: f32 = 24.0;
    if cost.abs() <= LINEAR_UP_TO {
        return cost;
    }
    let size = LINEAR_UP_TO + 2.0 * libm::log1pf((cost.abs() - LINEAR_UP_TO) / 2.0);
    size.min(MAX_COMPRESSED).copysign(cost)
}

/// The costs of X, Z and Y, from the probabilities of I, X, Z and Y.
pub fn pauli_costs([identity, paulis @ ..]: [f64; 4]) -> [f32; 3] {
    // The floor keeps the ratios between the Paulis where the identity is impossible.
    paulis.map(|probability| cost(identity.max(1e-10), probability))
}

/// The cost of an independent error.
pub fn log_odds(prior: f64) -> f32 {
    cost(1.0 - prior, prior)
}

/// The probability of an independent error of this weight.
pub fn probability(weight: f64) -> f64 {
    1.0 / (1.0 + libm::exp(weight))
}
