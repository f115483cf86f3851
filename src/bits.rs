//! Bit-packed rows (bit `i` is bit `i % 8` of byte `i / 8`) and sorted index sets.

use std::ops::Range;

pub fn flip(row: &mut [u8], index: usize) {
    row[index / 8] ^= 1 << (index % 8);
}

pub fn get(row: &[u8], index: usize) -> bool {
    row[index / 8] >> (index % 8) & 1 == 1
}

/// Up to eight bytes as a little-endian word.
#[inline]
pub fn word(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(&whole) => u64::from_le_bytes(whole),
        None => bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

/// The positions of a word's set bits, ascending.
#[inline]
pub fn ones(word: impl Into<u64>) -> impl Iterator<Item = usize> + Clone {
    let mut rest: u64 = word.into();
    std::iter::from_fn(move || {
        (rest != 0).then(|| {
            let position = rest.trailing_zeros() as usize;
            rest &= rest - 1;
            position
        })
    })
}

/// Sorts `indices` and cancels repeats in pairs: their sum over GF(2).
pub fn cancel_pairs(indices: &mut Vec<u32>) {
    indices.sort_unstable();
    let mut kept = 0;
    for position in 0..indices.len() {
        if kept > 0 && indices[kept - 1] == indices[position] {
            kept -= 1;
        } else {
            indices[kept] = indices[position];
            kept += 1;
        }
    }
    indices.truncate(kept);
}

/// Adds `index` to a sorted set, or removes it if it is there.
pub fn toggle(set: &mut Vec<u32>, index: u32) {
    match set.binary_search(&index) {
        Ok(position) => drop(set.remove(position)),
        Err(position) => set.insert(position, index),
    }
}

/// Writes the symmetric difference of two sorted sets to `sum`.
pub fn xor_sorted(mut left: &[u32], mut right: &[u32], sum: &mut Vec<u32>) {
    sum.clear();
    while let (Some(&a), Some(&b)) = (left.first(), right.first()) {
        if a != b {
            sum.push(a.min(b));
        }
        left = &left[usize::from(a <= b)..];
        right = &right[usize::from(b <= a)..];
    }
    sum.extend_from_slice(left);
    sum.extend_from_slice(right);
}

/// The set bits of a row, ascending.
#[inline]
pub fn row_ones(row: &[u8]) -> impl Iterator<Item = usize> + Clone {
    row.chunks(8)
        .enumerate()
        .flat_map(|(index, bytes)| ones(word(bytes)).map(move |bit| 64 * index + bit))
}

/// Adds some bits of `row` into `sum`, from its bit `to` on.
#[inline]
pub fn add_range(row: &[u8], bits: Range<usize>, sum: &mut [u8], to: usize) {
    // Seven bytes fit in a word at any shift.
    for done in (0..bits.len()).step_by(56) {
        let (from, to, count) = (bits.start + done, to + done, (bits.len() - done).min(56));
        let part = (word(&row[from / 8..]) >> (from % 8) & ((1 << count) - 1)) << (to % 8);
        match sum[to / 8..].first_chunk_mut() {
            Some(whole) => *whole = (u64::from_le_bytes(*whole) ^ part).to_le_bytes(),
            None => sum[to / 8..]
                .iter_mut()
                .zip(part.to_le_bytes())
                .for_each(|(byte, own)| *byte ^= own),
        }
    }
}

/// Drops the first `count` bits of a row, and moves the others up to its start.
#[inline]
pub fn shift_down(row: &mut [u8], count: usize) {
    for index in (0..row.len()).step_by(7) {
        let rest = row.get(index + count / 8..).unwrap_or_default();
        let bytes = (word(rest) >> (count % 8)).to_le_bytes();
        row[index..].iter_mut().zip(&bytes[..7]).for_each(|(byte, &new)| *byte = new);
    }
}

/// The members of a bit set, ascending.
pub fn all_ones(words: &[u64]) -> impl Iterator<Item = usize> + Clone {
    words.iter().enumerate().flat_map(|(index, &word)| ones(word).map(move |bit| index * 64 + bit))
}

/// Adds what is left of `word` after reducing it by `basis`, whose words have distinct top bits.
pub fn extend_basis(basis: &mut Vec<u64>, word: u64) {
    let rest = basis.iter().fold(word, |rest, row| rest.min(rest ^ row));
    basis.extend((rest != 0).then_some(rest));
}
