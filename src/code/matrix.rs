//! Sparse matrices over GF(2).

use std::ops::Range;

use crate::bits;
use crate::error::{Result, ensure};
use crate::limits::{self, MAX_EDGES, MAX_ERRORS};

/// A sparse binary matrix, stored by rows with ascending column indices.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Matrix {
    columns: usize,
    /// Row `r` is `indices[offsets[r]..offsets[r + 1]]`.
    offsets: Vec<u32>,
    indices: Vec<u32>,
}

impl Matrix {
    /// Builds a matrix from the column indices of each row. Repeated indices cancel in pairs.
    pub fn from_rows<R: AsRef<[u32]>>(
        columns: usize,
        rows: impl IntoIterator<Item = R>,
    ) -> Result<Self> {
        limits::check("columns", columns, MAX_ERRORS)?;
        let mut matrix = Self::new(columns);
        let mut sorted = Vec::new();
        for (index, row) in rows.into_iter().enumerate() {
            let row = row.as_ref();
            limits::check("rows", index + 1, MAX_ERRORS)?;
            limits::check("matrix entries", matrix.num_entries() + row.len(), MAX_EDGES)?;
            for &column in row {
                ensure!(
                    (column as usize) < columns,
                    Shape,
                    "row {index}: expected an index below {columns}, found {column}"
                );
            }
            row.clone_into(&mut sorted);
            bits::cancel_pairs(&mut sorted);
            matrix.push(sorted.iter().copied());
        }
        Ok(matrix)
    }

    /// The number of rows.
    pub fn num_rows(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The number of columns.
    pub fn num_columns(&self) -> usize {
        self.columns
    }

    /// The number of ones.
    pub fn num_entries(&self) -> usize {
        self.indices.len()
    }

    /// The column indices of each row.
    #[inline]
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        self.offsets.windows(2).map(|ends| &self.indices[ends[0] as usize..ends[1] as usize])
    }

    /// The matrix with rows and columns exchanged.
    pub fn transpose(&self) -> Self {
        let mut offsets = vec![0; self.columns + 1];
        for &column in &self.indices {
            offsets[column as usize + 1] += 1;
        }
        for column in 0..self.columns {
            offsets[column + 1] += offsets[column];
        }
        let mut next = offsets.clone();
        let mut indices = vec![0; self.indices.len()];
        for (row, columns) in self.rows().enumerate() {
            for &column in columns {
                indices[next[column as usize] as usize] = row as u32;
                next[column as usize] += 1;
            }
        }
        Self { columns: self.num_rows(), offsets, indices }
    }

    /// A matrix with no rows yet.
    pub(crate) fn new(columns: usize) -> Self {
        Self { columns, offsets: vec![0], indices: Vec::new() }
    }

    /// A matrix from rows that are already ascending and in range.
    pub(crate) fn collect<R: IntoIterator<Item = u32>>(
        columns: usize,
        rows: impl IntoIterator<Item = R>,
    ) -> Self {
        let mut matrix = Self::new(columns);
        rows.into_iter().for_each(|row| matrix.push(row));
        matrix
    }

    pub(crate) fn zeros(rows: usize, columns: usize) -> Self {
        Self { columns, offsets: vec![0; rows + 1], indices: Vec::new() }
    }

    pub(crate) fn push(&mut self, row: impl IntoIterator<Item = u32>) {
        self.indices.extend(row);
        self.offsets.push(self.indices.len() as u32);
    }

    /// The column indices of all rows, one after another.
    #[inline]
    pub(crate) fn entries(&self) -> &[u32] {
        &self.indices
    }

    /// Where each row starts among the entries, and then where the last ends.
    #[inline]
    pub(crate) fn offsets(&self) -> &[u32] {
        &self.offsets
    }

    /// Where a row's entries lie among all entries.
    #[inline]
    pub(crate) fn span(&self, row: usize) -> Range<usize> {
        self.offsets[row] as usize..self.offsets[row + 1] as usize
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> &[u32] {
        &self.indices[self.span(row)]
    }

    pub(crate) fn max_row_weight(&self) -> usize {
        self.rows().map(<[u32]>::len).max().unwrap_or(0)
    }

    /// The sum of the given rows.
    pub(crate) fn sum_rows(&self, rows: &[u32]) -> Vec<u32> {
        let mut sum = rows.iter().flat_map(|&row| self.row(row as usize)).copied().collect();
        bits::cancel_pairs(&mut sum);
        sum
    }

    /// A row for each list: the sum of the rows that it names.
    pub(crate) fn sums<R: AsRef<[u32]>>(&self, lists: impl Iterator<Item = R>) -> Self {
        let (mut sums, mut sum) = (Self::new(self.columns), Vec::new());
        for rows in lists {
            rows.as_ref().iter().for_each(|&row| sum.extend_from_slice(self.row(row as usize)));
            bits::cancel_pairs(&mut sum);
            sums.push(sum.drain(..));
        }
        sums
    }

    /// Adds a row into a bit-packed vector.
    #[inline]
    pub(crate) fn add_row_to(&self, row: usize, packed: &mut [u8]) {
        for &column in self.row(row) {
            bits::flip(packed, column as usize);
        }
    }

    /// `[self | right]`, for matrices of equal height.
    pub(crate) fn beside(&self, right: &Self) -> Self {
        let shift = self.columns as u32;
        let rows = self.rows().zip(right.rows()).map(|(left, right)| {
            left.iter().copied().chain(right.iter().map(move |column| column + shift))
        });
        Self::collect(self.columns + right.columns, rows)
    }

    /// `self` on top of `lower`, for matrices of equal width.
    pub(crate) fn above(&self, lower: &Self) -> Self {
        Self::collect(self.columns, self.rows().chain(lower.rows()).map(|row| row.iter().copied()))
    }

    /// The Kronecker product.
    pub(crate) fn kron(&self, inner: &Self) -> Result<Self> {
        limits::check("rows", self.num_rows().saturating_mul(inner.num_rows()), MAX_ERRORS)?;
        limits::check("columns", self.columns.saturating_mul(inner.columns), MAX_ERRORS)?;
        let entries = self.num_entries().saturating_mul(inner.num_entries());
        limits::check("matrix entries", entries, MAX_EDGES)?;
        let width = inner.columns as u32;
        let rows = self.rows().flat_map(|outer| {
            inner.rows().map(move |row| {
                outer.iter().flat_map(move |block| row.iter().map(move |c| block * width + c))
            })
        });
        Ok(Self::collect(self.columns * inner.columns, rows))
    }

    pub(crate) fn identity(size: usize) -> Self {
        Self::collect(size, (0..size as u32).map(|index| [index]))
    }
}
