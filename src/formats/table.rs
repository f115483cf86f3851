//! The one reader of the tables that users type or export. It takes off the title, the header row
//! and the index column, as spreadsheets, pandas and R write them.
//!
//! A broken row of data must not pass for any of them, since the table would then shrink unseen.

use super::cells::{bit, declared_separator, with_usual_separator};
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

/// What a table holds. Lists and groups may well count from 0, so less passes for a label there.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    /// Bits or probabilities.
    Values,
    /// One list of indices or one mask, which may be wrapped over several rows.
    List,
    /// A list in each row.
    Groups,
}

/// How many of the rows stand above the data, and whether the others begin with a label.
fn find(rows: &[&str], content: Content) -> (usize, bool) {
    let mut widths = rows.iter().map(|row| fields(row).count());
    let width = if content == Content::Groups { widths.skip(1).max() } else { widths.next_back() };
    let width = width.unwrap_or(0);
    // Among indices, any number may be one of them.
    let may_head = |row: &str| content == Content::Values || !fields(row).any(is_number);
    let headings = rows.iter().take_while(|row| is_heading(row, width) && may_head(row)).count();
    let [first, below @ ..] = &rows[headings..] else { return (0, false) };
    let is_above_mask = || matches!(below, [row] if fields(first).count() == width && fields(row).all(|cell| bit(cell).is_ok()));
    let is_numbered = is_numbering(first, below, width)
        && (content == Content::Values
            || !is_number(split_first(first).0)
            || content == Content::List && is_above_mask());
    let (above, data) = rows.split_at(headings + usize::from(is_numbered));
    let may_guess = content != Content::Groups;
    let announces_index = |header: &&str| {
        let cells = fields(header).count();
        has_corner(header, data, width)
            || is_numbered && cells + 1 == width
            || may_guess && cells + 1 >= width && counts_from(1, first_cells(data)) > Some(3)
    };
    let has_index = above.last().is_some_and(announces_index)
        || may_guess && counts_from(0, first_cells(data)) > Some(2)
        || content == Content::Values && data.len() > 1 && first_cells(data).all(is_name);
    (above.len(), has_index && width > 1)
}

/// Whether a line can only be a title.
pub fn is_title(line: &str) -> bool {
    !line.contains(':') && is_heading(line, 0)
}

/// A table without its labels and its comments.
pub struct Table {
    /// Every line keeps its number.
    pub text: String,
    /// The cells in the row above the data, or 0.
    pub header_cells: usize,
    pub had_index: bool,
}

impl Table {
    pub fn new(text: &str, content: Content) -> Self {
        let text = match text.lines().next().and_then(declared_separator) {
            Some(separator) => {
                &*with_usual_separator(&text[text.find('\n').unwrap_or(text.len())..], separator)
            }
            None => text,
        };
        let rows =
            Vec::from_iter(indented_lines(text).filter(|row| fields(row.1).next().is_some()));
        let (skipped, had_index) = find(&Vec::from_iter(rows.iter().map(|row| row.1)), content);
        let (mut stripped, mut line) = (String::with_capacity(text.len()), 1);
        for &(number, row) in &rows[skipped..] {
            stripped
                .extend(std::iter::repeat_n('\n', number - std::mem::replace(&mut line, number)));
            stripped += if had_index { split_first(row).1 } else { row };
        }
        let cells =
            |row: &str| row.split([',', ';', '\t']).filter(|cell| !cell.trim().is_empty()).count();
        let header_cells = rows[..skipped].last().map_or(0, |row| cells(row.1));
        Self { text: stripped, header_cells, had_index }
    }
}
