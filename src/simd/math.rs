//! `exp` and `ln` from exactly rounded operations, so that they agree on every backend.

use std::f32::consts::{LN_2, LOG2_E};

use super::portable::Portable;
use super::{Floats, Lanes, Simd};

/// Adding this to a small float leaves its nearest integer in the low mantissa bits.
const TWO_TO_23: f32 = 8_388_608.0;
const EXPONENT_BIAS: f32 = 127.0;

/// `e^-x` for `x` in [0, 80], to a relative error of 1e-5 at most (1e-6 below 10).
#[inline(always)]
pub fn exp_negative<F: Floats>(x: F) -> F {
    finish_exp(reduce_exp(x))
}

/// The first half of [`exp_negative`]: a power of two, and what is left of the exponent.
#[inline(always)]
pub fn reduce_exp<F: Floats>(x: F) -> [F; 2] {
    let rounder = F::splat(TWO_TO_23 + EXPONENT_BIAS);
    let power = x.mul(F::splat(-LOG2_E));
    let biased = power.add(rounder);
    [biased.mantissa_to_exponent(), power.sub(biased.sub(rounder))]
}

#[inline(always)]
pub fn finish_exp<F: Floats>([whole, rest]: [F; 2]) -> F {
    // A minimax fit of 2^rest on [-1/2, 1/2], with terms paired to shorten the dependency chain.
    let square = rest.mul(rest);
    #[expect(clippy::approx_constant, reason = "a fitted coefficient, close to ln 2 but not it")]
    let low = F::splat(1.0).add(rest.mul(F::splat(0.693_147)));
    let middle = F::splat(0.240_222_42).add(rest.mul(F::splat(0.055_507_336)));
    let high = F::splat(0.009_671_513).add(rest.mul(F::splat(0.001_326_472_7)));
    low.add(square.mul(middle.add(square.mul(high)))).mul(whole)
}

/// `ln(a / b)` for positive normal floats with a normal ratio, to about one unit in the last place.
#[inline(always)]
pub fn ln_ratio<F: Floats>(a: F, b: F) -> F {
    finish_ln(reduce_ln(a, b))
}

/// The first half of [`ln_ratio`]: the logarithm of a power of two, and the series' argument.
#[inline(always)]
pub fn reduce_ln<F: Floats>(a: F, b: F) -> [F; 2] {
    // The difference of the bit patterns gives a power of two that brings `b` within a factor of
    // 1.5 of `a`. What is left is 2 artanh((a - b) / (a + b)), which needs the only division.
    let [half_step, exponent_field] =
        [F::splat(f32::from_bits(1 << 22)), F::splat(f32::NEG_INFINITY)];
    let steps = a.sub_bits(b).add_bits(half_step).and(exponent_field);
    let b = b.add_bits(steps);
    [steps.bits_as_number().mul(F::splat(LN_2 / TWO_TO_23)), a.sub(b).div(a.add(b))]
}

#[inline(always)]
pub fn finish_ln<F: Floats>([whole, ratio]: [F; 2]) -> F {
    let square = ratio.mul(ratio);
    let low = F::splat(2.0).add(square.mul(F::splat(2.0 / 3.0)));
    let high = F::splat(2.0 / 5.0).add(square.mul(F::splat(0.297))); // 2/7, plus the series' tail

    whole.add(ratio.mul(low.add(square.mul(square).mul(high))))
}

#[inline(always)]
pub fn ln<F: Floats>(x: F) -> F {
    ln_ratio(x, F::splat(1.0))
}

/// Turns each probability from 1e-30 to one half into ln((1 - p) / p), alike on every CPU.
pub fn log_odds_in_place(rates: &mut Vec<f32>) {
    type Vector = <Portable as Simd>::Floats;
    let count = rates.len();
    rates.resize(count.next_multiple_of(Vector::COUNT), 0.5);
    for own in rates.chunks_exact_mut(Vector::COUNT) {
        let rate = <Vector as Lanes>::load(own);
        let odds = ln((Vector::splat(1.0) - rate) / rate);
        Lanes::store(Lanes::max(odds, Vector::splat(0.0)), own);
    }
    rates.truncate(count);
}
