//! From beliefs to a guess.

use bytemuck::Zeroable;

use crate::config::{Decision, Field};
use crate::plan::graph::{Graph, anticommuting};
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

/// GF(4): which of a variable's Paulis are its best that leave a check alone and that flip it.
#[derive(Clone, Copy, Default)]
pub struct Choice {
    /// The commuting Pauli beats the identity.
    commuting_wins: Mask,
    /// The second anticommuting Pauli beats the first.
    second_wins: Mask,
}

impl Choice {
    /// Also returns the *gap*: what the flipping Pauli costs more than the other.
    #[inline(always)]
    pub fn among<V: Lanes>(first: V, second: V, commuting: V) -> (V, Self) {
        let choice = Self {
            commuting_wins: commuting.sign_mask(),
            second_wins: second.lt(first).sign_mask(),
        };
        (first.min(second).sub(commuting.min(V::zeroed())), choice)
    }

    /// The lanes of each Pauli, in the order of [`Choice::among`], given those that flip the check.
    #[inline(always)]
    pub fn paulis(self, flips: Mask) -> [Mask; 3] {
        [flips & !self.second_wins, flips & self.second_wins, !flips & self.commuting_wins]
    }
}

/// The likeliest state of a one-check region: each variable takes its cheaper side, and if the
/// parity is then wrong, the first of the least reliable ones takes its other.
pub struct Repair<V> {
    least: V,
    /// In the sign bit: the parity is still wrong.
    wrong: V,
}

impl<V: Lanes> Repair<V> {
    #[inline(always)]
    pub fn new(gaps: &[V], fired: Mask) -> Self {
        let (mut least, mut wrong) = (gaps[0].abs(), V::from_mask(fired).xor(gaps[0]));
        for &gap in &gaps[1..] {
            least = least.min(gap.abs());
            wrong = wrong.xor(gap);
        }
        Self { least, wrong }
    }

    /// Adds what the repair costs, before any variable has been taken.
    #[inline(always)]
    pub fn add_cost(&self, cost: V) -> V {
        cost.add(self.least.and(V::from_mask(self.wrong.sign_mask())))
    }

    /// The lanes in which the next variable flips the check.
    #[inline(always)]
    pub fn flips(&mut self, gap: V) -> Mask {
        let repairs = self.wrong.and(gap.abs().eq(self.least));
        self.wrong = self.wrong.xor(repairs);
        gap.xor(repairs).sign_mask()
    }
}

/// Adds the likeliest state of a one-check region to a union in GF(2).
#[inline(always)]
pub fn add_to_union<V: Lanes>(slots: &[u32], gaps: &[V], fired: Mask, guess: &mut [Mask]) {
    let mut repair = Repair::new(gaps, fired);
    for (&slot, &gap) in slots.iter().zip(gaps) {
        guess[slot as usize] |= repair.flips(gap);
    }
}

/// Combines the likeliest states of the outer regions into one guess.
pub struct RegionVotes<V> {
    decision: Decision,
    /// For each variable, -ln of the top belief of the region that it follows so far. Empty for
    /// a GF(2) union, where regions cannot disagree on an error's value.
    surprises: Vec<V>,
    /// For each variable, the lanes in which some region has voted.
    voted: Vec<Mask>,
}

impl<V: Lanes> RegionVotes<V> {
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

    /// Votes for the likeliest state of a one-check region. `surprise` excludes the repair.
    #[inline(always)]
    pub fn cast_check<const GF4: bool>(
        &mut self,
        slots: &[u32],
        gaps: &[V],
        choices: &[Choice],
        fired: Mask,
        surprise: V,
        guess: &mut [Mask],
    ) {
        let mut repair = Repair::new(gaps, fired);
        let surprise = repair.add_cost(surprise);
        for ((&slot, &gap), choice) in slots.iter().zip(gaps).zip(choices) {
            let (slot, flips) = (slot as usize, repair.flips(gap));
            if GF4 {
                let [first, second] = anticommuting(slot);
                let mut paulis = [0; 3];
                [paulis[first % 3], paulis[second % 3], paulis[slot % 3]] = choice.paulis(flips);
                let [x, z, y] = paulis;
                self.cast(slot / 3, &[x | y, z | y], surprise, guess);
            } else {
                self.cast(slot, &[flips], surprise, guess);
            }
        }
    }
}
