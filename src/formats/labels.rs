//! Takes the title, the header row and the index column off a table of numbers, as spreadsheets,
//! pandas and R write them.
//!
//! A broken row of data must not pass for any of them, since the table would then shrink unseen.

use super::text::{fields, indented_lines};

/// What programs write for a number that is missing.
const MISSING: [&str; 6] = ["na", "n/a", "<na>", "none", "null", "missing"];
/// What they call an index.
const INDEX_NAMES: [&str; 3] = ["", "index", "unnamed: 0"];

fn is_number(field: &str) -> bool {
    field.parse::<f64>().is_ok()
        || ["true", "false"].iter().any(|word| field.eq_ignore_ascii_case(word))
}

/// Whether a field is a name, and not a number with a typing error.
fn is_name(field: &str) -> bool {
    let looks_like_bits =
        field.len() > 2 && field.bytes().filter(|byte| byte | 1 == b'1').count() + 1 >= field.len();
    field.contains(char::is_alphabetic)
        && !field.starts_with(|first: char| first.is_ascii_digit() || "#.+-".contains(first))
        && !is_number(field)
        && !looks_like_bits
        && !MISSING.iter().any(|word| field.eq_ignore_ascii_case(word))
}

/// A line's first cell, and the others.
fn split_first(line: &str) -> (&str, &str) {
    let separators: &[char] = match line {
        _ if line.contains([',', ';']) => &[',', ';'],
        _ if line.contains('\t') => &['\t'],
        _ => &[' '],
    };
    let line = line.trim_start_matches(' ');
    let (first, rest) = line.split_once(separators).unwrap_or((line, ""));
    (first.trim().trim_matches('"'), rest)
}

fn first_cells<'a>(rows: &[&'a str]) -> impl Iterator<Item = &'a str> {
    rows.iter().map(|row| split_first(row).0)
}

/// If fields count up from `first`, the number that would come next.
fn counts_from<'a>(first: usize, mut fields: impl Iterator<Item = &'a str>) -> Option<usize> {
    fields.try_fold(first, |next, field| (field.parse() == Ok(next as f64)).then_some(next + 1))
}

/// A title or a header has a name first, and numbers only if it is not shaped like a row of data.
fn is_heading(row: &str, width: usize) -> bool {
    let numbers = fields(row).filter(|field| is_number(field)).count();
    let is_like_data =
        numbers > 0 && (fields(row).count() == width || width > 2 && numbers + 1 >= width);
    fields(row).next().is_some_and(is_name) && !is_like_data
}

/// Whether a header has a cell for an index, before one for each other column.
fn has_corner(header: &str, data: &[&str], width: usize) -> bool {
    let (corner, columns) = split_first(header);
    INDEX_NAMES.contains(&corner.to_lowercase().as_str())
        && fields(columns).count() + 1 == width
        && first_cells(data).all(|cell| !cell.is_empty())
}

/// Whether a row is the numbers of the columns.
fn is_numbering(row: &str, data: &[&str], width: usize) -> bool {
    let (corner, columns) = split_first(row);
    let is_after_corner =
        fields(columns).count() + 1 == width && counts_from(0, fields(columns)).is_some();
    // With one or two columns, only an index below tells their numbers from a broken row of bits.
    let is_index = counts_from(0, first_cells(data)).is_some()
        || first_cells(data).any(|cell| !["0", "1"].contains(&cell));
    let is_plain =
        width > 3 && is_name(corner) || has_corner(row, data, width) && (width > 3 || is_index);
    !data.is_empty() && (counts_from(0, fields(row)) > Some(2) || is_after_corner && is_plain)
}

/// How many of the rows stand above the data, and whether the others begin with a label.
fn find(rows: &[&str]) -> (usize, bool) {
    let width = rows.last().map_or(0, |last| fields(last).count());
    let headings = rows.iter().take_while(|row| is_heading(row, width)).count();
    let [first, below @ ..] = &rows[headings..] else { return (0, false) };
    let is_numbered = is_numbering(first, below, width);
    let (above, data) = rows.split_at(headings + usize::from(is_numbered));
    let announces_index = |header: &&str| {
        let cells = fields(header).count();
        has_corner(header, data, width)
            || is_numbered && cells + 1 == width
            || cells + 1 >= width && counts_from(1, first_cells(data)) > Some(3)
    };
    let has_index = above.last().is_some_and(announces_index)
        || counts_from(0, first_cells(data)) > Some(2)
        || data.len() > 1 && first_cells(data).all(is_name);
    (above.len(), has_index && width > 1)
}

/// The text without its labels and its comments. Every line keeps its number.
pub fn strip(text: &str) -> String {
    let declared = text.lines().next().and_then(|line| {
        let line = line.trim_end_matches(' ').trim_matches('"');
        line.get(..4)?.eq_ignore_ascii_case("sep=").then(|| line[4..].chars().next())?
    });
    let text = match declared {
        // Excel's line names the separator. Semicolons keep decimal commas apart from it.
        Some(separator) => {
            let body = &text[text.find('\n').unwrap_or(text.len())..];
            &if " \t,;".contains(separator) {
                body.to_owned()
            } else {
                body.replace(separator, ";")
            }
        }
        None => text,
    };
    let rows = Vec::from_iter(indented_lines(text).filter(|row| fields(row.1).next().is_some()));
    let (skipped, has_index) = find(&Vec::from_iter(rows.iter().map(|row| row.1)));
    let (mut stripped, mut line) = (String::with_capacity(text.len()), 1);
    for &(number, row) in &rows[skipped..] {
        stripped.extend(std::iter::repeat_n('\n', number - std::mem::replace(&mut line, number)));
        stripped += if has_index { split_first(row).1 } else { row };
    }
    stripped
}
