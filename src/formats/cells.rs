//! The cells of a table, as people and their programs spell them.

use std::borrow::Cow;

use super::text::{fields, unexpected};
use crate::error::Result;

pub fn bit(field: &str) -> Result<bool> {
    match field.parse::<f64>() {
        Ok(0.0) => Ok(false),
        Ok(1.0) => Ok(true),
        _ if field.eq_ignore_ascii_case("false") => Ok(false),
        _ if field.eq_ignore_ascii_case("true") => Ok(true),
        _ => Err(unexpected("0 or 1", field)),
    }
}

/// Also as a float, which is how NumPy and pandas write whole numbers.
pub fn index(field: &str, expected: &str) -> Result<u32> {
    let is_index = |value: &f64| value.fract() == 0.0 && (0.0..=u32::MAX.into()).contains(value);
    let value = field.parse().ok().filter(is_index);
    value.map(|value| value as u32).ok_or_else(|| unexpected(expected, field))
}

/// That of Excel's first line, `sep=;`.
pub fn declared_separator(line: &str) -> Option<char> {
    let line = line.trim_end_matches(' ').trim_matches('"');
    line.get(..4)?.eq_ignore_ascii_case("sep=").then(|| line[4..].chars().next())?
}

/// Semicolons replace an unusual separator, and keep decimal commas apart from it.
pub fn with_usual_separator(text: &str, separator: char) -> Cow<'_, str> {
    if " \t,;".contains(separator) { text.into() } else { text.replace(separator, ";").into() }
}

/// Whether a line's commas are likelier decimal ones than separators: in a column, beside other
/// separators, or before digits that are no probability.
pub fn has_decimal_commas(line: &str, is_column: bool) -> bool {
    let is_digits =
        |field: &str| !field.is_empty() && field.bytes().all(|byte| byte.is_ascii_digit());
    let is_one_number = |word: &str| {
        word.split_once(',').is_some_and(|(whole, rest)| {
            let (decimals, exponent) = rest.split_once(['e', 'E']).unwrap_or((rest, "0"));
            is_digits(whole) && is_digits(decimals) && exponent.parse::<i32>().is_ok()
        })
    };
    let is_between_digits =
        |three: &[u8]| three[1] == b',' && three[0].is_ascii_digit() && three[2].is_ascii_digit();
    // A comma before a space is a separator, and then so are the others.
    let has_other_separators = line.trim().contains([';', ' ', '\t', '"']) && !line.contains(", ");
    let is_no_probability = |field: &str| is_digits(field) && !["0", "1"].contains(&field);
    !line.contains('.')
        && line.as_bytes().windows(3).any(is_between_digits)
        && (is_column && line.starts_with("0,")
            || has_other_separators && line.split([';', ' ', '\t', '"']).any(is_one_number)
            || fields(line).any(is_no_probability))
}
