//! When each lane's leg may end, and when it must.

use crate::bits;
use crate::config::{Config, Decision, Field};
use crate::simd::{MAX_LANES, Mask};

/// Times are counts of sweeps.
#[derive(Default)]
pub struct Clocks {
    pub now: u64,
    chain_start: [u64; MAX_LANES],
    leg_end: [u64; MAX_LANES],
    last_change: [u64; MAX_LANES],
    /// The lanes that started a leg in the sweep before the last.
    last_new_leg: Mask,
}

impl Clocks {
    pub fn start_chain(&mut self, lane: usize) {
        self.chain_start[lane] = self.now;
    }

    /// The iterations of a lane's chain so far.
    pub fn age(&self, lane: usize) -> u32 {
        (self.now - self.chain_start[lane]) as u32
    }

    /// `budget` is that of the whole chain.
    pub fn start_leg(&mut self, lane: usize, length: u32, budget: u32) {
        let budget_end = self.chain_start[lane] + u64::from(budget);
        self.leg_end[lane] = budget_end.min(self.now + u64::from(length));
        self.last_change[lane] = self.now + 1;
    }

    /// The lanes whose region decisions are too young to end a run. In a leg's first sweep regions
    /// know only their priors. In its second, a GF(4) region takes the Pauli that commutes with it
    /// from a belief that has just overshot, which turns single errors of small codes into logical
    /// ones.
    pub fn premature(&mut self, new_leg: Mask, config: &Config) -> Mask {
        let second = std::mem::replace(&mut self.last_new_leg, new_leg);
        match (config.decision, config.field) {
            (Decision::Qubit, _) => 0,
            (_, Field::Gf2) => new_leg,
            (_, Field::Gf4) => new_leg | second,
        }
    }

    /// The lanes whose leg has run out of iterations or of patience.
    pub fn expired(&mut self, patience: u32, changed: impl FnOnce() -> Mask) -> Mask {
        let now = self.now;
        let reached = |times: &[u64; MAX_LANES], delay: u32| {
            (0..MAX_LANES).fold(0, |mask, lane| {
                mask | Mask::from(times[lane] + u64::from(delay) <= now) << lane
            })
        };
        let mut expired = reached(&self.leg_end, 0);
        if patience > 0 {
            bits::ones(changed()).for_each(|lane| self.last_change[lane] = now);
            expired |= reached(&self.last_change, patience);
        }
        expired
    }
}
