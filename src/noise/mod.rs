//! Pauli channels and costs.

pub(crate) mod cost;

use std::str::FromStr;

use crate::error::{Error, Result, ensure};

/// A single-qubit Pauli channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Noise {
    /// Indexed by the Pauli's bits, X the low one and Z the high one: I, X, Z, Y.
    pub(crate) probabilities: [f64; 4],
}

pub(crate) fn check_probability(value: f64) -> Result<f64> {
    ensure!(
        (0.0..=1.0).contains(&value),
        Probability,
        "expected a probability from 0 to 1, found {value}"
    );
    Ok(value)
}

impl Noise {
    /// X, Y and Z with the given probabilities.
    pub fn pauli(x: f64, y: f64, z: f64) -> Result<Self> {
        let total = check_probability(x)? + check_probability(y)? + check_probability(z)?;
        ensure!(
            total <= 1.0 + 1e-12,
            Probability,
            "expected Pauli probabilities that sum to at most 1, found {total}"
        );
        Ok(Self { probabilities: [(1.0 - total).max(0.0), x, z, y] })
    }

    /// Independent X and Z flips, such that a qubit has some error with probability `p`.
    pub fn xz(p: f64) -> Result<Self> {
        let flip = check_probability(p)? / (1.0 + (1.0 - p).sqrt());
        Ok(Self::independent(flip, flip))
    }

    /// X, Y and Z with probability `p / 3` each.
    pub fn depolarizing(p: f64) -> Result<Self> {
        let third = check_probability(p)? / 3.0;
        Self::pauli(third, third, third)
    }

    /// X with probability `p`.
    pub fn bitflip(p: f64) -> Result<Self> {
        Self::pauli(p, 0.0, 0.0)
    }

    /// The probability of any error on a qubit.
    pub fn rate(&self) -> f64 {
        self.probabilities[1..].iter().sum::<f64>().min(1.0)
    }

    pub(crate) fn independent(x: f64, z: f64) -> Self {
        Self { probabilities: [(1.0 - x) * (1.0 - z), x * (1.0 - z), (1.0 - x) * z, x * z] }
    }

    /// The probabilities that the X bit and that the Z bit is set.
    pub(crate) fn marginals(&self) -> [f64; 2] {
        let [_, x, z, y] = self.probabilities;
        [(x + y).min(1.0), (z + y).min(1.0)]
    }

    pub(crate) fn is_correlated(&self) -> bool {
        let [i, x, z, y] = self.probabilities;
        (i * y - x * z).abs() > 1e-9 * (i * y + x * z)
    }
}

impl FromStr for Noise {
    type Err = Error;

    /// Parses `xz:P`, `depolarizing:P`, `bitflip:P` or `pauli:PX,PY,PZ`.
    fn from_str(text: &str) -> Result<Self> {
        let (name, rates) = text.split_once(':').unwrap_or((text, ""));
        let rates: Option<Vec<f64>> = rates.split(',').map(|p| p.trim().parse().ok()).collect();
        match (name.to_ascii_lowercase().as_str(), rates.as_deref()) {
            ("xz", Some(&[p])) => Self::xz(p),
            ("depolarizing", Some(&[p])) => Self::depolarizing(p),
            ("bitflip", Some(&[p])) => Self::bitflip(p),
            ("pauli", Some(&[x, y, z])) => Self::pauli(x, y, z),
            _ => Err(Error::Probability(format!(
                "unknown noise '{text}': expected xz:P, depolarizing:P, bitflip:P or pauli:PX,PY,PZ"
            ))),
        }
    }
}
