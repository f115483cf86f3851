//! The AVX2 backend. Its types leave this module only through [`super::dispatch`], which first
//! checks the CPU, so code that holds one may run AVX2 instructions.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{Pod, Zeroable, cast};

use super::{Bytes, Floats, Ints, Job, Lanes, MAX_LANES, Mask, Simd, Words};

/// Runs intrinsics that work on registers alone.
macro_rules! avx2 {
    ($body:expr) => {
        // SAFETY: the intrinsics touch no memory, and `dispatch` has detected AVX2.
        unsafe { $body }
    };
}

pub struct Avx2;

impl Simd for Avx2 {
    type Words = I16;
    type Bytes = I8;
    type Floats = F32;

    fn enter(job: impl Job) {
        #[target_feature(enable = "avx2")]
        fn widened(job: impl Job) {
            job.run();
        }
        // SAFETY: `dispatch` has detected AVX2.
        unsafe { widened(job) }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct I16(__m256i);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct I8(__m256i);

/// Two registers, so that floats have the lanes of words and long dependency chains overlap.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct F32(__m256, __m256);

macro_rules! int_methods {
    ($($name:ident: $intrinsic:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(avx2!($intrinsic(self.0, other.0)))
        }
    )*};
}

macro_rules! float_methods {
    ($($name:ident: $intrinsic:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            avx2!(Self($intrinsic(self.0, other.0), $intrinsic(self.1, other.1)))
        }
    )*};
}

impl Lanes for I16 {
    type Scalar = i16;

    int_methods! {
        add: _mm256_adds_epi16;
        sub: _mm256_subs_epi16;
        min: _mm256_min_epi16;
        max: _mm256_max_epi16;
        eq: _mm256_cmpeq_epi16;
        and: _mm256_and_si256;
        or: _mm256_or_si256;
        xor: _mm256_xor_si256;
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self(avx2!(_mm256_set1_epi16(value)))
    }
    #[inline(always)]
    fn from_mask(mask: Mask) -> Self {
        let lane_bits: Self = cast(std::array::from_fn::<u16, 16, _>(|lane| 1 << lane));
        Self::splat(mask as i16).and(lane_bits).eq(lane_bits)
    }
    #[inline(always)]
    fn sign_mask(self) -> Mask {
        avx2!({
            let high = _mm256_extracti128_si256::<1>(self.0);
            _mm_movemask_epi8(_mm_packs_epi16(_mm256_castsi256_si128(self.0), high)) as Mask
        })
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(avx2!(_mm256_abs_epi16(self.0)))
    }
    #[inline(always)]
    fn lt(self, other: Self) -> Self {
        Self(avx2!(_mm256_cmpgt_epi16(other.0, self.0)))
    }
    #[inline(always)]
    fn and_not(self, other: Self) -> Self {
        Self(avx2!(_mm256_andnot_si256(other.0, self.0)))
    }
}

impl Ints for I16 {
    int_methods! {
        negate_by: _mm256_sign_epi16;
        min_unsigned: _mm256_min_epu16;
        max_unsigned: _mm256_max_epu16;
        add_unsigned: _mm256_adds_epu16;
        sub_unsigned: _mm256_subs_epu16;
    }
}

impl Words for I16 {
    int_methods! {
        mul: _mm256_mullo_epi16;
        mul_fraction: _mm256_mulhrs_epi16;
    }
}

impl Lanes for I8 {
    type Scalar = i8;

    int_methods! {
        add: _mm256_adds_epi8;
        sub: _mm256_subs_epi8;
        min: _mm256_min_epi8;
        max: _mm256_max_epi8;
        eq: _mm256_cmpeq_epi8;
        and: _mm256_and_si256;
        or: _mm256_or_si256;
        xor: _mm256_xor_si256;
    }

    #[inline(always)]
    fn splat(value: i8) -> Self {
        Self(avx2!(_mm256_set1_epi8(value)))
    }
    #[inline(always)]
    fn from_mask(mask: Mask) -> Self {
        let own_byte = cast([0u64, 1, 2, 3].map(|byte| byte * 0x0101_0101_0101_0101));
        let lane_bits: Self = cast([0x8040_2010_0804_0201u64; 4]);
        let bytes = avx2!(_mm256_shuffle_epi8(_mm256_set1_epi32(mask as i32), own_byte));
        Self(bytes).and(lane_bits).eq(lane_bits)
    }
    #[inline(always)]
    fn sign_mask(self) -> Mask {
        avx2!(_mm256_movemask_epi8(self.0)) as Mask
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(avx2!(_mm256_abs_epi8(self.0)))
    }
    #[inline(always)]
    fn lt(self, other: Self) -> Self {
        Self(avx2!(_mm256_cmpgt_epi8(other.0, self.0)))
    }
    #[inline(always)]
    fn and_not(self, other: Self) -> Self {
        Self(avx2!(_mm256_andnot_si256(other.0, self.0)))
    }
}

impl Ints for I8 {
    int_methods! {
        negate_by: _mm256_sign_epi8;
        min_unsigned: _mm256_min_epu8;
        max_unsigned: _mm256_max_epu8;
        add_unsigned: _mm256_adds_epu8;
        sub_unsigned: _mm256_subs_epu8;
    }
}

impl Bytes for I8 {
    type Words = I16;

    /// Unpacking and packing work within each half of a register.
    #[inline(always)]
    fn arrange(values: &[i16; MAX_LANES]) -> [I16; 2] {
        let [a, b, c, d]: [[i16; 8]; 4] = cast(*values);
        cast([a, c, b, d])
    }
    #[inline(always)]
    fn mul_fractions(self, [low, high]: [I16; 2]) -> Self {
        let signs = self.lt(Self::zeroed());
        Self(avx2!(_mm256_packs_epi16(
            _mm256_mulhrs_epi16(_mm256_unpacklo_epi8(self.0, signs.0), low.0),
            _mm256_mulhrs_epi16(_mm256_unpackhi_epi8(self.0, signs.0), high.0),
        )))
    }
}

impl Lanes for F32 {
    type Scalar = f32;

    float_methods! {
        add: _mm256_add_ps;
        sub: _mm256_sub_ps;
        min: _mm256_min_ps;
        max: _mm256_max_ps;
        lt: _mm256_cmp_ps::<_CMP_LT_OQ>;
        eq: _mm256_cmp_ps::<_CMP_EQ_OQ>;
        and: _mm256_and_ps;
        or: _mm256_or_ps;
        xor: _mm256_xor_ps;
    }

    #[inline(always)]
    fn splat(value: f32) -> Self {
        avx2!(Self(_mm256_set1_ps(value), _mm256_set1_ps(value)))
    }
    #[inline(always)]
    fn from_mask(mask: Mask) -> Self {
        cast(widen(I16::from_mask(mask)))
    }
    #[inline(always)]
    fn sign_mask(self) -> Mask {
        avx2!(_mm256_movemask_ps(self.0) | _mm256_movemask_ps(self.1) << 8) as Mask
    }
    #[inline(always)]
    fn abs(self) -> Self {
        self.and_not(Self::splat(-0.0))
    }
    #[inline(always)]
    fn and_not(self, other: Self) -> Self {
        avx2!(Self(_mm256_andnot_ps(other.0, self.0), _mm256_andnot_ps(other.1, self.1)))
    }
}

#[inline(always)]
fn widen(values: I16) -> [__m256i; 2] {
    let [low, high]: [__m128i; 2] = cast(values);
    avx2!([_mm256_cvtepi16_epi32(low), _mm256_cvtepi16_epi32(high)])
}

impl Floats for F32 {
    type Words = I16;

    float_methods! {
        mul: _mm256_mul_ps;
        div: _mm256_div_ps;
    }

    #[inline(always)]
    fn from_words(values: I16) -> Self {
        let [low, high] = widen(values);
        avx2!(Self(_mm256_cvtepi32_ps(low), _mm256_cvtepi32_ps(high)))
    }
    #[inline(always)]
    fn mantissa_to_exponent(self) -> Self {
        let [low, high]: [__m256i; 2] = cast(self);
        cast(avx2!([_mm256_slli_epi32::<23>(low), _mm256_slli_epi32::<23>(high)]))
    }
    #[inline(always)]
    fn add_bits(self, other: Self) -> Self {
        let [a, b]: [[__m256i; 2]; 2] = cast([self, other]);
        cast(avx2!([_mm256_add_epi32(a[0], b[0]), _mm256_add_epi32(a[1], b[1])]))
    }
    #[inline(always)]
    fn sub_bits(self, other: Self) -> Self {
        let [a, b]: [[__m256i; 2]; 2] = cast([self, other]);
        cast(avx2!([_mm256_sub_epi32(a[0], b[0]), _mm256_sub_epi32(a[1], b[1])]))
    }
    #[inline(always)]
    fn bits_as_number(self) -> Self {
        let [low, high]: [__m256i; 2] = cast(self);
        avx2!(Self(_mm256_cvtepi32_ps(low), _mm256_cvtepi32_ps(high)))
    }
}
