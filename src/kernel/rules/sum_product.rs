//! The sum-product rule in 32-bit floats.

use std::marker::PhantomData;

use super::{Block, CheckRule, Number, with_known_degree};
use crate::kernel::beliefs::Values;
use crate::plan::graph::Graph;
use crate::simd::{Floats, Lanes, Simd, math};

pub struct SumProduct<S>(PhantomData<S>);

/// Keeps the product of two odds a normal float.
pub const MAX_MESSAGE: f32 = 40.0;
/// e^-MAX_MESSAGE.
const MIN_ODDS: f32 = 4.248_354e-18;

/// -ln of the odds of the less likely value.
#[inline(always)]
fn certainty<F: Floats>(llr: F) -> F {
    llr.abs().min(F::splat(MAX_MESSAGE))
}

/// Takes one more input into the weights of an even and of an odd number of flips. The weights
/// can double each time, so `count` renormalises them now and then.
#[inline(always)]
fn absorb<F: Floats>([even, odd]: [F; 2], odds: F, count: usize) -> [F; 2] {
    let (even, odd) = (even.add(odds.mul(odd)), odd.add(odds.mul(even)));
    if count % 32 == 31 { [F::splat(1.0), odd.div(even)] } else { [even, odd] }
}

/// For each edge of one check, the weights of the parities of flips among the others. Sums of
/// positive terms stay accurate where a product of `tanh`s would round to 1.
#[inline(always)]
fn parity_weights<F: Floats>(odds: &[F], weights: &mut [[F; 2]]) {
    let (one, last) = (F::splat(1.0), odds.len() - 1);
    if last == 0 {
        weights[0] = [one, F::splat(MIN_ODDS)];
        return;
    }
    let mut before = [one, odds[0]];
    for edge in 1..last {
        weights[edge] = before;
        before = absorb(before, odds[edge], edge);
    }
    weights[last] = before;
    let mut after = [one, odds[last]];
    for edge in (1..last).rev() {
        let [even, odd] = weights[edge];
        weights[edge] =
            [even.mul(after[0]).add(odd.mul(after[1])), even.mul(after[1]).add(odd.mul(after[0]))];
        after = absorb(after, odds[edge], edge);
    }
    weights[0] = after;
}

/// Turns one check's odds into weights, and leaves each output's sign bit in their place.
#[inline(always)]
fn combine<F: Floats>(inputs: &[F], odds: &mut [F], weights: &mut [[F; 2]], odd: F) {
    parity_weights(odds, weights);
    let mut signs = odd;
    for &input in inputs {
        signs = signs.xor(input);
    }
    for (sign, &input) in odds.iter_mut().zip(inputs) {
        *sign = signs.xor(input).and(F::splat(-0.0));
    }
}

impl<S: Simd> Number for SumProduct<S> {
    type Simd = S;
    type Llr = S::Floats;

    fn units(_: &Graph) -> f32 {
        1.0
    }
    fn view(numbers: &[f32]) -> Values<'_> {
        Values::Nats(numbers)
    }
    #[inline(always)]
    fn round(units: f32) -> f32 {
        units
    }
    #[inline(always)]
    fn scale(value: S::Floats, [by, _]: [S::Words; 2]) -> S::Floats {
        value.mul(S::Floats::from_words(by).mul(S::Floats::splat(1.0 / 32768.0)))
    }
}

impl<S: Simd> CheckRule for SumProduct<S> {
    const IS_EXACT: bool = true;

    #[inline(always)]
    fn soft_min(a: S::Floats, b: S::Floats) -> S::Floats {
        a.min(b).sub(math::ln(S::Floats::splat(1.0).add(math::exp_negative(certainty(a.sub(b))))))
    }

    /// Five passes, because `exp` and `ln` are long dependency chains. Their halves overlap only in
    /// short loops of their own.
    #[inline(always)]
    fn update_checks(
        block: Block<'_>,
        _: f32,
        inputs: &[S::Floats],
        outputs: &mut [S::Floats],
        weights: &mut [[S::Floats; 2]],
    ) {
        for (halfway, &input) in weights.iter_mut().zip(inputs) {
            *halfway = math::reduce_exp(certainty(input));
        }
        for (output, &halfway) in outputs.iter_mut().zip(&*weights) {
            *output = math::finish_exp(halfway);
        }
        for (first, degree, fired) in block.checks() {
            let (inputs, odds, weights) =
                (&inputs[first..], &mut outputs[first..], &mut weights[first..]);
            let odd = S::Floats::from_mask(fired);
            with_known_degree!(degree, |n| combine(
                &inputs[..n],
                &mut odds[..n],
                &mut weights[..n],
                odd
            ));
        }
        for pair in &mut *weights {
            *pair = math::reduce_ln(pair[0], pair[1]);
        }
        for (output, &halfway) in outputs.iter_mut().zip(&*weights) {
            *output = math::finish_ln(halfway).xor(*output);
        }
    }
}
