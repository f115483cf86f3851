//! Numbers that single lanes have changed in a table of vectors.

use crate::plan::layout::cells::CostChanges;
use crate::simd::{Lanes, MAX_LANES};

pub struct Patches<V: Lanes> {
    /// For each vector of the table, what its lanes hold unless they are changed.
    pub usual: Vec<V::Scalar>,
    /// For each lane, its changed cells.
    cells: [Vec<u32>; MAX_LANES],
}

impl<V: Lanes> Patches<V> {
    pub fn new() -> Self {
        Self { usual: Vec::new(), cells: std::array::from_fn(|_| Vec::new()) }
    }

    pub fn cells(&self, lane: usize) -> &[u32] {
        &self.cells[lane]
    }

    /// Adds vectors to the table.
    pub fn extend(&mut self, table: &mut Vec<V>, usual: impl Iterator<Item = V::Scalar>) {
        self.usual.extend(usual);
        table.extend(self.usual[table.len()..].iter().map(|&number| V::splat(number)));
    }

    /// Replaces a lane's changes. `indices` are those of a cell in the table, unless that is just
    /// its own number.
    #[inline(always)]
    pub fn replace<'a>(
        &mut self,
        lane: usize,
        changes: CostChanges<'_>,
        table: &mut [V],
        indices: impl Fn(&u32) -> Option<&'a [u32]>,
        number: impl Fn(u32, f32) -> V::Scalar,
    ) {
        // With analog readout, every shot changes the same cells.
        if self.cells[lane] != changes.cells {
            for cell in &self.cells[lane] {
                for &index in indices(cell).unwrap_or(std::slice::from_ref(cell)) {
                    table[index as usize].lanes_mut()[lane] = self.usual[index as usize];
                }
            }
            changes.cells.clone_into(&mut self.cells[lane]);
        }
        for (cell, &cost) in changes.cells.iter().zip(changes.costs) {
            let number = number(*cell, cost);
            match indices(cell) {
                None => table[*cell as usize].lanes_mut()[lane] = number,
                Some(all) => {
                    all.iter().for_each(|&index| table[index as usize].lanes_mut()[lane] = number)
                }
            }
        }
    }
}
