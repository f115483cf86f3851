//! Random fractions for each slot, different in each lane, hashed on the fly.

use bytemuck::Zeroable;

use crate::kernel::Seeds;
use crate::kernel::rules::{Fractions, Number};
use crate::random::mix;
use crate::simd::{Lanes, MAX_LANES, Words};

/// With 32 lanes, hashing for every slot would take a tenth of a sweep. So slots fall into this many
/// random classes that share their draws.
const CLASSES: usize = 64;

const CLASS_KEYS: [i16; CLASSES] = {
    let (mut keys, mut class) = ([0; CLASSES], 0);
    while class < CLASSES {
        keys[class] = key(class);
        class += 1;
    }
    keys
};

/// What [`Draws::of`] knows a variable by.
pub const fn key(variable: usize) -> i16 {
    mix(0, variable as u64) as i16
}

/// In each lane, a value within `middle ± spread` for each key.
pub struct Draws<R: Number> {
    offset: Fractions<R>,
    odd_factor: Fractions<R>,
    middle: Fractions<R>,
    spread: Fractions<R>,
    classes: [Fractions<R>; CLASSES],
}

impl<R: Number> Draws<R> {
    const HAS_CLASSES: bool = R::Llr::COUNT == MAX_LANES;

    pub fn new() -> Self {
        let zero: Fractions<R> = Zeroable::zeroed();
        Self {
            offset: zero,
            odd_factor: zero,
            middle: zero,
            spread: zero,
            classes: [zero; CLASSES],
        }
    }

    #[inline(always)]
    pub fn redraw(&mut self, seeds: &Seeds, middle: &[i16; MAX_LANES], spread: &[i16; MAX_LANES]) {
        (self.offset, self.odd_factor) =
            (R::fractions(&seeds.offset), R::fractions(&seeds.odd_factor));
        (self.middle, self.spread) = (R::fractions(middle), R::fractions(spread));
        if Self::HAS_CLASSES {
            for (class, &key) in CLASS_KEYS.iter().enumerate() {
                self.classes[class] = self.hash(key);
            }
        }
    }

    #[inline(always)]
    fn hash(&self, key: i16) -> Fractions<R> {
        let mut values = self.offset;
        for (half, value) in values.iter_mut().enumerate() {
            let uniform = value.xor(Lanes::splat(key)).mul(self.odd_factor[half]);
            *value = uniform.mul_fraction(self.spread[half]).add(self.middle[half]);
        }
        values
    }

    #[inline(always)]
    pub fn of(&self, key: i16) -> Fractions<R> {
        if Self::HAS_CLASSES { self.classes[key as usize % CLASSES] } else { self.hash(key) }
    }
}
