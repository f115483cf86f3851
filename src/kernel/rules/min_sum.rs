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

/// What limits the size of a message, in every lane.
#[derive(Clone, Copy)]
pub struct Limits<I> {
    /// Of an input, so that the largest message is the same with any offset.
    most: I,
    offset: I,
}

impl<I: Ints> Limits<I> {
    #[inline(always)]
    pub fn new(max_message: I::Scalar, offset: I::Scalar) -> Self {
        let offset = I::splat(offset);
        Self { most: I::splat(max_message).add(offset), offset }
    }
}

/// The two smallest magnitudes and the parity of the signs among a check's inputs.
#[derive(Clone, Copy)]
pub struct Minima<I> {
    least: I,
    second: I,
    signs: I,
    offset: I,
}

impl<I: Ints> Minima<I> {
    /// `odd` is the condition that the check's syndrome bit is set.
    #[inline(always)]
    pub fn new(odd: I, Limits { most, offset }: Limits<I>) -> Self {
        Self { least: most, second: most, signs: odd, offset }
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
        // Capped at `second`, the input's size is one of the two minima, and their sum leaves the
        // other. All edges share that sum, so the offset costs them nothing.
        let sum = self.least.add_unsigned(self.second).sub_unsigned(self.offset);
        let size = sum.sub_unsigned(input.abs().min_unsigned(self.second));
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
        offset: i16,
        inputs: &[S::Words],
        outputs: &mut [S::Words],
        _: &mut [[S::Words; 2]],
    ) {
        let limits = Limits::new(MAX_MESSAGE, offset);
        for (first, degree, fired) in block.checks() {
            let inputs = &inputs[first..][..degree];
            let mut minima = Minima::new(S::Words::from_mask(fired), limits);
            for &input in inputs {
                minima.absorb(input);
            }
            for (output, &input) in outputs[first..].iter_mut().zip(inputs) {
                *output = minima.reply_to(input);
            }
        }
    }
}
