//! Between vectors and masks of lanes, outside the AVX2 backend.

#[cfg(not(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")))]
#[path = "generic.rs"]
mod backend;
#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
#[path = "neon.rs"]
mod backend;

pub use self::backend::{byte_signs, bytes_from_mask, float_signs, word_signs};
use super::Mask;
use crate::bits;

/// Calls `visit` with the position of each mask that has any of `lanes`, ascending.
#[inline(always)]
pub fn for_each_with(masks: &[Mask], lanes: Mask, mut visit: impl FnMut(usize)) {
    let (blocks, rest) = masks.as_chunks::<64>();
    for (block, masks) in blocks.iter().enumerate() {
        bits::ones(backend::having_any(masks, lanes)).for_each(|bit| visit(block * 64 + bit));
    }
    (64 * blocks.len()..).zip(rest).filter(|own| own.1 & lanes != 0).for_each(|own| visit(own.0));
}
