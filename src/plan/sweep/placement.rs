//! Where one shot keeps the numbers of each slot.

use std::ops::Range;

use crate::plan::graph::Graph;
use crate::simd::{Lanes, MAX_LANES, numbers, room_for};

/// Stands for no slot or check.
pub const ABSENT: u32 = u32::MAX;

/// Numbers are copied in *runs* of successive places. A place without a slot holds anything.
#[derive(Debug)]
pub struct Placement {
    pub run_length: usize,
    /// For each slot, its place, and the reverse.
    pub places: Vec<u32>,
    pub slots: Vec<u32>,
    /// Where each stage starts, and then where the last ends. No pair of vectors lies in two.
    bounds: Vec<usize>,
}

impl Placement {
    /// With no slot placed yet.
    pub fn new(slots: usize, run_length: usize) -> Self {
        Self { run_length, places: vec![0; slots], slots: Vec::new(), bounds: vec![0] }
    }

    /// Single slots in the given order, stage by stage.
    pub fn in_order(
        slots: usize,
        stages: impl Iterator<Item = impl Iterator<Item = usize>>,
    ) -> Self {
        let mut placement = Self::new(slots, 1);
        for stage in stages {
            stage.for_each(|slot| placement.put(slot, placement.num_places()));
            placement.end_stage();
        }
        placement
    }

    /// With a stage for each of X, Z and Y, or in GF(2) one.
    pub fn by_value(graph: &Graph) -> Self {
        let (count, values) = (graph.costs.len(), graph.field.slots());
        Self::in_order(count, (0..values).map(|value| (value..count).step_by(values)))
    }

    pub fn put(&mut self, slot: usize, place: usize) {
        self.extend_to(place + 1);
        (self.places[slot], self.slots[place]) = (place as u32, slot as u32);
    }

    pub fn extend_to(&mut self, places: usize) {
        self.slots.resize(self.slots.len().max(places), ABSENT);
    }

    pub fn end_stage(&mut self) {
        self.extend_to(self.num_places().next_multiple_of(2 * MAX_LANES));
        self.bounds.push(self.num_places());
    }

    pub fn num_places(&self) -> usize {
        self.slots.len()
    }

    /// The vectors that hold a stage.
    #[inline(always)]
    pub fn vectors<V: Lanes>(&self, stage: usize) -> Range<usize> {
        self.bounds[stage] / V::COUNT..self.bounds[stage + 1] / V::COUNT
    }

    #[inline(always)]
    pub fn all_vectors<V: Lanes>(&self) -> Range<usize> {
        0..self.num_places() / V::COUNT
    }

    /// The value of the slot in each place, and elsewhere zero.
    pub fn arrange<V: Lanes>(&self, value: impl Fn(usize) -> V::Scalar) -> Vec<V> {
        let mut vectors = room_for(self.num_places());
        for (slot, &place) in self.places.iter().enumerate() {
            numbers(&mut vectors)[place as usize] = value(slot);
        }
        vectors
    }
}
