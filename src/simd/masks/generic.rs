//! Masks of lanes as `wide` builds them, for every CPU without NEON.

use bytemuck::cast;
use wide::{f32x16, i8x32, i16x16, u8x32, u32x16};

use super::Mask;

#[inline(always)]
pub fn bytes_from_mask(mask: Mask) -> i8x32 {
    let copies: u8x32 = cast(mask.to_le_bytes().map(|byte| [byte; 8]));
    let lane_bits = u8x32::from_array(std::array::from_fn(|lane| 1 << (lane % 8)));
    cast((copies & lane_bits).simd_eq(lane_bits))
}

#[inline(always)]
pub fn byte_signs(vector: i8x32) -> Mask {
    vector.to_bitmask()
}

#[inline(always)]
pub fn word_signs(vector: i16x16) -> Mask {
    vector.to_bitmask()
}

#[inline(always)]
pub fn float_signs(vector: f32x16) -> Mask {
    vector.to_bitmask()
}

/// A bit for each mask, set if it has any of `lanes`.
#[inline(always)]
pub fn having_any(masks: &[Mask; 64], lanes: Mask) -> u64 {
    !masks.as_chunks::<16>().0.iter().rfold(0, |word, &masks| {
        let unset = (cast::<_, u32x16>(masks) & u32x16::splat(lanes)).simd_eq(u32x16::splat(0));
        word << 16 | u64::from(unset.to_bitmask())
    })
}
