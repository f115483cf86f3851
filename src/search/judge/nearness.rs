//! What each light logical error would add to the weight of a solution.

use crate::config::Field;
use crate::plan::judge::logicals::{PartLogicals, UNITS, to_units};
use crate::search::shot::Context;

#[derive(Default)]
pub struct Nearness {
    /// For each logical error, in its table's units.
    added: Vec<i16>,
}

impl Nearness {
    /// `prices` are what the slots cost in this shot, and `changes` the slots for which that is not
    /// what the logical errors were weighed by, each with the difference.
    #[inline]
    pub fn measure(
        &mut self,
        solution: impl Iterator<Item = usize>,
        prices: &[f32],
        changes: impl Iterator<Item = (usize, f32)>,
        logicals: &PartLogicals,
        context: &Context<'_>,
    ) {
        self.added.clone_from(&logicals.weights);
        let (graph, added) = (&*context.part.graph, &mut self.added[..]);
        let mut add_to_bit = |bit: usize, units: i16| {
            for &logical in logicals.by_bit.row(bit) {
                added[logical as usize] = added[logical as usize].saturating_add(units);
            }
        };
        let mut add = |slot: usize, nats: f32| match graph.field {
            Field::Gf2 => add_to_bit(slot, to_units(nats)),
            Field::Gf4 => {
                // A Y shares its change between its two bits.
                let units = to_units(nats / graph.slot_bits(slot).count() as f32);
                graph.slot_bits(slot).for_each(|bit| add_to_bit(bit as usize, units));
            }
        };
        changes.for_each(|(slot, change)| add(slot, change));
        solution.for_each(|slot| add(slot, -2.0 * prices[slot]));
    }

    /// Of some logical errors, ascending.
    pub fn nearest_of(&self, logicals: &[u32]) -> Option<u32> {
        let added = |logical: u32| self.added[logical as usize];
        if logicals.len() == self.added.len() {
            let least = self.least_units();
            return self.added.iter().position(|&own| own == least).map(|own| own as u32);
        }
        let least = logicals.iter().copied().map(added).fold(i16::MAX, i16::min);
        logicals.iter().copied().find(|&logical| added(logical) == least)
    }

    /// In nats.
    #[inline]
    pub fn least(&self) -> f32 {
        f32::from(self.least_units()) / UNITS
    }

    #[inline]
    fn least_units(&self) -> i16 {
        self.added.iter().fold(i16::MAX, |a, &b| a.min(b))
    }
}
