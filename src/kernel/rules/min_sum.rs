//! The min-sum rule, in 16-bit integers.

use std::marker::PhantomData;

use super::{Block, CheckRule, Number, Scalar};
use crate::kernel::beliefs::{STEPS, Values};
use crate::plan::graph::Graph;
use crate::simd::{Ints, Lanes, Simd, Words};

pub struct MinSum<S>(PhantomData<S>);

const UNITS: f32 = 64.0;
const MAX_MESSAGE: i16 = 48 * UNITS as i16;

/// A number type for min-sum.
pub trait Integer: Number<Llr: Ints> {
    fn max_message(graph: &Graph) -> Scalar<Self>;
    /// These two saturate, as vectors do.
    fn sum(a: Scalar<Self>, b: Scalar<Self>) -> Scalar<Self>;
    fn difference(a: Scalar<Self>, b: Scalar<Self>) -> Scalar<Self>;
}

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
    pub fn new(odd: I, max_message: I) -> Self {
        Self { least: max_message, second: max_message, signs: odd }
    }

    #[inline(always)]
    pub fn absorb(&mut self, input: I) {
        // Unsigned, because the magnitude of the least integer is itself.
        let size = input.abs();
        self.second = self.second.min_unsigned(self.least.max_unsigned(size));
        self.least = self.least.min_unsigned(size);
        self.signs = self.signs.xor(input);
    }

    #[inline(always)]
    pub fn reply_to(&self, input: I) -> I {
        // Capped at `second`, the input's size is one of the two minima; XOR leaves the other.
        let size = self.least.xor(self.second).xor(input.abs().min_unsigned(self.second));
        size.negate_by(self.signs.xor(input).or(I::splat(1.into())))
    }
}

impl<S: Simd> Number for MinSum<S> {
    type Simd = S;
    type Llr = S::Words;

    fn units(_: &Graph) -> f32 {
        UNITS
    }
    fn view(numbers: &[i16]) -> Values<'_> {
        Values::Words(numbers, ((UNITS / STEPS) as u32).ilog2())
    }
    #[inline(always)]
    fn round(units: f32) -> i16 {
        (units + 0.5f32.copysign(units)) as i16
    }
    /// Costs near zero are lifted. Among erasures every message would otherwise be zero, and jitter
    /// and memory, which only scale, could break no tie.
    fn prior(nats: f32) -> f32 {
        nats.abs().max(0.2 + nats.abs() / 2.0).copysign(nats)
    }
    #[inline(always)]
    fn scale(value: S::Words, [by, _]: [S::Words; 2]) -> S::Words {
        value.mul_fraction(by)
    }
}

impl<S: Simd> Integer for MinSum<S> {
    fn max_message(_: &Graph) -> i16 {
        MAX_MESSAGE
    }
    #[inline(always)]
    fn sum(a: i16, b: i16) -> i16 {
        a.saturating_add(b)
    }
    #[inline(always)]
    fn difference(a: i16, b: i16) -> i16 {
        a.saturating_sub(b)
    }
}

impl<S: Simd> CheckRule for MinSum<S> {
    const IS_EXACT: bool = false;

    #[inline(always)]
    fn soft_min(a: S::Words, b: S::Words) -> S::Words {
        a.min(b)
    }

    #[inline(always)]
    fn update_checks(
        block: Block<'_>,
        inputs: &[S::Words],
        outputs: &mut [S::Words],
        _: &mut [[S::Words; 2]],
    ) {
        for (first, degree, fired) in block.checks() {
            let inputs = &inputs[first..][..degree];
            let mut minima = Minima::new(S::Words::from_mask(fired), Lanes::splat(MAX_MESSAGE));
            for &input in inputs {
                minima.absorb(input);
            }
            for (output, &input) in outputs[first..].iter_mut().zip(inputs) {
                *output = minima.reply_to(input);
            }
        }
    }
}
