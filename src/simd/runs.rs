//! Vectors whose lanes a fixed table collects from anywhere, singly or in runs.
#![allow(unsafe_code)]

use std::ops::Range;

use bytemuck::Zeroable;

use super::Lanes;

/// Indices that are known to lie below a length.
#[derive(Debug)]
pub struct ScalarTable {
    indices: Vec<u32>,
    length: usize,
}

impl ScalarTable {
    pub fn new(indices: Vec<u32>) -> Self {
        Self { length: indices.iter().max().map_or(0, |&largest| largest as usize + 1), indices }
    }

    pub fn indices(&self) -> &[u32] {
        &self.indices
    }

    /// Calls `visit` with each place in `row` and an index that is below `self.length`.
    #[inline(always)]
    fn zip<T>(&self, range: Range<usize>, row: &mut [T], mut visit: impl FnMut(&mut T, usize)) {
        let indices = &self.indices[range];
        let ((groups, last), (places, last_places)) =
            (indices.as_chunks::<8>(), row[..indices.len()].as_chunks_mut::<8>());
        for (indices, places) in groups.iter().zip(places) {
            for (&index, place) in indices.iter().zip(places) {
                visit(place, index as usize);
            }
        }
        for (&index, place) in last.iter().zip(last_places) {
            visit(place, index as usize);
        }
    }

    /// Copies the entries of `values` that a range of the table points to into the front of `row`.
    #[inline(always)]
    pub fn gather<T: Copy>(&self, range: Range<usize>, values: &[T], row: &mut [T]) {
        let values = &values[..self.length];
        // SAFETY: every index is below `length`, and `values` is that long. The write is volatile
        // because the compiler would otherwise build vectors byte by byte, at half the speed.
        self.zip(
            range,
            row,
            #[inline(always)]
            |place, index| unsafe { std::ptr::write_volatile(place, *values.get_unchecked(index)) },
        );
    }

    /// The reverse of [`ScalarTable::gather`].
    #[inline(always)]
    pub fn scatter<T: Copy>(&self, range: Range<usize>, row: &mut [T], values: &mut [T]) {
        let values = &mut values[..self.length];
        // SAFETY: every index is below `length`, and `values` is that long.
        self.zip(
            range,
            row,
            #[inline(always)]
            |place, index| unsafe { *values.get_unchecked_mut(index) = *place },
        );
    }

    /// The runs of `values` that start where a range of the table points to.
    #[inline(always)]
    pub fn runs<'a, V: Lanes, const LENGTH: usize>(
        &'a self,
        range: Range<usize>,
        values: &'a mut [V],
    ) -> RunsOf<'a, V, LENGTH> {
        let values = &mut bytemuck::cast_slice_mut(values)[..self.length + LENGTH - 1];
        RunsOf { starts: &self.indices[range], values }
    }
}

/// Invariant: `values` has `LENGTH` entries from each of `starts` on.
pub struct RunsOf<'a, V: Lanes, const LENGTH: usize> {
    starts: &'a [u32],
    values: &'a mut [V::Scalar],
}

impl<V: Lanes, const LENGTH: usize> RunsOf<'_, V, LENGTH> {
    /// Calls `visit` with the runs that fill each vector in turn, and that vector's entry of
    /// `others`.
    #[inline(always)]
    pub fn read<T>(&self, others: impl Iterator<Item = T>, mut visit: impl FnMut(V, T)) {
        for (starts, other) in self.starts.chunks_exact(V::COUNT / LENGTH).zip(others) {
            let mut vector: V = Zeroable::zeroed();
            for (own, &start) in
                vector.lanes_mut().as_chunks_mut::<LENGTH>().0.iter_mut().zip(starts)
            {
                // SAFETY: by the invariant.
                *own = unsafe { *self.values.as_ptr().add(start as usize).cast() };
            }
            visit(vector, other);
        }
    }

    /// The reverse of [`RunsOf::read`].
    #[inline(always)]
    pub fn write<T>(&mut self, others: impl Iterator<Item = T>, mut vector_of: impl FnMut(T) -> V) {
        for (starts, other) in self.starts.chunks_exact(V::COUNT / LENGTH).zip(others) {
            let vector = vector_of(other);
            for (&own, &start) in vector.lanes().as_chunks::<LENGTH>().0.iter().zip(starts) {
                // SAFETY: by the invariant.
                unsafe { *self.values.as_mut_ptr().add(start as usize).cast() = own }
            }
        }
    }
}
