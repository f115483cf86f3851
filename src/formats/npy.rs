//! NumPy's `.npy` arrays of integers, booleans and floats.
//!
//! The header is scanned for its three fixed keys rather than evaluated as a Python literal, so
//! that no header can cause deep recursion or a large allocation.

use super::Entries;
use super::text::{fields, number, unexpected};
use crate::code::Matrix;
use crate::error::{Result, ensure};

pub const MAGIC: &[u8] = b"\x93NUMPY";

pub struct Array<'a> {
    pub shape: Vec<usize>,
    pub data: &'a [u8],
    /// NumPy's letter for the type.
    kind: u8,
    item_size: usize,
    big_endian: bool,
    fortran_order: bool,
}

fn split_header(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (&[major, _], rest) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
    let (length, rest) = rest.split_at_checked(if major == 1 { 2 } else { 4 })?;
    let (header, data) = rest.split_at_checked(crate::bits::word(length) as usize)?;
    Some((str::from_utf8(header).ok()?, data))
}

impl<'a> Array<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let (header, data) =
            split_header(bytes).ok_or_else(|| unexpected("a whole .npy header", ""))?;
        let header = header.replace('"', "'").replace(' ', "");
        let after = |key: &str| {
            let value = header.split_once(key).map(|halves| halves.1);
            value.ok_or_else(|| unexpected(format!("{key} in the .npy header"), &header))
        };
        let descr = after("'descr':'")?.split('\'').next().unwrap_or_default();
        let shape = after("'shape':(")?.split(')').next().unwrap_or_default();
        let shape = fields(shape).map(|field| number(field.trim_end_matches('L'), "a size"));
        let shape = shape.collect::<Result<Vec<usize>>>()?;
        let size = descr.get(2..).and_then(|digits| digits.parse().ok());
        let (order, kind, item_size) = match (descr.as_bytes(), size) {
            (&[order, kind @ (b'b' | b'i' | b'u'), ..], Some(size @ (1 | 2 | 4 | 8)))
            | (&[order, kind @ b'f', ..], Some(size @ (2 | 4 | 8 | 16)))
            | (&[order, kind @ b'S', ..], Some(size @ 3)) => (order, kind, size),
            (&[order, b'U', ..], Some(3)) => (order, b'S', 12),
            (&[_, b'O', ..], _) => {
                return Err(unexpected(
                    "an array of numbers; save a sparse one with scipy.sparse.save_npz",
                    "pickled objects",
                ));
            }
            _ => return Err(unexpected("an array of integers, booleans or floats", descr)),
        };
        let expected =
            shape.iter().fold(item_size, |size: usize, &length| size.saturating_mul(length));
        let found = data.len();
        ensure!(
            found == expected,
            Format,
            "expected {expected} bytes for shape {shape:?}, found {found}"
        );
        let fortran_order = after("'fortran_order':")?.starts_with("True");
        Ok(Self { shape, data, kind, item_size, big_endian: order == b'>', fortran_order })
    }

    /// The items in the file's order. Text reads as NaN.
    pub fn values(&self) -> impl Iterator<Item = f64> {
        let width = 8 * self.item_size as u32;
        self.data.chunks(self.item_size).map(move |item| {
            let shift_in = |raw: u128, &byte: &u8| raw << 8 | u128::from(byte);
            let raw = if self.big_endian {
                item.iter().fold(0, shift_in)
            } else {
                item.iter().rev().fold(0, shift_in)
            };
            match (self.kind, self.item_size) {
                (b'b' | b'u', _) => raw as u64 as f64,
                (b'i', _) => ((raw as i64) << (64 - width) >> (64 - width)) as f64,
                (b'f', 2) => half(raw as u16),
                (b'f', 4) => f32::from_bits(raw as u32).into(),
                (b'f', 8) => f64::from_bits(raw as u64),
                (b'f', _) => extended(raw),
                _ => f64::NAN,
            }
        })
    }

    pub fn is_boolean(&self) -> bool {
        self.kind == b'b'
    }

    /// The items with the last index running fastest, for up to three axes.
    pub fn values_by_row(&self) -> Vec<f64> {
        let values: Vec<_> = self.values().collect();
        let [a, b, c] = std::array::from_fn(|axis| self.shape.get(axis).copied().unwrap_or(1));
        if !self.fortran_order || self.shape.len() > 3 {
            return values;
        }
        (0..values.len())
            .map(|index| values[index / (b * c) + a * (index / c % b + b * (index % c))])
            .collect()
    }

    /// A vector reads as one row.
    pub fn to_matrix(&self) -> Result<Matrix> {
        let (rows, columns) = match self.shape[..] {
            [columns] => (1, columns),
            [rows, columns] => (rows, columns),
            _ => return Err(unexpected("a matrix", &format!("shape {:?}", self.shape))),
        };
        let mut entries = Entries::new(rows, columns)?;
        for (index, value) in self.values().enumerate().filter(|entry| entry.1 != 0.0) {
            match self.fortran_order {
                true => entries.add(index % rows, index / rows, value)?,
                false => entries.add(index / columns, index % columns, value)?,
            }
        }
        entries.finish()
    }
}

fn half(raw: u16) -> f64 {
    let (exponent, fraction) = (i32::from(raw >> 10 & 31), f64::from(raw & 1023));
    let size = match exponent {
        0 => libm::ldexp(fraction, -24),
        31 => f64::NAN,
        _ => libm::ldexp(1024.0 + fraction, exponent - 25),
    };
    if raw >> 15 == 1 { -size } else { size }
}

/// The 80-bit `longdouble` of x86, whose six padding bytes hold anything.
fn extended(raw: u128) -> f64 {
    let size = libm::ldexp(raw as u64 as f64, (raw >> 64 & 0x7fff) as i32 - 16383 - 63);
    if raw >> 79 & 1 == 1 { -size } else { size }
}
