//! Seeded randomness.

use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::Rng;

/// Hashes `value` into `seed` with the SplitMix64 finaliser.
#[inline]
pub const fn mix(seed: u64, value: u64) -> u64 {
    let mut z = (seed.rotate_left(23) ^ value).wrapping_add(0x9e37_79b9_7f4a_7c15);
    z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

/// A hash of a set of indices that adds as the sets do.
pub fn fingerprint(indices: &[u32]) -> u64 {
    indices.iter().fold(0, |sum, &index| sum ^ mix(0, index.into()))
}

/// One of many independent streams under a seed.
#[derive(Clone, Debug)]
pub struct Stream(Pcg64Mcg);

impl Stream {
    pub fn new(seed: u64, index: u64) -> Self {
        let high = mix(mix(0, seed), index);
        Self(Pcg64Mcg::new(u128::from(high) << 64 | u128::from(mix(high, seed))))
    }

    pub fn word(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform in (0, 1].
    pub fn unit(&mut self) -> f64 {
        ((self.word() >> 11) + 1) as f64 / (1u64 << 53) as f64
    }

    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.word()) * bound as u128) >> 64) as usize
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|index| items.swap(index, self.below(index + 1)));
    }

    /// A standard normal deviate, by the Box-Muller transform.
    pub fn normal(&mut self) -> f64 {
        let radius = (-2.0 * libm::log(self.unit())).sqrt();
        radius * libm::cos(std::f64::consts::TAU * self.unit())
    }
}
