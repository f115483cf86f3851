//! Gaussian elimination over GF(2) on dense rows.

use super::Matrix;
use crate::bits;
use crate::error::Result;
use crate::limits::{self, MAX_DENSE_BITS};

/// A basis in which each row's lowest set bit, its pivot, is no other row's pivot.
pub struct Echelon {
    /// The row whose pivot each column is, if any.
    by_pivot: Vec<Option<Box<[u64]>>>,
}

impl Echelon {
    /// A basis of the matrix's row space.
    pub fn new(matrix: &Matrix) -> Result<Self> {
        let size = matrix.num_rows().saturating_mul(matrix.num_columns());
        limits::check("bits in a dense elimination", size, MAX_DENSE_BITS)?;
        let mut echelon = Self { by_pivot: vec![None; matrix.num_columns()] };
        for row in matrix.rows() {
            echelon.insert(row);
        }
        Ok(echelon)
    }

    fn insert(&mut self, vector: &[u32]) {
        let mut row = vec![0u64; self.by_pivot.len().div_ceil(64)];
        for &column in vector {
            row[column as usize / 64] ^= 1 << (column % 64);
        }
        for word in 0..row.len() {
            while row[word] != 0 {
                let pivot = word * 64 + row[word].trailing_zeros() as usize;
                let Some(basis) = &self.by_pivot[pivot] else {
                    self.by_pivot[pivot] = Some(row.into());
                    return;
                };
                row[word..].iter_mut().zip(&basis[word..]).for_each(|(a, b)| *a ^= b);
            }
        }
    }

    pub fn is_pivot(&self, column: usize) -> bool {
        self.by_pivot[column].is_some()
    }

    /// The columns that are no row's pivot.
    pub fn free_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.by_pivot.len()).filter(|&column| !self.is_pivot(column))
    }

    /// The vector orthogonal to every row in which `free` is the only free column set.
    pub fn null_vector(&self, free: usize) -> Vec<u32> {
        let words = free / 64 + 1;
        let mut vector = vec![0u64; words];
        vector[free / 64] = 1 << (free % 64);
        for pivot in (0..free).rev() {
            if let Some(row) = &self.by_pivot[pivot] {
                let pairs = row[pivot / 64..words].iter().zip(&vector[pivot / 64..]);
                let overlap = pairs.fold(0, |sum, (a, b)| sum ^ (a & b));
                vector[pivot / 64] |= u64::from(overlap.count_ones() & 1) << (pivot % 64);
            }
        }
        bits::all_ones(&vector).map(|column| column as u32).collect()
    }
}

/// A basis of the vectors orthogonal to `checks`, modulo the rows of `trivial` (which are so too).
pub fn quotient_basis(checks: &Matrix, trivial: &Matrix) -> Result<Matrix> {
    // Each class has exactly one member that vanishes on the pivots of `trivial`.
    let trivial = Echelon::new(trivial)?;
    let constraints = Echelon::new(&Matrix::collect(
        checks.num_columns(),
        checks.rows().map(|row| row.iter().copied().filter(|&c| !trivial.is_pivot(c as usize))),
    ))?;
    let free: Vec<_> =
        constraints.free_columns().filter(|&column| !trivial.is_pivot(column)).collect();
    limits::check(
        "bits in the logical operators",
        free.len().saturating_mul(checks.num_columns()),
        MAX_DENSE_BITS,
    )?;
    Matrix::from_rows(
        checks.num_columns(),
        free.into_iter().map(|column| constraints.null_vector(column)),
    )
}

/// For each check, the columns to flip so that the sum over any possible syndrome's checks has
/// that syndrome.
pub fn right_inverse(checks: &Matrix) -> Result<Matrix> {
    let (rows, columns) = (checks.num_rows(), checks.num_columns());
    // A null vector of [H | I] is an error followed by its syndrome.
    let echelon = Echelon::new(&checks.beside(&Matrix::identity(rows)))?;
    let solution = |check: usize| {
        let free = columns + check;
        let mut vector = if echelon.is_pivot(free) { vec![] } else { echelon.null_vector(free) };
        vector.retain(|&column| (column as usize) < columns);
        vector
    };
    Matrix::from_rows(columns, (0..rows).map(solution))
}
