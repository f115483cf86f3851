//! What all text formats share: encodings, line ends, fields and located errors.

use std::fmt::Display;
use std::io::Read;
use std::str::FromStr;

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{Error, Result, ensure};

/// Strips a byte-order mark, and turns UTF-16 that has one into UTF-8.
pub fn utf8_reader(input: impl Read) -> impl Read {
    DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(input)
}

/// The byte-order mark of UTF-16 that starts without one.
pub fn missing_mark(start: &[u8]) -> &'static [u8] {
    match start {
        [1..0x80, 0, ..] => b"\xff\xfe",
        [0, 1..0x80, ..] => b"\xfe\xff",
        _ => b"",
    }
}

/// The text with `\n` for every line end. Bytes that are not UTF-8 matter only outside comments.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let bytes = &*super::gzip::unpack(bytes)?;
    let mut utf8 = Vec::new();
    utf8_reader(missing_mark(bytes).chain(bytes)).read_to_end(&mut utf8)?;
    let text = String::from_utf8_lossy(&utf8);
    ensure!(!text.contains('\0'), Format, "expected text, found binary data");
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The error values of spreadsheets in English and German, and those without a closing mark.
const ERROR_VALUES: [&str; 15] = [
    "N/A", "NV", "N/D", "N/B", "DIV/0!", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!", "SPILL!",
    "CALC!", "BEZUG!", "WERT!", "ZAHL!",
];

/// Whether what follows a `#` makes it a cell with a spreadsheet's error value, such as `#N/A`, and
/// not a comment. Those of other languages are known by their shape and by the cells after them.
fn is_error_value(after_hash: &str) -> bool {
    let mut cells = fields(after_hash);
    let word = cells.next().filter(|word| after_hash.starts_with(word)).unwrap_or_default();
    let is_name = |name: &str| {
        !name.is_empty() && name.chars().all(|c| c.is_uppercase() || "/0¡¿".contains(c))
    };
    let has_shape = word.strip_suffix(['!', '?']).is_some_and(is_name);
    let is_known = ERROR_VALUES.contains(&word);
    (is_known || has_shape && cells.clone().next().is_some())
        && cells.all(|cell| {
            cell.starts_with('#') || cell.parse::<f64>().is_ok_and(|value| is_known || value <= 1.0)
        })
}

pub fn without_comment(line: &str) -> &str {
    match line.split_once('#') {
        Some((before, after)) if !before.ends_with([',', ';']) && !is_error_value(after) => {
            before.trim_end()
        }
        _ => line.trim_end(),
    }
}

/// The numbered lines that hold more than a comment, with their indents.
pub fn indented_lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines().map(without_comment)).filter(|line| !line.1.is_empty())
}

/// The same, trimmed.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    indented_lines(text).map(|(line, content)| (line, content.trim_start()))
}

/// A line's fields, between commas, semicolons, tabs or spaces, and without quotes.
pub fn fields(line: &str) -> impl Iterator<Item = &str> + Clone {
    let pieces = line.split(|c: char| c == ',' || c == ';' || c.is_whitespace());
    pieces.map(|field| field.trim_matches('"')).filter(|field| !field.is_empty())
}

/// Runs `parse`, and puts the line number before its error.
pub fn at_line<T>(line: usize, parse: impl FnOnce() -> Result<T>) -> Result<T> {
    parse().map_err(|error| match error {
        Error::Limit(message) => Error::Limit(format!("line {line}: {message}")),
        other => Error::Format(format!("line {line}: {other}")),
    })
}

/// Quotes at most a few words of the input, on one line.
pub fn unexpected(expected: impl Display, found: &str) -> Error {
    let excerpt: String = found.chars().take(40).flat_map(char::escape_debug).collect();
    let found = if found.is_empty() { "nothing".into() } else { format!("'{excerpt}'") };
    Error::Format(format!("expected {expected}, found {found}"))
}

pub fn number<T: FromStr>(field: &str, expected: &str) -> Result<T> {
    field.parse().map_err(|_| unexpected(expected, field))
}
