//! Masks of lanes on NEON, which has no instruction for them. `wide` builds each 128 bits' part by
//! itself, with a slow sum across the vector. Here pairwise sums serve all parts at once.
#![allow(unsafe_code)]

use std::arch::aarch64::*;

use bytemuck::cast;
use wide::{f32x16, i8x32, i16x16};

use super::Mask;

/// Runs instructions that work on registers alone.
macro_rules! neon {
    ($body:expr) => {
        // SAFETY: they touch no memory, and this module is compiled only with NEON.
        unsafe { $body }
    };
}

/// In each byte, the bit that its lane has in a byte of a mask.
#[inline(always)]
fn lane_bits() -> uint8x16_t {
    cast([0x8040_2010_0804_0201u64; 2])
}

/// Of each byte whose sign bit is set, its [`lane_bits`].
#[inline(always)]
fn sign_bits(bytes: int8x16_t) -> uint8x16_t {
    neon!(vandq_u8(vcltzq_s8(bytes), lane_bits()))
}

/// The sums of neighbouring bytes. Of the intrinsic, the compiler would make three instructions.
#[inline(always)]
fn pairs(low: uint8x16_t, high: uint8x16_t) -> uint8x16_t {
    let sums;
    neon!(std::arch::asm!(
        "addp {0:v}.16b, {1:v}.16b, {2:v}.16b",
        lateout(vreg) sums,
        in(vreg) low,
        in(vreg) high,
        options(pure, nomem, nostack, preserves_flags)
    ));
    sums
}

/// The mask of 64 lanes, from the [`pairs`] of their [`lane_bits`].
#[inline(always)]
fn from_pairs(low: uint8x16_t, high: uint8x16_t) -> u64 {
    let fours = pairs(low, high);
    cast::<_, [u64; 2]>(pairs(fours, fours))[0]
}

#[inline(always)]
pub fn bytes_from_mask(mask: Mask) -> i8x32 {
    let [low, high]: [uint8x16_t; 2] =
        cast([0u64, 1, 2, 3].map(|byte| byte * 0x0101_0101_0101_0101));
    cast(neon!({
        let bytes = cast(vdupq_n_u32(mask));
        [
            vtstq_u8(vqtbl1q_u8(bytes, low), lane_bits()),
            vtstq_u8(vqtbl1q_u8(bytes, high), lane_bits()),
        ]
    }))
}

#[inline(always)]
pub fn byte_signs(vector: i8x32) -> Mask {
    let [low, high] = cast::<_, [int8x16_t; 2]>(vector).map(sign_bits);
    let sums = pairs(low, high);
    from_pairs(sums, sums) as Mask
}

#[inline(always)]
pub fn word_signs(vector: i16x16) -> Mask {
    let [low, high]: [int8x16_t; 2] = cast(vector);
    let bits = sign_bits(neon!(vuzp2q_s8(low, high)));
    let sums = pairs(bits, bits);
    Mask::from(from_pairs(sums, sums) as u16)
}

#[inline(always)]
pub fn float_signs(vector: f32x16) -> Mask {
    let [a, b, c, d]: [int16x8_t; 4] = cast(vector);
    word_signs(cast(neon!([vuzp2q_s16(a, b), vuzp2q_s16(c, d)])))
}

/// A bit for each mask, set if it has any of `lanes`.
#[inline(always)]
pub fn having_any(masks: &[Mask; 64], lanes: Mask) -> u64 {
    let [a, b, c, d] = cast::<_, [[uint32x4_t; 4]; 4]>(*masks).map(|masks| {
        neon!({
            let [a, b, c, d] = masks.map(|own| cast(vtstq_u32(own, vdupq_n_u32(lanes))));
            vandq_u8(vuzp1q_u8(cast(vuzp1q_u16(a, b)), cast(vuzp1q_u16(c, d))), lane_bits())
        })
    });
    from_pairs(pairs(a, b), pairs(c, d))
}
