//! MatrixMarket, in coordinate and in array form.

use super::Entries;
use super::text::{at_line, fields, lines, number, unexpected};
use crate::code::Matrix;
use crate::error::{Result, ensure};

pub fn has_banner(text: &str) -> bool {
    text.trim_start().get(..14).is_some_and(|start| start.eq_ignore_ascii_case("%%MatrixMarket"))
}

pub fn parse(text: &str) -> Result<Matrix> {
    let (banner_line, banner) = lines(text).next().unwrap_or_default();
    let banner = banner.to_ascii_lowercase();
    let (is_sparse, is_pattern, is_symmetric) =
        at_line(banner_line, || match fields(&banner).collect::<Vec<_>>()[..] {
            [
                _,
                "matrix",
                form @ ("coordinate" | "array"),
                kind,
                symmetry @ ("general" | "symmetric"),
            ] if kind != "complex" => {
                Ok((form == "coordinate", kind == "pattern", symmetry == "symmetric"))
            }
            _ => Err(unexpected(
                "a real, integer or pattern matrix, general or symmetric",
                &banner[14..],
            )),
        })?;

    let mut body = lines(text).filter(|line| !line.1.starts_with('%'));
    let (mut last_line, sizes) = body.next().unwrap_or((banner_line, ""));
    let (mut entries, count) = at_line(last_line, || {
        let numbers =
            fields(sizes).map(|field| number(field, "a size")).collect::<Result<Vec<usize>>>()?;
        match (is_sparse, &numbers[..]) {
            (true, &[rows, columns, count]) => Ok((Entries::new(rows, columns)?, count)),
            (false, &[rows, columns]) => {
                let entries = Entries::new(rows, columns)?;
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
            let ((row, column), value) = match fields(content).collect::<Vec<_>>()[..] {
                [row, column] if is_sparse && is_pattern => ((index(row)?, index(column)?), "1"),
                [row, column, value] if is_sparse => ((index(row)?, index(column)?), value),
                [value] if !is_sparse => (next_cell, value),
                _ => return Err(unexpected("one entry", content)),
            };
            let value = number(value, "0 or 1")?;
            entries.add(row, column, value)?;
            if is_symmetric && row != column {
                entries.add(column, row, value)?;
            }
            let top = if is_symmetric { column + 1 } else { 0 };
            next_cell = if row + 1 < entries.rows { (row + 1, column) } else { (top, column + 1) };
            Ok(())
        })?;
    }
    ensure!(found == count, Format, "line {last_line}: expected {count} entries, found {found}");
    entries.finish()
}
