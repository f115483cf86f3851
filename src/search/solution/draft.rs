//! A correction that is being edited.

use crate::bits;
use crate::config::Field;
use crate::plan::graph::Graph;
use crate::search::shot::Evidence;

/// A change of cost that is smaller than this is rounding, and no reason to switch.
pub const TOLERANCE: f32 = 1e-4;

/// A set of a graph's bits. Whoever uses it leaves it empty.
pub struct Draft {
    field: Field,
    words: Vec<u64>,
}

/// What multiplying the Pauli `old` on a qubit by `factor` adds to the cost.
#[inline(always)]
pub fn pauli_change(qubit: usize, old: usize, factor: usize, costs: &[f32]) -> f32 {
    let cost = |value: usize| if value == 0 { 0.0 } else { costs[3 * qubit + value - 1] };
    cost(old ^ factor) - cost(old)
}

impl Draft {
    pub fn new(graph: &Graph) -> Self {
        Self { field: graph.field, words: vec![0; graph.num_bits().div_ceil(64)] }
    }

    /// Flips each of `bits`, which loads them if the draft is empty.
    pub fn toggle(&mut self, bits: &[u32]) {
        for &bit in bits {
            self.words[bit as usize / 64] ^= 1 << (bit % 64);
        }
    }

    pub fn clear(&mut self) {
        self.words.fill(0);
    }

    /// Lists the bits, ascending.
    pub fn list(&self, bits: &mut Vec<u32>) {
        bits.clear();
        for (index, &word) in self.words.iter().enumerate().filter(|entry| *entry.1 != 0) {
            bits::ones(word).for_each(|bit| bits.push((index * 64 + bit) as u32));
        }
    }

    /// Moves the bits to `bits`, ascending.
    pub fn take(&mut self, bits: &mut Vec<u32>) {
        self.list(bits);
        self.clear();
    }

    /// The Pauli on a qubit, in GF(4).
    #[inline(always)]
    pub fn value(&self, qubit: usize) -> usize {
        (self.words[qubit / 32] >> (2 * (qubit % 32))) as usize & 3
    }

    #[inline(always)]
    pub fn has_bit(&self, bit: usize) -> bool {
        self.words[bit / 64] >> (bit % 64) & 1 == 1
    }

    /// Whether the slot's variable has the slot's value.
    #[inline(always)]
    pub fn has(&self, slot: usize) -> bool {
        match self.field {
            Field::Gf2 => self.has_bit(slot),
            Field::Gf4 => self.value(slot / 3) == slot % 3 + 1,
        }
    }

    /// Adds the slot's value to its variable.
    #[inline(always)]
    pub fn flip(&mut self, slot: usize) {
        let (variable, value) = self.field.split_slot(slot);
        let bit = variable * self.field.bits();
        self.words[bit / 64] ^= (value as u64) << (bit % 64);
    }

    /// Flips all of `slots` if that lowers the cost, and says whether it did.
    #[inline(always)]
    pub fn flip_if_lighter(
        &mut self,
        slots: impl Iterator<Item = usize> + Clone,
        evidence: &Evidence<'_>,
    ) -> bool {
        let change = match self.field {
            Field::Gf2 => {
                slots.clone().map(|slot| self.binary_change(slot, evidence.price(slot))).sum()
            }
            Field::Gf4 => self.quaternary_change(slots.clone(), evidence.context.costs),
        };
        let is_lighter = change < -TOLERANCE;
        if is_lighter {
            slots.for_each(|slot| self.flip(slot));
        }
        is_lighter
    }

    /// What flipping a bit of the given cost adds to the total, in GF(2).
    #[inline(always)]
    pub fn binary_change(&self, bit: usize, cost: f32) -> f32 {
        f32::from_bits(cost.to_bits() ^ u32::from(self.has_bit(bit)) << 31)
    }

    /// Two slots may be of one qubit, whose costs do not add. So they are flipped in turn, and
    /// back.
    fn quaternary_change(
        &mut self,
        slots: impl Iterator<Item = usize> + Clone,
        costs: &[f32],
    ) -> f32 {
        let mut change = 0.0;
        for slot in slots.clone() {
            change += pauli_change(slot / 3, self.value(slot / 3), slot % 3 + 1, costs);
            self.flip(slot);
        }
        slots.for_each(|slot| self.flip(slot));
        change
    }
}
