//! Plain tables of numbers: dense matrices and priors.

use super::cells::{bit, has_decimal_commas};
use super::text::{at_line, fields, indented_lines, number, unexpected};
use crate::code::Matrix;
use crate::error::{Error, Result, ensure};
use crate::noise::check_probability;

/// A hole would shift the values after it into the wrong places.
fn refuse_empty_cells(line: &str) -> Result<()> {
    let separators: &[char] = if line.contains([',', ';']) { &[',', ';'] } else { &['\t'] };
    let mut cells = line.trim_end_matches([',', ';', ' ']).split(separators);
    match cells.position(|cell| fields(cell).next().is_none()) {
        Some(cell) => Err(Error::Format(format!(
            "expected a number in every cell, found cell {} empty",
            cell + 1
        ))),
        None => Ok(()),
    }
}

/// The lines that have fields, without the tabs that indent all of them.
fn table_rows(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let rows = indented_lines(text).filter(|line| fields(line.1).next().is_some());
    let tabs = |content: &str| content.bytes().take_while(|&byte| byte == b'\t').count();
    let indent = rows.clone().map(|line| tabs(line.1)).min().unwrap_or(0);
    rows.map(move |(line, content)| (line, &content[indent..]))
}

fn in_cell<T>(index: usize, parsed: Result<T>) -> Result<T> {
    parsed.map_err(|error| Error::Format(format!("{error} in cell {}", index + 1)))
}

/// A row's runs of bits, such as the two of `10010 01100` or `10010|01100`, if it has nothing else.
fn runs_of_bits(line: &str) -> Option<Vec<&str>> {
    let runs: Vec<_> = line.split([' ', '\t', '|']).filter(|run| !run.is_empty()).collect();
    runs.iter().all(|run| run.bytes().all(|byte| byte | 1 == b'1')).then_some(runs)
}

/// Whether every row is the same runs of several bits, and so no table of numbers.
pub fn has_runs_of_bits(text: &str) -> bool {
    let mut rows = table_rows(text).map(|line| runs_of_bits(line.1));
    let lengths = |runs: &[&str]| Vec::from_iter(runs.iter().map(|run| run.len()));
    let Some(first) = rows.clone().next().flatten().map(|runs| lengths(&runs)) else {
        return false;
    };
    first.iter().all(|&length| length > 1)
        && rows.clone().all(|runs| runs.is_some_and(|runs| lengths(&runs) == first))
        && rows.any(|runs| runs.iter().flatten().any(|run| bit(run).is_err()))
}

pub fn parse_matrix(text: &str) -> Result<Matrix> {
    let mut rows: Vec<Vec<u32>> = Vec::new();
    let (mut width, has_runs) = (None, has_runs_of_bits(text));
    for (line, content) in table_rows(text) {
        at_line(line, || {
            let row: Vec<bool> = match runs_of_bits(content) {
                Some(runs) if has_runs || runs == [content.trim_start_matches(' ')] => {
                    runs.concat().bytes().map(|byte| byte == b'1').collect()
                }
                _ => {
                    refuse_empty_cells(content)?;
                    let cells = fields(content).filter(|&field| field != "|").enumerate();
                    cells.map(|(index, field)| in_cell(index, bit(field))).collect::<Result<_>>()?
                }
            };
            let (expected, found) = (*width.get_or_insert(row.len()), row.len());
            ensure!(
                found == expected,
                Format,
                "expected {expected} entries as above, found {found}"
            );
            rows.push((0..).zip(row).filter(|entry| entry.1).map(|entry| entry.0).collect());
            Ok(())
        })?;
    }
    Matrix::from_rows(width.ok_or_else(|| unexpected("a matrix", ""))?, rows)
}

pub fn parse_priors(text: &str) -> Result<Vec<f64>> {
    let mut priors = Vec::new();
    let is_column = table_rows(text).nth(1).is_some();
    for (line, content) in table_rows(text) {
        at_line(line, || {
            refuse_empty_cells(content)?;
            if has_decimal_commas(content, is_column) {
                return Err(unexpected("a decimal point", content));
            }
            for (index, field) in fields(content).enumerate() {
                priors.push(in_cell(
                    index,
                    number(field, "a probability").and_then(check_probability),
                )?);
            }
            Ok(())
        })?;
    }
    ensure!(!priors.is_empty(), Format, "expected probabilities, found nothing");
    Ok(priors)
}
