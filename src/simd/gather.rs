//! Vectors that a fixed index table reads and writes without a bounds check on each access.
//! The checks and the scaling of indices would be a quarter of the min-sum loop.
#![allow(unsafe_code)]

use std::ops::Range;

use bytemuck::Pod;

/// Indices that are known to lie below a length.
pub struct IndexTable<V> {
    /// Each index times the size of `V` in words, so that addressing needs no shift.
    word_offsets: Vec<u32>,
    length: usize,
    vector: std::marker::PhantomData<V>,
}

impl<V: Pod> IndexTable<V> {
    const WORDS: usize = size_of::<V>() / size_of::<u64>();

    /// The limits on errors keep every offset within `u32`.
    pub fn new(indices: &[u32]) -> Self {
        const { assert!(size_of::<V>().is_multiple_of(size_of::<u64>())) };
        let length = indices.iter().max().map_or(0, |&largest| largest as usize + 1);
        assert!(length <= u32::MAX as usize / Self::WORDS);
        let word_offsets = indices.iter().map(|&index| index * Self::WORDS as u32).collect();
        Self { word_offsets, length, vector: std::marker::PhantomData }
    }

    /// The entries of `values` that a range of the table points to, in its order.
    #[inline(always)]
    pub fn over<'a>(&'a self, range: Range<usize>, values: &'a mut [V]) -> Gathered<'a, V> {
        Gathered { word_offsets: &self.word_offsets[range], values: &mut values[..self.length] }
    }
}

/// Invariant: each offset is that of an entry of `values`.
pub struct Gathered<'a, V> {
    word_offsets: &'a [u32],
    values: &'a mut [V],
}

impl<V: Pod> Gathered<'_, V> {
    /// Removes the first `count` entries and returns them.
    #[inline(always)]
    pub fn take_front(&mut self, count: usize) -> Gathered<'_, V> {
        let front;
        (front, self.word_offsets) = self.word_offsets.split_at(count);
        Gathered { word_offsets: front, values: self.values }
    }

    /// Visits each entry with its partner in `others`, four to a turn of the loop. `each_turn`
    /// sees the four partners first.
    #[inline(always)]
    pub fn zip(
        &mut self,
        others: &mut [V],
        mut each_turn: impl FnMut(&[V; 4]),
        mut visit: impl FnMut(&mut V, &mut V),
    ) {
        let (offset_groups, last_offsets) = self.word_offsets.as_chunks::<4>();
        let (other_groups, last_others) = others[..self.word_offsets.len()].as_chunks_mut::<4>();
        for (word_offsets, others) in offset_groups.iter().zip(other_groups) {
            each_turn(others);
            let mut group = Gathered { word_offsets, values: self.values };
            for (position, other) in others.iter_mut().enumerate() {
                visit(group.at(position), other);
            }
        }
        let mut group = Gathered { word_offsets: last_offsets, values: self.values };
        for (position, other) in last_others.iter_mut().enumerate() {
            visit(group.at(position), other);
        }
    }

    /// Visits each entry with its partner at the front of `others`.
    #[inline(always)]
    pub fn read<T: Copy>(&mut self, others: &[T], mut visit: impl FnMut(V, T)) {
        for (position, &other) in others[..self.word_offsets.len()].iter().enumerate() {
            visit(*self.at(position), other);
        }
    }

    #[inline(always)]
    pub fn at(&mut self, position: usize) -> &mut V {
        let offset = self.word_offsets[position] as usize;
        // SAFETY: `IndexTable::new` made the offset from an index below `length`, and `over`
        // checked that `values` is that long, so this is one of its entries.
        unsafe { &mut *self.values.as_mut_ptr().cast::<u64>().add(offset).cast::<V>() }
    }
}
