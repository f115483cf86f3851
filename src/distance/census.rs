//! Counts the shortest logical errors of graphs, of which there can be too many to list.

use super::view::View;

#[derive(Default)]
pub struct Census {
    /// For each fault, whether it is in a view that has been counted.
    is_counted: Vec<bool>,
    /// The faults in each of the `count` errors.
    length: usize,
    count: u64,
}

impl Census {
    /// Adds the odd paths of `length` edges from the boundary back to it. No odd cycle of the view
    /// is shorter. Views that share faults may share errors, so only the first of them counts.
    pub fn add(&mut self, view: &View, length: usize) {
        if self.count == 0 || length < self.length {
            *self = Self { length, ..Self::default() };
        }
        let end = view.faults.iter().max().map_or(0, |&last| last as usize + 1);
        self.is_counted.resize(self.is_counted.len().max(end), false);
        if length > self.length || view.faults.iter().any(|&own| self.is_counted[own as usize]) {
            return;
        }
        view.faults.iter().for_each(|&own| self.is_counted[own as usize] = true);
        self.count = self.count.saturating_add(odd_walks(view, length) / 2);
    }

    /// Those of so many faults.
    pub fn count(&self, length: usize) -> u64 {
        if length == self.length { self.count } else { 0 }
    }
}

/// Each goes both ways. A shortest odd walk repeats no node, and so is a path.
fn odd_walks(view: &View, length: usize) -> u64 {
    let boundary = view.checks.num_columns();
    let mut walks = vec![[0u64; 2]; boundary + 1];
    walks[boundary][0] = 1;
    for _ in 0..length {
        let mut next = vec![[0u64; 2]; boundary + 1];
        for (checks, &is_odd) in view.checks.rows().zip(&view.flips).filter(|own| own.0.len() <= 2)
        {
            let [a, b] =
                [0, 1].map(|end| checks.get(end).map_or(boundary, |&check| check as usize));
            for (from, to, parity) in [(a, b, 0), (a, b, 1), (b, a, 0), (b, a, 1)] {
                let sum = &mut next[to][parity ^ usize::from(is_odd)];
                *sum = sum.saturating_add(walks[from][parity]);
            }
        }
        walks = next;
    }
    walks[boundary][1]
}
