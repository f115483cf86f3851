//! The times that a stream of one shot takes for its rounds, in constant memory.

use std::collections::BTreeMap;

/// The mantissa bits that a time loses. The rest tell it to within 1%.
const DROPPED_BITS: u32 = 52 - 7;

#[derive(Default)]
pub struct RoundTimes {
    /// Floats that are not negative have the order of their bits.
    counts: BTreeMap<u64, u64>,
    pub rounds: u64,
    seconds: f64,
}

impl RoundTimes {
    pub fn add(&mut self, seconds: f64) {
        *self.counts.entry(seconds.to_bits() >> DROPPED_BITS).or_default() += 1;
        self.rounds += 1;
        self.seconds += seconds;
    }

    pub fn mean(&self) -> Option<f64> {
        (self.rounds > 0).then(|| self.seconds / self.rounds as f64)
    }

    /// A time that this share of the rounds do not pass.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        let (rank, mut seen) = ((share * self.rounds as f64).ceil() as u64, 0);
        let (bin, _) = self.counts.iter().find(|&(_, count)| {
            seen += count;
            seen >= rank
        })?;
        Some(f64::from_bits((bin + 1) << DROPPED_BITS))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_slow_round_in_a_thousand_shows_only_in_the_mean() {
        let mut times = RoundTimes::default();
        assert_eq!((times.mean(), times.quantile(0.999)), (None, None));
        (1..1000).for_each(|round| times.add(1e-9 * f64::from(round)));
        times.add(1.0);
        assert!((999e-9..1010e-9).contains(&times.quantile(0.999).unwrap()));
        assert!((times.mean().unwrap() - 1.0004995e-3).abs() < 1e-12);
    }
}
