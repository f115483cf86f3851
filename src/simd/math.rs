//! `exp` and `ln` from exactly rounded operations, so that they agree on every backend.

use std::f32::consts::{LN_2, LOG2_E, SQRT_2};

use super::Floats;

/// Adding this to a small float leaves its nearest integer in the low mantissa bits.
const TWO_TO_23: f32 = 8_388_608.0;
const EXPONENT_BIAS: f32 = 127.0;

/// `e^-x` for `x` in [0, 80], to a relative error of 1e-5 at most (1e-6 below 10).
#[inline(always)]
pub fn exp_negative<F: Floats>(x: F) -> F {
    let rounder = F::splat(TWO_TO_23 + EXPONENT_BIAS);
    let power = x.mul(F::splat(-LOG2_E));
    let biased = power.add(rounder);
    let rest = power.sub(biased.sub(rounder));
    // The Taylor series of 2^rest, with the terms paired to shorten the dependency chain.
    let square = rest.mul(rest);
    let low = F::splat(1.0).add(rest.mul(F::splat(LN_2)));
    let middle = F::splat(0.240_226_5).add(rest.mul(F::splat(0.055_504_11)));
    let high = F::splat(0.009_618_129).add(rest.mul(F::splat(0.001_333_355_8)));
    let high = high.add(square.mul(F::splat(0.000_154_035_3)));
    low.add(square.mul(middle.add(square.mul(high)))).mul(biased.mantissa_to_exponent())
}

/// `ln x` for positive normal `x`, to an error of about one unit in the last place.
#[inline(always)]
pub fn ln<F: Floats>(x: F) -> F {
    // x = 2^exponent * m with m in [1/√2, √2), and ln m = 2 artanh((m - 1) / (m + 1)).
    let biased = x.mul(F::splat(SQRT_2)).exponent_to_mantissa();
    let scale = biased.mantissa_to_exponent();
    let exponent = biased.or(F::splat(TWO_TO_23)).sub(F::splat(TWO_TO_23 + EXPONENT_BIAS));
    let ratio = x.sub(scale).div(x.add(scale));
    let square = ratio.mul(ratio);
    let low = F::splat(2.0).add(square.mul(F::splat(2.0 / 3.0)));
    let high = F::splat(2.0 / 5.0).add(square.mul(F::splat(2.0 / 7.0)));
    exponent.mul(F::splat(LN_2)).add(ratio.mul(low.add(square.mul(square).mul(high))))
}
