//! Random fractions for each slot, different in each lane, hashed on the fly.

use bytemuck::Zeroable;

use crate::kernel::Seeds;
use crate::kernel::rules::{Fractions, Number};
use crate::random::mix;
use crate::simd::{Lanes, MAX_LANES, Words};

/// With 32 lanes, hashing for every slot would take a tenth of a sweep. So slots fall into this
/// many random classes that share their draws.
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

/// In each lane, the constants of a hash from keys to values within `middle ± spread`.
pub struct Hash<R: Number> {
    offset: Fractions<R>,
    odd_factor: Fractions<R>,
    middle: Fractions<R>,
    spread: Fractions<R>,
}

impl<R: Number> Hash<R> {
    #[inline(always)]
    pub fn of_keys(&self, keys: Fractions<R>) -> Fractions<R> {
        let mut values = self.offset;
        for (half, value) in values.iter_mut().enumerate() {
            let uniform = value.xor(keys[half]).mul(self.odd_factor[half]);
            *value = uniform.mul_fraction(self.spread[half]).add(self.middle[half]);
        }
        values
    }
}

/// In each lane, a value for each key.
pub struct Draws<R: Number> {
    hash: Hash<R>,
    classes: [Fractions<R>; CLASSES],
}

impl<R: Number> Draws<R> {
    const HAS_CLASSES: bool = R::Llr::COUNT == MAX_LANES;

    pub fn new() -> Self {
        let zero: Fractions<R> = Zeroable::zeroed();
        Self {
            hash: Hash { offset: zero, odd_factor: zero, middle: zero, spread: zero },
            classes: [zero; CLASSES],
        }
    }

    #[inline(always)]
    pub fn redraw(&mut self, seeds: &Seeds, middle: &[i16; MAX_LANES], spread: &[i16; MAX_LANES]) {
        self.hash = Hash {
            offset: R::fractions(&seeds.offset),
            odd_factor: R::fractions(&seeds.odd_factor),
            middle: R::fractions(middle),
            spread: R::fractions(spread),
        };
        if Self::HAS_CLASSES {
            for (class, &key) in CLASS_KEYS.iter().enumerate() {
                self.classes[class] = self.hash.of_keys([Lanes::splat(key); 2]);
            }
        }
    }

    #[inline(always)]
    pub fn of(&self, key: i16) -> Fractions<R> {
        if Self::HAS_CLASSES {
            self.classes[key as usize % CLASSES]
        } else {
            self.hash.of_keys([Lanes::splat(key); 2])
        }
    }

    /// One lane's hash in all lanes. It gives that lane's values for what [`Draws::own_key`]
    /// returns.
    #[inline(always)]
    pub fn of_lane(seeds: &Seeds, lane: usize, middle: i16, spread: i16) -> Hash<R> {
        Hash {
            offset: [Lanes::splat(seeds.offset[lane]); 2],
            odd_factor: [Lanes::splat(seeds.odd_factor[lane]); 2],
            middle: [Lanes::splat(middle); 2],
            spread: [Lanes::splat(spread); 2],
        }
    }

    /// What is hashed for a key.
    pub fn own_key(key: i16) -> i16 {
        if Self::HAS_CLASSES { CLASS_KEYS[key as usize % CLASSES] } else { key }
    }
}
