//! MatrixMarket, in coordinate and in array form, with QDistRnd's conventions for codes.

use super::text::{at_line, fields, lines, number, unexpected};
use super::{Entries, MatrixFile};
use crate::error::{Result, ensure};

pub fn has_banner(text: &str) -> bool {
    text.trim_start().get(..14).is_some_and(|start| start.eq_ignore_ascii_case("%%MatrixMarket"))
}

/// QDistRnd names its field in a comment. Entries of another would look like bits.
fn refuse_other_fields(text: &str) -> Result<()> {
    for (line, content) in lines(text).take_while(|line| line.1.starts_with('%')) {
        let comment = content.trim_start_matches('%').replace([' ', '\t'], "").to_ascii_lowercase();
        let order = comment.strip_prefix("field:gf").map(|rest| {
            let order = rest.trim_start_matches(['(', '[', '{', '_', '-']);
            order
                .split(|c: char| !c.is_ascii_digit() && !"^*".contains(c))
                .next()
                .unwrap_or_default()
        });
        if order.is_some_and(|order| !["", "2", "2^1", "2**1"].contains(&order)) {
            return at_line(line, || {
                Err(unexpected("the field GF(2)", content.trim_start_matches(['%', ' '])))
            });
        }
    }
    Ok(())
}

/// A complex matrix is a stabilizer code: its real part is the X half and its imaginary part the Z
/// half.
pub fn parse(text: &str) -> Result<MatrixFile> {
    refuse_other_fields(text)?;
    let (banner_line, banner) = lines(text).next().unwrap_or_default();
    let banner = banner.to_ascii_lowercase();
    let (is_sparse, kind, is_symmetric) =
        at_line(banner_line, || match fields(&banner).collect::<Vec<_>>()[..] {
            [
                _,
                "matrix",
                form @ ("coordinate" | "array"),
                kind,
                symmetry @ ("general" | "symmetric"),
            ] => Ok((form == "coordinate", kind, symmetry == "symmetric")),
            _ => Err(unexpected("a matrix, general or symmetric", &banner[14..])),
        })?;

    let halves = if kind == "complex" { 2 } else { 1 };
    let new_entries = |rows, columns: usize| Entries::new(rows, columns.saturating_mul(halves));
    let mut body = lines(text).filter(|line| !line.1.starts_with('%'));
    let (mut last_line, sizes) = body.next().unwrap_or((banner_line, ""));
    let (mut entries, count) = at_line(last_line, || {
        let numbers =
            fields(sizes).map(|field| number(field, "a size")).collect::<Result<Vec<usize>>>()?;
        match (is_sparse, &numbers[..]) {
            (true, &[rows, columns, count]) => Ok((new_entries(rows, columns)?, count)),
            (false, &[rows, columns]) => {
                let entries = new_entries(rows, columns)?;
                Ok((entries, if is_symmetric { rows * (rows + 1) / 2 } else { rows * columns }))
            }
            _ => Err(unexpected("the matrix's sizes", sizes)),
        }
    })?;

    let (mut found, mut next_cell) = (0, (0, 0));
    for (line, content) in body {
        (found, last_line) = (found + 1, line);
        at_line(line, || {
            let index = |field| match number::<usize>(field, "an index from 1")? {
                0 => Err(unexpected("an index from 1", field)),
                index => Ok(index - 1),
            };
            let ((row, column), values) = match &fields(content).collect::<Vec<_>>()[..] {
                [row, column] if is_sparse && kind == "pattern" => {
                    ((index(row)?, index(column)?), vec!["1"])
                }
                [row, column, values @ ..] if is_sparse && values.len() == halves => {
                    ((index(row)?, index(column)?), values.to_vec())
                }
                values if !is_sparse && values.len() == halves => (next_cell, values.to_vec()),
                _ => return Err(unexpected("one entry", content)),
            };
            let width = entries.columns / halves;
            ensure!(
                column < width,
                Format,
                "expected a column up to {width}, found {}",
                column + 1
            );
            for (half, value) in values.into_iter().enumerate() {
                // Files that serve any field have signs, which GF(2) ignores.
                let value: f64 = number(value, "0, 1 or -1")?;
                let value = if value == -1.0 { 1.0 } else { value };
                entries.add(row, half * width + column, value)?;
                if is_symmetric && row != column {
                    ensure!(row < width, Format, "expected a symmetric matrix to be square");
                    entries.add(column, half * width + row, value)?;
                }
            }
            let top = if is_symmetric { column + 1 } else { 0 };
            next_cell = if row + 1 < entries.rows { (row + 1, column) } else { (top, column + 1) };
            Ok(())
        })?;
    }
    ensure!(found == count, Format, "line {last_line}: expected {count} entries, found {found}");
    Ok(MatrixFile { is_symplectic: halves == 2, ..MatrixFile::plain(entries.finish()?) })
}
