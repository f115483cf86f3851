//! The archives that `scipy.sparse.save_npz` writes.

use super::Entries;
use super::npy::Array;
use super::npz::{Archive, Pick};
use super::text::unexpected;
use crate::code::Matrix;
use crate::error::{Result, ensure};
use crate::limits::MAX_ERRORS;

pub fn is_in(archive: &Archive<'_>) -> bool {
    ["format", "shape", "data"].iter().all(|name| archive.has(name))
}

fn numbers(archive: &mut Archive<'_>, name: &str) -> Result<Vec<f64>> {
    Ok(Array::parse(&archive.pick(Pick::Named(name))?)?.values_by_row())
}

fn indices(archive: &mut Archive<'_>, name: &str) -> Result<Vec<usize>> {
    let index = |value: f64| {
        ensure!(
            value >= 0.0 && value.fract() == 0.0,
            Format,
            "{name}: expected an index, found {value}"
        );
        Ok(value as usize)
    };
    numbers(archive, name)?.into_iter().map(index).collect()
}

/// The line and the index of each entry or block of a compressed form.
fn compressed(archive: &mut Archive<'_>) -> Result<[Vec<usize>; 2]> {
    let (offsets, indices) = (indices(archive, "indptr")?, indices(archive, "indices")?);
    let count = indices.len();
    let is_valid =
        offsets.first() == Some(&0) && offsets.last() == Some(&count) && offsets.is_sorted();
    ensure!(is_valid, Format, "indptr: expected offsets that rise from 0 to {count}");
    let runs = offsets.windows(2).enumerate();
    Ok([
        runs.flat_map(|(line, ends)| std::iter::repeat_n(line, ends[1] - ends[0])).collect(),
        indices,
    ])
}

fn coordinates(archive: &mut Archive<'_>, is_vector: bool) -> Result<[Vec<usize>; 2]> {
    if !archive.has("coords") {
        return Ok([indices(archive, "row")?, indices(archive, "col")?]);
    }
    let mut rows = indices(archive, "coords")?;
    let columns = rows.split_off(if is_vector { 0 } else { rows.len() / 2 });
    Ok([if is_vector { vec![0; columns.len()] } else { rows }, columns])
}

/// Each diagonal has a value for every column, also where it lies outside the matrix.
fn add_diagonals(
    archive: &mut Archive<'_>,
    values: &[f64],
    length: usize,
    entries: &mut Entries,
) -> Result<()> {
    let offsets = numbers(archive, "offsets")?;
    let (expected, found) = (offsets.len().saturating_mul(length), values.len());
    ensure!(
        found == expected,
        Format,
        "expected {expected} values on the diagonals, found {found}"
    );
    for (offset, values) in offsets.into_iter().zip(values.chunks(length.max(1))) {
        for (column, &value) in values.iter().enumerate().take(entries.columns) {
            let row = column as f64 - offset;
            if (0.0..entries.rows as f64).contains(&row) {
                entries.add(row as usize, column, value)?;
            }
        }
    }
    Ok(())
}

/// A vector reads as one row.
pub fn parse(archive: &mut Archive<'_>) -> Result<Matrix> {
    let format = archive.pick(Pick::Named("format"))?;
    let format = String::from_utf8_lossy(Array::parse(&format)?.data).replace('\0', "");
    let shape = indices(archive, "shape")?;
    let mut entries = match shape[..] {
        [columns] => Entries::new(1, columns)?,
        [rows, columns] => Entries::new(rows, columns)?,
        _ => return Err(unexpected("a matrix", &format!("shape {shape:?}"))),
    };
    let data = archive.pick(Pick::Named("data"))?;
    let data = Array::parse(&data)?;
    let values = data.values_by_row();
    let ([rows, columns], [height, width]) = match (format.as_str(), &data.shape[..]) {
        ("csr", _) => (compressed(archive)?, [1, 1]),
        ("csc", _) => (compressed(archive).map(|[columns, rows]| [rows, columns])?, [1, 1]),
        ("coo", _) => (coordinates(archive, shape.len() == 1)?, [1, 1]),
        ("bsr", &[_, height @ 1..=MAX_ERRORS, width @ 1..=MAX_ERRORS]) => {
            (compressed(archive)?, [height, width])
        }
        ("dia", &[_, length]) => {
            add_diagonals(archive, &values, length, &mut entries)?;
            return entries.finish();
        }
        (other, _) => return Err(unexpected("the format csr, csc, coo, bsr or dia", other)),
    };
    let (count, found) = (values.len() / (height * width), [rows.len(), columns.len()]);
    ensure!(
        found == [count; 2],
        Format,
        "expected {count} row and column indices, found {found:?}"
    );
    for ((row, column), block) in rows.into_iter().zip(columns).zip(values.chunks(height * width)) {
        for (index, &value) in block.iter().enumerate() {
            let place = |line: usize, size: usize, within: usize| {
                line.saturating_mul(size).saturating_add(within)
            };
            entries.add(
                place(row, height, index / width),
                place(column, width, index % width),
                value,
            )?;
        }
    }
    if data.is_boolean() {
        entries.merge_repeats();
    }
    entries.finish()
}
