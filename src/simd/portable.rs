//! The backend for every CPU: `wide` picks SSE2, NEON or scalar code at compile time.

use bytemuck::cast;
use wide::{f32x16, i8x16, i8x32, i16x16, u8x32, u16x16, u32x16};

use super::{Bytes, Floats, Ints, Job, Lanes, MAX_LANES, Mask, Simd, Words, masks};

/// Plain x86-64 lacks the instructions for absolute values and rounded products.
const IS_SSE2: bool = cfg!(all(target_feature = "sse2", not(target_feature = "ssse3")));

pub struct Portable;

impl Simd for Portable {
    type Words = i16x16;
    type Bytes = i8x32;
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
    ($vector:ident, $scalar:ty, $signs:ident) => {
        type Scalar = $scalar;

        #[inline(always)]
        fn splat(value: $scalar) -> Self {
            $vector::splat(value)
        }
        #[inline(always)]
        fn sign_mask(self) -> Mask {
            masks::$signs(self)
        }
        binary! {
            lt: |a, b| a.simd_lt(b);
            eq: |a, b| a.simd_eq(b);
            and: |a, b| a & b;
            or: |a, b| a | b;
            xor: |a, b| a ^ b;
            and_not: |a, b| a & !b;
        }
    };
}

macro_rules! integer_vector {
    ($vector:ident, $scalar:ty, $unsigned:ident, $signs:ident, $from_mask:path) => {
        impl Lanes for $vector {
            shared_methods!($vector, $scalar, $signs);
            binary! {
                add: |a, b| a.saturating_add(b);
                sub: |a, b| a.saturating_sub(b);
                min: |a, b| $vector::min(a, b);
                max: |a, b| $vector::max(a, b);
            }

            #[inline(always)]
            fn from_mask(mask: Mask) -> Self {
                $from_mask(mask)
            }
            #[inline(always)]
            fn abs(self) -> Self {
                match (IS_SSE2, <$scalar>::BITS) {
                    (true, 8) => self.min_unsigned(-self),
                    (true, _) => $vector::max(self, -self),
                    (false, _) => $vector::abs(self),
                }
            }
        }

        impl Ints for $vector {
            binary! {
                negate_by: |a, sign| {
                    let negative = sign.simd_lt($vector::splat(0));
                    (a ^ negative) - negative
                };
                min_unsigned: |a, b| cast($unsigned::min(cast(a), cast(b)));
                max_unsigned: |a, b| cast($unsigned::max(cast(a), cast(b)));
                add_unsigned: |a, b| cast($unsigned::saturating_add(cast(a), cast(b)));
                sub_unsigned: |a, b| cast($unsigned::saturating_sub(cast(a), cast(b)));
            }
        }
    };
}

#[inline(always)]
fn words_from_mask(mask: Mask) -> i16x16 {
    let lane_bits = u16x16::from_array(std::array::from_fn(|lane| 1 << lane));
    cast((u16x16::splat(mask as u16) & lane_bits).simd_eq(lane_bits))
}

integer_vector!(i16x16, i16, u16x16, word_signs, words_from_mask);
integer_vector!(i8x32, i8, u8x32, byte_signs, masks::bytes_from_mask);

impl Words for i16x16 {
    binary! {
        mul: |a, b| a * b;
        mul_fraction: |a, b| a.mul_scale_round(b);
    }
}

impl Bytes for i8x32 {
    type Words = i16x16;

    #[inline(always)]
    fn arrange(values: &[i16; MAX_LANES]) -> [i16x16; 2] {
        cast(*values)
    }
    #[inline(always)]
    fn mul_fractions(self, fractions: [i16x16; 2]) -> Self {
        let halves: [i8x16; 2] = cast(self);
        cast([0, 1].map(|half| {
            let (words, by) = (i16x16::from_i8x16(halves[half]), fractions[half]);
            let product = match IS_SSE2 {
                // A byte leaves room in the high half for the seven bits that are rounded away.
                true => ((words << 8u32).mul_keep_high(by) + i16x16::splat(64)) >> 7,
                false => words.mul_fraction(by),
            };
            i8x16::from_i16x16_saturate(product)
        }))
    }
}

impl Lanes for f32x16 {
    shared_methods!(f32x16, f32, float_signs);

    #[inline(always)]
    fn abs(self) -> Self {
        f32x16::abs(self)
    }
    #[inline(always)]
    fn from_mask(mask: Mask) -> Self {
        let lane_bits = u32x16::from_array(std::array::from_fn(|lane| 1 << lane));
        cast((u32x16::splat(mask) & lane_bits).simd_eq(lane_bits))
    }
    // Spelled as selections: CPUs disagree on the minimum of 0.0 and -0.0.
    binary! {
        add: |a, b| a + b;
        sub: |a, b| a - b;
        min: |a, b| Lanes::select(a.simd_lt(b), a, b);
        max: |a, b| Lanes::select(b.simd_lt(a), a, b);
    }
}

impl Floats for f32x16 {
    type Words = i16x16;

    #[inline(always)]
    fn from_words(values: i16x16) -> Self {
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
        mul: |a, b| a * b;
        div: |a, b| a / b;
        add_bits: |a, b| cast(cast::<_, u32x16>(a) + cast::<_, u32x16>(b));
        sub_bits: |a, b| cast(cast::<_, u32x16>(a) - cast::<_, u32x16>(b));
    }
}
