//! The guesses of a few lanes, which have too few bits to be worth a pass over all.

use crate::simd::Mask;

pub struct Guess<'a> {
    /// For each bit, the lanes that guess it.
    pub lanes: &'a mut [Mask],
    /// The set of bits that any does.
    pub bits: &'a mut [u64],
}

impl Guess<'_> {
    /// Ignores numbers past the last bit, which empty places give.
    #[inline(always)]
    pub fn add(&mut self, bit: u32, lane: usize) {
        if let Some(lanes) = self.lanes.get_mut(bit as usize) {
            *lanes |= 1 << lane;
            self.bits[bit as usize / 64] |= 1 << (bit % 64);
        }
    }
}
