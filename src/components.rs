//! Connected components of checks.

use crate::code::Matrix;

/// Disjoint sets of checks.
pub struct Components {
    parent: Vec<u32>,
    size: Vec<u32>,
}

impl Components {
    pub fn new(checks: usize) -> Self {
        Self { parent: (0..checks as u32).collect(), size: vec![1; checks] }
    }

    /// The components that the rows of a matrix connect among its columns.
    pub fn of_rows(matrix: &Matrix) -> Self {
        let mut all = Self::new(matrix.num_columns());
        matrix.rows().for_each(|row| all.join(row.iter().copied()));
        all
    }

    /// The check that stands for the component. Joining by size keeps the path short.
    pub fn root(&self, mut check: u32) -> u32 {
        while self.parent[check as usize] != check {
            check = self.parent[check as usize];
        }
        check
    }

    pub fn size(&self, check: u32) -> u32 {
        self.size[self.root(check) as usize]
    }

    /// The size of the largest component.
    pub fn largest(&self) -> u32 {
        self.size.iter().copied().max().unwrap_or(0)
    }

    pub fn join(&mut self, checks: impl IntoIterator<Item = u32>) {
        checks.into_iter().reduce(|a, b| {
            let (a, b) = (self.root(a), self.root(b));
            let (large, small) = if self.size(a) >= self.size(b) { (a, b) } else { (b, a) };
            if large != small {
                self.parent[small as usize] = large;
                self.size[large as usize] += self.size[small as usize];
            }
            large
        });
    }
}
