//! MacKay's alist format, with or without zero padding.

use super::check_shape;
use super::text::{at_line, fields, lines, number};
use crate::code::Matrix;
use crate::error::{Error, Result, ensure};

/// Two sizes come first. A dense matrix of two columns has nothing above 1 and no other width.
pub fn has_header(text: &str) -> bool {
    let mut rows = lines(text).map(|line| fields(line.1));
    let is_size = |field: &str| field.bytes().all(|byte| byte.is_ascii_digit());
    let Some(first) =
        rows.next().filter(|row| row.clone().count() == 2 && row.clone().all(is_size))
    else {
        return false;
    };
    let is_one_by_one = || rows.map(Iterator::count).eq([2, 1, 1, 1, 1]);
    { first }.any(|field| !matches!(field, "0" | "1")) || is_one_by_one()
}

/// The file as one run of numbers, since empty lists leave no trace in the lines.
struct Numbers<I> {
    fields: I,
    line: usize,
}

impl<'a, I: Iterator<Item = (usize, &'a str)>> Numbers<I> {
    fn next(&mut self, expected: &str) -> Result<usize> {
        let (line, field) = self.fields.next().unwrap_or((self.line, ""));
        self.line = line;
        at_line(line, || number(field, expected))
    }

    fn weights(&mut self, count: usize) -> Result<Vec<usize>> {
        (0..count).map(|_| self.next("a weight")).collect()
    }

    fn lists(&mut self, weights: &[usize], bound: usize) -> Result<Matrix> {
        let mut matrix = Matrix::new(bound);
        for &weight in weights {
            let (mut list, mut first_line) = (Vec::new(), None);
            while list.len() < weight {
                let index = self.next("an index")?;
                at_line(self.line, || {
                    ensure!(
                        index <= bound,
                        Format,
                        "expected an index from 1 to {bound}, found {index}"
                    );
                    Ok(())
                })?;
                if index > 0 {
                    first_line.get_or_insert(self.line);
                    list.push(index as u32 - 1);
                }
            }
            list.sort_unstable();
            list.dedup();
            at_line(first_line.unwrap_or(self.line), || {
                let found = list.len();
                ensure!(
                    found == weight,
                    Format,
                    "expected {weight} different indices, found {found}"
                );
                Ok(())
            })?;
            matrix.push(list);
        }
        Ok(matrix)
    }
}

/// The matrix whose rows are the file's first lists.
pub fn parse(text: &str) -> Result<Matrix> {
    let all =
        lines(text).flat_map(|(line, content)| fields(content).map(move |field| (line, field)));
    let mut numbers = Numbers { fields: all, line: 1 };
    let (rows, columns) = (numbers.next("a size")?, numbers.next("a size")?);
    at_line(numbers.line, || check_shape(rows.min(columns), rows.max(columns)))?;
    numbers.weights(2)?;
    let (row_weights, column_weights) = (numbers.weights(rows)?, numbers.weights(columns)?);
    let matrix = numbers.lists(&row_weights, columns)?;
    let second_half = numbers.line + 1;
    let transpose = numbers.lists(&column_weights, rows)?;
    if let Some(list) = matrix.transpose().rows().zip(transpose.rows()).position(|(a, b)| a != b) {
        return Err(Error::Format(format!(
            "line {}: expected the two halves of the alist to agree, found list {} of the second differing",
            second_half + list,
            list + 1
        )));
    }
    match numbers.fields.find(|field| field.1 != "0") {
        Some((line, field)) => at_line(line, || Err(super::text::unexpected("the end", field))),
        None => Ok(matrix),
    }
}
