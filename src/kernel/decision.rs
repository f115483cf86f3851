//! From beliefs to a guess.

use bytemuck::Zeroable;

use super::bethe::anticommuting;
use crate::config::{Decision, Field};
use crate::problem::graph::Graph;
use crate::simd::{Lanes, Mask};

/// Each variable takes its likeliest value. Ties go to I, then X, then Z.
#[inline(always)]
pub fn by_qubit<V: Lanes>(field: Field, posteriors: &[V], guess: &mut [Mask]) {
    match field {
        Field::Gf2 => {
            for (bit, posterior) in guess.iter_mut().zip(posteriors) {
                *bit = posterior.sign_mask();
            }
        }
        Field::Gf4 => {
            for (bits, &[x, z, y]) in
                guess.as_chunks_mut().0.iter_mut().zip(posteriors.as_chunks().0)
            {
                let without_z = x.min(V::zeroed());
                let (is_z, is_y) = (z.lt(without_z), y.lt(without_z.min(z)));
                *bits = [x.and_not(is_z).or(is_y).sign_mask(), is_z.or(is_y).sign_mask()];
            }
        }
    }
}

/// A variable's best value that leaves a check alone, and its best that flips it.
#[derive(Clone, Copy)]
pub struct Offer<V> {
    /// What the flipping value costs more than the other.
    gap: V,
    /// GF(4): the commuting Pauli beats the identity.
    commuting_wins: Mask,
    /// GF(4): the second anticommuting Pauli beats the first.
    second_wins: Mask,
}

impl<V: Lanes> Offer<V> {
    #[inline(always)]
    pub fn binary(cost: V) -> Self {
        Self { gap: cost, commuting_wins: 0, second_wins: 0 }
    }

    #[inline(always)]
    pub fn quaternary(first: V, second: V, commuting: V) -> Self {
        Self {
            gap: first.min(second).sub(commuting.min(V::zeroed())),
            commuting_wins: commuting.sign_mask(),
            second_wins: second.lt(first).sign_mask(),
        }
    }
}

/// Combines the likeliest states of the outer regions into one guess.
pub struct Votes<V> {
    decision: Decision,
    /// For each variable, -ln of the top belief of the region that it follows so far. Empty for
    /// a GF(2) union, where regions cannot disagree on an error's value.
    surprises: Vec<V>,
    /// For each variable, the lanes in which some region has voted.
    voted: Vec<Mask>,
}

impl<V: Lanes> Votes<V> {
    pub fn new(graph: &Graph, decision: Decision) -> Self {
        let weighed = decision == Decision::Confident
            || (decision == Decision::Union && graph.field == Field::Gf4);
        let length = if weighed { graph.num_variables() } else { 0 };
        Self { decision, surprises: vec![Zeroable::zeroed(); length], voted: vec![0; length] }
    }

    #[inline(always)]
    pub fn needs_belief(&self) -> bool {
        !self.surprises.is_empty()
    }

    #[inline(always)]
    pub fn clear(&mut self, guess: &mut [Mask]) {
        guess.fill(0);
        self.voted.fill(0);
    }

    /// One region's opinion on the bits of one variable.
    #[inline(always)]
    pub fn cast(&mut self, variable: usize, value: &[Mask], surprise: V, guess: &mut [Mask]) {
        if !self.needs_belief() {
            guess[variable] |= value[0];
            return;
        }
        let mut wins = surprise.lt(self.surprises[variable]).sign_mask() | !self.voted[variable];
        if self.decision == Decision::Union {
            wins &= value.iter().fold(0, |any, bit| any | bit);
        }
        self.voted[variable] |= wins;
        self.surprises[variable] = V::from_mask(wins).select(surprise, self.surprises[variable]);
        for (bit, new) in guess[variable * value.len()..].iter_mut().zip(value) {
            *bit ^= (*bit ^ new) & wins;
        }
    }

    /// Votes for the likeliest state of a one-check region: each variable takes its better offer,
    /// and if the parity is then wrong, the first of the least reliable ones takes its other.
    #[inline(always)]
    pub fn cast_check<const GF4: bool>(
        &mut self,
        slots: &[u32],
        offers: &[Offer<V>],
        fired: Mask,
        surprise: V,
        guess: &mut [Mask],
    ) {
        let (mut least, mut signs) = (offers[0].gap.abs(), offers[0].gap);
        for offer in &offers[1..] {
            least = least.min(offer.gap.abs());
            signs = signs.xor(offer.gap);
        }
        let mut wrong = fired ^ signs.sign_mask();
        let surprise = surprise.add(least.and(V::from_mask(wrong)));
        for (&slot, offer) in slots.iter().zip(offers) {
            let repairs = wrong & offer.gap.abs().eq(least).sign_mask();
            wrong ^= repairs;
            let (slot, flips) = (slot as usize, offer.gap.sign_mask() ^ repairs);
            if GF4 {
                let [first, second] = anticommuting(slot);
                let mut paulis = [0; 3];
                paulis[slot % 3] = !flips & offer.commuting_wins;
                paulis[first % 3] = flips & !offer.second_wins;
                paulis[second % 3] = flips & offer.second_wins;
                let [x, z, y] = paulis;
                self.cast(slot / 3, &[x | y, z | y], surprise, guess);
            } else {
                self.cast(slot, &[flips], surprise, guess);
            }
        }
    }
}
