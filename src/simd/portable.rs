//! The backend for every CPU: `wide` picks SSE2, NEON or scalar code at compile time.

use bytemuck::cast;
use wide::{f32x16, i16x16, u16x16, u32x16};

use super::{Floats, Ints, Job, LANES, Lanes, Mask, Simd};

pub struct Portable;

impl Simd for Portable {
    type Ints = i16x16;
    type Floats = f32x16;

    fn enter(job: impl Job) {
        job.run();
    }
}

macro_rules! binary {
    ($($name:ident: |$a:ident, $b:ident| $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $b: Self) -> Self {
            let $a = self;
            $body
        }
    )*};
}

macro_rules! shared_methods {
    ($vector:ident, $scalar:ty, $unsigned:ident) => {
        type Scalar = $scalar;

        #[inline(always)]
        fn splat(value: $scalar) -> Self {
            $vector::splat(value)
        }
        #[inline(always)]
        fn from_array(values: [$scalar; LANES]) -> Self {
            cast(values)
        }
        #[inline(always)]
        fn to_array(self) -> [$scalar; LANES] {
            cast(self)
        }
        #[inline(always)]
        fn from_mask(mask: Mask) -> Self {
            let lane_bits = $unsigned::from_array(std::array::from_fn(|lane| 1 << lane));
            cast(($unsigned::splat(mask.into()) & lane_bits).simd_eq(lane_bits))
        }
        #[inline(always)]
        fn sign_mask(self) -> Mask {
            self.to_bitmask() as Mask
        }
        #[inline(always)]
        fn abs(self) -> Self {
            $vector::abs(self)
        }
        binary! {
            mul: |a, b| a * b;
            lt: |a, b| a.simd_lt(b);
            eq: |a, b| a.simd_eq(b);
            and: |a, b| a & b;
            or: |a, b| a | b;
            xor: |a, b| a ^ b;
            and_not: |a, b| a & !b;
        }
    };
}

impl Lanes for i16x16 {
    shared_methods!(i16x16, i16, u16x16);
    binary! {
        add: |a, b| a.saturating_add(b);
        sub: |a, b| a.saturating_sub(b);
        min: |a, b| i16x16::min(a, b);
        max: |a, b| i16x16::max(a, b);
    }
}

impl Ints for i16x16 {
    binary! {
        mul_fraction: |a, b| a.mul_scale_round(b);
        negate_by: |a, sign| (a ^ (sign >> 15)) - (sign >> 15);
        min_unsigned: |a, b| cast(u16x16::min(cast(a), cast(b)));
        max_unsigned: |a, b| cast(u16x16::max(cast(a), cast(b)));
    }
}

impl Lanes for f32x16 {
    shared_methods!(f32x16, f32, u32x16);
    // Spelled as selections: CPUs disagree on the minimum of 0.0 and -0.0.
    binary! {
        add: |a, b| a + b;
        sub: |a, b| a - b;
        min: |a, b| Lanes::select(a.simd_lt(b), a, b);
        max: |a, b| Lanes::select(b.simd_lt(a), a, b);
    }
}

impl Floats for f32x16 {
    type Ints = i16x16;

    #[inline(always)]
    fn from_ints(values: i16x16) -> Self {
        cast(values.to_array().map(f32::from))
    }
    #[inline(always)]
    fn mantissa_to_exponent(self) -> Self {
        cast(cast::<_, u32x16>(self) << 23)
    }
    #[inline(always)]
    fn bits_as_number(self) -> Self {
        f32x16::from_i32x16(cast(self))
    }
    binary! {
        div: |a, b| a / b;
        add_bits: |a, b| cast(cast::<_, u32x16>(a) + cast::<_, u32x16>(b));
        sub_bits: |a, b| cast(cast::<_, u32x16>(a) - cast::<_, u32x16>(b));
    }
}
