//! Files in and out: matrices, priors, Pauli strings, detector error models and shots.
//!
//! Parsers take a file's bytes and detect its format, its text encoding and gzip. Their errors give
//! the line or the shot; the caller adds the file's name.

mod alist;
mod cells;
mod dem;
mod dense;
mod gzip;
mod lists;
mod market;
mod measurements;
mod npy;
mod npz;
mod pauli;
mod shots;
mod sparse;
mod table;
mod text;

pub use lists::{parse_groups, parse_indices, parse_subset};
pub use measurements::parse_measurement_map;
pub use npz::Pick;
pub use pauli::parse_paulis;
pub use shots::{ChangeReader, RoundReader, ShotFormat, ShotReader, ShotWriter};

use self::table::{Content, Table};
use crate::code::Matrix;
use crate::error::{Error, Result, ensure};
use crate::limits::{self, MAX_CHECKS, MAX_ERRORS};
use crate::problem::check_priors;

/// A matrix as a file gave it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MatrixFile {
    /// For an alist, the matrix if the file lists its rows first.
    pub matrix: Matrix,
    /// An alist does not say whether rows or columns come first, so the transpose may be meant.
    pub is_alist: bool,
    /// Whether the file says that its rows are Pauli operators `[X | Z]`.
    pub is_symplectic: bool,
}

impl MatrixFile {
    fn plain(matrix: Matrix) -> Self {
        Self { matrix, is_alist: false, is_symplectic: false }
    }
}

/// Reads `.npy`, `.npz`, MatrixMarket, alist or dense text.
pub fn parse_matrix(bytes: &[u8]) -> Result<MatrixFile> {
    pick_matrix(bytes, Pick::Likely(&[]))
}

/// As [`parse_matrix`], for files that may be an `.npz` of several arrays.
pub fn pick_matrix(bytes: &[u8], pick: Pick<'_>) -> Result<MatrixFile> {
    let bytes = &*gzip::unpack(bytes)?;
    if bytes.starts_with(npz::MAGIC) {
        let mut archive = npz::Archive::open(bytes)?;
        let matrix = match pick {
            Pick::Likely(_) if sparse::is_in(&archive) => sparse::parse(&mut archive)?,
            _ => npy::Array::parse(&archive.pick(pick)?)?.to_matrix()?,
        };
        return Ok(MatrixFile::plain(matrix));
    }
    pick.require_no_name()?;
    if bytes.starts_with(npy::MAGIC) {
        return npy::Array::parse(bytes)?.to_matrix().map(MatrixFile::plain);
    }
    let text = text::decode(bytes)?;
    if market::has_banner(&text) {
        return market::parse(&text);
    }
    let text = Table::new(&text, Content::Values).text;
    if alist::has_header(&text) && !dense::has_runs_of_bits(&text) {
        Ok(MatrixFile { is_alist: true, ..MatrixFile::plain(alist::parse(&text)?) })
    } else {
        dense::parse_matrix(&text).map(MatrixFile::plain)
    }
}

/// Reads probabilities from a `.npy` vector, an `.npz` of one, or text.
pub fn parse_priors(bytes: &[u8]) -> Result<Vec<f64>> {
    pick_priors(bytes, Pick::Likely(&[]))
}

/// As [`parse_priors`], for files that may be an `.npz` of several arrays.
pub fn pick_priors(bytes: &[u8], pick: Pick<'_>) -> Result<Vec<f64>> {
    let mut bytes = gzip::unpack(bytes)?;
    if bytes.starts_with(npz::MAGIC) {
        bytes = npz::Archive::open(&bytes)?.pick(pick)?.into();
    } else {
        pick.require_no_name()?;
    }
    if !bytes.starts_with(npy::MAGIC) {
        return dense::parse_priors(&Table::new(&text::decode(&bytes)?, Content::Values).text);
    }
    let array = npy::Array::parse(&bytes)?;
    let is_vector = array.shape.iter().filter(|&&length| length != 1).count() <= 1;
    ensure!(is_vector, Format, "expected a vector of priors, found shape {:?}", array.shape);
    let priors: Vec<_> = array.values().collect();
    check_priors(&priors)?;
    Ok(priors)
}

fn check_shape(rows: usize, columns: usize) -> Result<()> {
    limits::check("rows", rows, MAX_CHECKS)?;
    limits::check("columns", columns, MAX_ERRORS)
}

/// Collects a matrix from entries in any order.
struct Entries {
    rows: usize,
    columns: usize,
    ones: Vec<(u32, u32)>,
}

impl Entries {
    fn new(rows: usize, columns: usize) -> Result<Self> {
        check_shape(rows, columns)?;
        Ok(Self { rows, columns, ones: Vec::new() })
    }

    fn add(&mut self, row: usize, column: usize, value: f64) -> Result<()> {
        let (rows, columns) = (self.rows, self.columns);
        ensure!(
            row < rows && column < columns,
            Format,
            "expected an entry within {rows} x {columns}, found ({row}, {column}), counting from 0"
        );
        ensure!(
            value == 0.0 || value == 1.0,
            Format,
            "row {row}, column {column}: expected 0 or 1, found {value}"
        );
        if value == 1.0 {
            self.ones.push((row as u32, column as u32));
        }
        limits::check("matrix entries", self.ones.len(), limits::MAX_EDGES)
    }

    /// For booleans, whose sum is their union.
    fn merge_repeats(&mut self) {
        self.ones.sort_unstable();
        self.ones.dedup();
    }

    fn finish(mut self) -> Result<Matrix> {
        self.ones.sort_unstable();
        if let Some(&[(row, column), _]) = self.ones.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Error::Format(format!(
                "row {row}, column {column}: expected 0 or 1, found the entry twice"
            )));
        }
        let mut ones = self.ones.into_iter().peekable();
        let mut matrix = Matrix::new(self.columns);
        for row in 0..self.rows as u32 {
            matrix.push(std::iter::from_fn(|| ones.next_if(|one| one.0 == row)).map(|one| one.1));
        }
        Ok(matrix)
    }
}
