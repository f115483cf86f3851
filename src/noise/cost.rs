//! From probabilities to costs, which are log-likelihood ratios in nats.

/// The cost of a state with probability zero, and of no other. Below the kernels' message limits,
/// so that the checks can overrule any lesser cost.
pub const MAX_COST: f32 = 36.0;

/// The probability that exactly one of two independent events happens.
pub fn either(a: f64, b: f64) -> f64 {
    a * (1.0 - b) + b * (1.0 - a)
}

/// ln(`zero` / `value`). Large ratios are compressed under [`MAX_COST`] and keep their order.
fn cost(zero: f64, value: f64) -> f32 {
    const LINEAR_UP_TO: f64 = 24.0;
    if zero == value {
        return 0.0;
    }
    let exact = libm::log(zero) - libm::log(value);
    let excess = exact.abs() - LINEAR_UP_TO;
    let size =
        if excess > 0.0 { LINEAR_UP_TO + 2.0 * libm::log1p(excess / 2.0) } else { exact.abs() };
    (size as f32).min(MAX_COST).copysign(exact as f32)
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
