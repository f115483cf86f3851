//! Plain tables of numbers: dense matrices, priors, and groups of checks.

use super::text::{self, at_line, fields, lines, number, unexpected};
use crate::code::Matrix;
use crate::error::{Error, Result, ensure};
use crate::noise::check_probability;

fn bit(field: &str) -> Result<bool> {
    match field.parse::<f64>() {
        Ok(0.0) => Ok(false),
        Ok(1.0) => Ok(true),
        _ if field.eq_ignore_ascii_case("false") => Ok(false),
        _ if field.eq_ignore_ascii_case("true") => Ok(true),
        _ => Err(unexpected("0 or 1", field)),
    }
}

/// A hole would shift the values after it into the wrong places.
fn refuse_empty_cells(line: &str) -> Result<()> {
    let mut cells = line.trim_end_matches([',', ';', ' ']).split([',', ';']);
    let has_hole = fields(line).next().is_some() && cells.any(|cell| cell.trim().is_empty());
    ensure!(!has_hole, Format, "expected a number in every cell, found an empty one");
    Ok(())
}

pub fn parse_matrix(text: &str) -> Result<Matrix> {
    let mut rows: Vec<Vec<u32>> = Vec::new();
    let mut width = None;
    for (line, content) in lines(text).filter(|line| fields(line.1).next().is_some()) {
        at_line(line, || {
            refuse_empty_cells(content)?;
            let row: Vec<bool> = if content.bytes().all(|byte| matches!(byte, b'0' | b'1')) {
                content.bytes().map(|byte| byte == b'1').collect()
            } else {
                fields(content).map(bit).collect::<Result<_>>()?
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
    let rows = lines(text).filter(|line| fields(line.1).next().is_some());
    let is_column = rows.clone().nth(1).is_some();
    for (line, content) in rows {
        at_line(line, || {
            refuse_empty_cells(content)?;
            // In a column, "0,1" is far likelier a decimal comma than two priors.
            if is_column && content.starts_with("0,") && !content.contains('.') {
                return Err(unexpected("a decimal point", content));
            }
            for field in fields(content) {
                priors.push(check_probability(number(field, "a probability")?)?);
            }
            Ok(())
        })?;
    }
    Ok(priors)
}

/// Reads outer regions: one group of check numbers a line, counting from 0.
pub fn parse_groups(bytes: &[u8]) -> Result<Vec<Vec<u32>>> {
    let group = |(line, content)| {
        at_line(line, || fields(content).map(|field| number(field, "a check's number")).collect())
    };
    lines(&text::decode(bytes)?).map(group).collect::<std::result::Result<_, Error>>()
}
