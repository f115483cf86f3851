//! SciPy's sparse `.npz` in CSR, CSC and COO form, and an `.npz` of one dense array.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::Entries;
use super::npy::Array;
use super::text::unexpected;
use crate::code::Matrix;
use crate::error::{Error, Result, ensure};
use crate::limits::{self, MAX_EDGES};

struct Archive<'a>(ZipArchive<Cursor<&'a [u8]>>);

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Format(format!("expected a whole .npz archive: {cause}"))
}

fn read(member: zip::read::ZipFile<'_, Cursor<&[u8]>>) -> Result<Vec<u8>> {
    let size = member.size();
    limits::check("bytes in an array", size.try_into().unwrap_or(usize::MAX), 8 * MAX_EDGES)?;
    let mut bytes = Vec::new();
    member.take(size + 1).read_to_end(&mut bytes).map_err(damaged)?;
    Ok(bytes)
}

impl Archive<'_> {
    fn member(&mut self, name: &str) -> Result<Vec<u8>> {
        let missing = |_| {
            Error::Format(format!(
                "expected '{name}' as scipy.sparse.save_npz writes it, found none"
            ))
        };
        read(self.0.by_name(&format!("{name}.npy")).map_err(missing)?)
    }

    fn indices(&mut self, name: &str) -> Result<Vec<usize>> {
        let index = |value: f64| {
            ensure!(
                value >= 0.0 && value.fract() == 0.0,
                Format,
                "{name}: expected an index, found {value}"
            );
            Ok(value as usize)
        };
        Array::parse(&self.member(name)?)?.values().map(index).collect()
    }

    /// The row (or column) of each of `count` entries, from the offsets at which each starts.
    fn expand_offsets(&mut self, count: usize) -> Result<Vec<usize>> {
        let offsets = self.indices("indptr")?;
        let is_valid =
            offsets.first() == Some(&0) && offsets.last() == Some(&count) && offsets.is_sorted();
        ensure!(is_valid, Format, "indptr: expected offsets that rise from 0 to {count}");
        let runs = offsets.windows(2).enumerate();
        Ok(runs.flat_map(|(line, ends)| std::iter::repeat_n(line, ends[1] - ends[0])).collect())
    }
}

pub fn parse(bytes: &[u8]) -> Result<Matrix> {
    let mut archive = Archive(ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?);
    if archive.0.len() == 1 {
        return Array::parse(&read(archive.0.by_index(0).map_err(damaged)?)?)?.to_matrix();
    }
    let format =
        String::from_utf8_lossy(Array::parse(&archive.member("format")?)?.data).replace('\0', "");
    let mut entries = match archive.indices("shape")?[..] {
        [rows, columns] => Entries::new(rows, columns)?,
        ref shape => return Err(unexpected("a matrix", &format!("shape {shape:?}"))),
    };
    let values: Vec<_> = Array::parse(&archive.member("data")?)?.values().collect();
    let count = values.len();
    let (rows, columns) = match format.as_str() {
        "csr" => (archive.expand_offsets(count)?, archive.indices("indices")?),
        "csc" => (archive.indices("indices")?, archive.expand_offsets(count)?),
        "coo" if archive.0.index_for_name("coords.npy").is_some() => {
            let mut rows = archive.indices("coords")?;
            let columns = rows.split_off(rows.len() / 2);
            (rows, columns)
        }
        "coo" => (archive.indices("row")?, archive.indices("col")?),
        other => return Err(unexpected("the format csr, csc or coo", other)),
    };
    let found = [rows.len(), columns.len()];
    ensure!(
        found == [count; 2],
        Format,
        "expected {count} row and column indices, found {found:?}"
    );
    for ((row, column), value) in rows.into_iter().zip(columns).zip(values) {
        entries.add(row, column, value)?;
    }
    entries.finish()
}
