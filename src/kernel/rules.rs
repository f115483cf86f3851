//! The two check rules, each with its number type. A message is ln(P(even) / P(odd)).

use std::marker::PhantomData;

use bytemuck::Zeroable;

use crate::config::Field;
use crate::simd::{Floats, Ints, Lanes, Simd, math};

pub type Fractions<R> = <<R as CheckRule>::Simd as Simd>::Ints;
pub type Scalar<R> = <<R as CheckRule>::Llr as Lanes>::Scalar;

pub trait CheckRule: Send + 'static {
    type Simd: Simd;
    type Llr: Lanes;
    /// Whether [`Self::soft_min`] sums probabilities.
    const IS_EXACT: bool;

    fn quantise(nats: f32) -> Scalar<Self>;
    fn to_nats(value: Scalar<Self>) -> f32;
    fn scale(value: Self::Llr, by: Fractions<Self>) -> Self::Llr;
    /// The cost of either of two exclusive states.
    fn soft_min(a: Self::Llr, b: Self::Llr) -> Self::Llr;

    /// The messages out of one check. `odd` is the condition that its syndrome bit is set.
    fn update_check(
        inputs: &[Self::Llr],
        outputs: &mut [Self::Llr],
        scratch: &mut [[Self::Llr; 3]],
        odd: Self::Llr,
    );

    /// A layered update of one GF(2) check with nothing else switched on, where the rule has a
    /// fused form of it. Lanes in the condition `stale` read their messages as zero.
    const HAS_FUSED_UPDATE: bool = false;
    #[inline(always)]
    fn fused_update(
        _slots: &[u32],
        _messages: &mut [Self::Llr],
        _posteriors: &mut [Self::Llr],
        _odd: Self::Llr,
        _stale: Self::Llr,
    ) {
    }
}

/// One lane's cost for each value of a variable, from a buffer of slots.
pub fn value_costs<R: CheckRule>(
    field: Field,
    slots: &[R::Llr],
    lane: usize,
    variable: usize,
) -> [f64; 4] {
    let mut costs = [0.0, f64::INFINITY, f64::INFINITY, f64::INFINITY];
    for (cost, slot) in costs[1..=field.slots()].iter_mut().zip(&slots[variable * field.slots()..])
    {
        *cost = R::to_nats(slot.to_array()[lane]).into();
    }
    costs
}

pub struct MinSum<S>(PhantomData<S>);

/// Integer units in one nat.
const INT_SCALE: f32 = 64.0;
const MAX_INT_MESSAGE: i16 = 48 * INT_SCALE as i16;

/// The two smallest magnitudes and the parity of the signs among a check's inputs.
struct Minima<I> {
    least: I,
    second: I,
    signs: I,
}

impl<I: Ints> Minima<I> {
    #[inline(always)]
    fn new(odd: I) -> Self {
        Self { least: I::splat(MAX_INT_MESSAGE), second: I::splat(MAX_INT_MESSAGE), signs: odd }
    }

    #[inline(always)]
    fn absorb(&mut self, input: I) {
        // Unsigned, because the magnitude of i16::MIN is itself.
        let size = input.abs();
        self.second = self.second.min_unsigned(self.least.max_unsigned(size));
        self.least = self.least.min_unsigned(size);
        self.signs = self.signs.xor(input);
    }

    #[inline(always)]
    fn reply_to(&self, input: I) -> I {
        // Capped at `second`, the input's size is one of the two minima; XOR leaves the other.
        let size = self.least.xor(self.second).xor(input.abs().min_unsigned(self.second));
        size.negate_by(self.signs.xor(input).or(I::splat(1)))
    }
}

impl<S: Simd> CheckRule for MinSum<S> {
    type Simd = S;
    type Llr = S::Ints;
    const IS_EXACT: bool = false;
    const HAS_FUSED_UPDATE: bool = true;

    #[inline(always)]
    fn quantise(nats: f32) -> i16 {
        (nats * INT_SCALE + 0.5f32.copysign(nats)) as i16
    }
    fn to_nats(value: i16) -> f32 {
        f32::from(value) / INT_SCALE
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
    fn update_check(
        inputs: &[S::Ints],
        outputs: &mut [S::Ints],
        _: &mut [[S::Ints; 3]],
        odd: S::Ints,
    ) {
        let mut minima = Minima::new(odd);
        for &input in inputs {
            minima.absorb(input);
        }
        for (output, &input) in outputs.iter_mut().zip(inputs) {
            *output = minima.reply_to(input);
        }
    }

    #[inline(always)]
    fn fused_update(
        slots: &[u32],
        messages: &mut [S::Ints],
        posteriors: &mut [S::Ints],
        odd: S::Ints,
        stale: S::Ints,
    ) {
        let mut minima = Minima::new(odd);
        // Between the passes a message's place holds the input on its edge.
        for (message, &slot) in messages.iter_mut().zip(slots) {
            *message = posteriors[slot as usize].sub(message.and_not(stale));
            minima.absorb(*message);
        }
        for (message, &slot) in messages.iter_mut().zip(slots) {
            let input = *message;
            *message = minima.reply_to(input);
            posteriors[slot as usize] = input.add(*message);
        }
    }
}

pub struct SumProduct<S>(PhantomData<S>);

/// Keeps the product of two odds a normal float.
pub const MAX_FLOAT_MESSAGE: f32 = 40.0;

/// The weights of an even and of an odd number of flips away from the inputs' likelier values.
/// Sums of positive terms stay accurate where a product of `tanh`s rounds to 1.
#[derive(Clone, Copy)]
struct Parity<F> {
    even: F,
    odd: F,
}

impl<F: Floats> Parity<F> {
    /// Takes in one more input. `count` only says when to renormalise: the weights can double
    /// with each input.
    #[inline(always)]
    fn absorb(self, odds: F, count: usize) -> Self {
        let (even, odd) = (self.even.add(odds.mul(self.odd)), self.odd.add(odds.mul(self.even)));
        if count % 32 == 31 {
            Self { even: F::splat(1.0), odd: odd.div(even) }
        } else {
            Self { even, odd }
        }
    }
}

impl<S: Simd> CheckRule for SumProduct<S> {
    type Simd = S;
    type Llr = S::Floats;
    const IS_EXACT: bool = true;

    #[inline(always)]
    fn quantise(nats: f32) -> f32 {
        nats
    }
    fn to_nats(value: f32) -> f32 {
        value
    }
    #[inline(always)]
    fn scale(value: S::Floats, by: S::Ints) -> S::Floats {
        value.mul(S::Floats::from_ints(by).mul(S::Floats::splat(1.0 / 32768.0)))
    }
    #[inline(always)]
    fn soft_min(a: S::Floats, b: S::Floats) -> S::Floats {
        a.min(b).sub(math::ln(S::Floats::splat(1.0).add(odds(a.sub(b)))))
    }

    #[inline(always)]
    fn update_check(
        inputs: &[S::Floats],
        outputs: &mut [S::Floats],
        scratch: &mut [[S::Floats; 3]],
        odd: S::Floats,
    ) {
        // The floor on `odd` bounds the message of a check with one input.
        let floor = S::Floats::splat(4.3e-18);
        let empty = Parity { even: S::Floats::splat(1.0), odd: S::Floats::zeroed() };
        let (mut before, mut signs) = (empty, odd);
        for (count, (saved, &input)) in scratch.iter_mut().zip(inputs).enumerate() {
            *saved = [odds(input), before.even, before.odd];
            before = before.absorb(saved[0], count);
            signs = signs.xor(input);
        }
        let mut after = empty;
        let edges = outputs.iter_mut().zip(inputs).zip(&scratch[..inputs.len()]);
        for (count, ((output, &input), &[odds, even, odd])) in edges.rev().enumerate() {
            let others_even = even.mul(after.even).add(odd.mul(after.odd));
            let others_odd = even.mul(after.odd).add(odd.mul(after.even)).max(floor);
            let sign = signs.xor(input).and(S::Floats::splat(-0.0));
            *output = math::ln(others_even.div(others_odd)).xor(sign);
            after = after.absorb(odds, count);
        }
    }
}

/// The odds of the less likely value.
#[inline(always)]
fn odds<F: Floats>(llr: F) -> F {
    math::exp_negative(llr.abs().min(F::splat(MAX_FLOAT_MESSAGE)))
}
