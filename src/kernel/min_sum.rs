//! The min-sum rule in 16-bit integers.

use std::marker::PhantomData;

use super::rules::{Block, CheckRule};
use crate::simd::{Ints, Lanes, Simd};

pub struct MinSum<S>(PhantomData<S>);

/// Integer units in one nat.
const SCALE: f32 = 64.0;
const MAX_MESSAGE: i16 = 48 * SCALE as i16;

/// The two smallest magnitudes and the parity of the signs among a check's inputs.
#[derive(Clone, Copy)]
pub struct Minima<I> {
    pub least: I,
    pub second: I,
    pub signs: I,
}

impl<I: Ints> Minima<I> {
    /// `odd` is the condition that the check's syndrome bit is set.
    #[inline(always)]
    pub fn new(odd: I) -> Self {
        Self { least: I::splat(MAX_MESSAGE), second: I::splat(MAX_MESSAGE), signs: odd }
    }

    #[inline(always)]
    pub fn absorb(&mut self, input: I) {
        // Unsigned, because the magnitude of i16::MIN is itself.
        let size = input.abs();
        self.second = self.second.min_unsigned(self.least.max_unsigned(size));
        self.least = self.least.min_unsigned(size);
        self.signs = self.signs.xor(input);
    }

    #[inline(always)]
    pub fn reply_to(&self, input: I) -> I {
        // Capped at `second`, the input's size is one of the two minima; XOR leaves the other.
        let size = self.least.xor(self.second).xor(input.abs().min_unsigned(self.second));
        size.negate_by(self.signs.xor(input).or(I::splat(1)))
    }
}

impl<S: Simd> CheckRule for MinSum<S> {
    type Simd = S;
    type Llr = S::Ints;
    const IS_EXACT: bool = false;

    #[inline(always)]
    fn quantise(nats: f32) -> i16 {
        (nats * SCALE + 0.5f32.copysign(nats)) as i16
    }
    /// Costs near zero are lifted. Among erasures every message would otherwise be zero, and jitter
    /// and memory, which only scale, could break no tie.
    fn prior(nats: f32) -> i16 {
        Self::quantise(nats.abs().max(0.2 + nats.abs() / 2.0).copysign(nats))
    }
    fn to_nats(value: i16) -> f32 {
        f32::from(value) / SCALE
    }
    #[inline(always)]
    fn scale(value: S::Ints, by: S::Ints) -> S::Ints {
        value.mul_fraction(by)
    }
    #[inline(always)]
    fn soft_min(a: S::Ints, b: S::Ints) -> S::Ints {
        a.min(b)
    }

    #[inline(always)]
    fn update_checks(
        block: Block<'_>,
        inputs: &[S::Ints],
        outputs: &mut [S::Ints],
        _: &mut [[S::Ints; 2]],
    ) {
        for (first, degree, fired) in block.checks() {
            let inputs = &inputs[first..][..degree];
            let mut minima = Minima::new(S::Ints::from_mask(fired));
            for &input in inputs {
                minima.absorb(input);
            }
            for (output, &input) in outputs[first..].iter_mut().zip(inputs) {
                *output = minima.reply_to(input);
            }
        }
    }
}
