//! Lists of indices, masks, and groups of checks.

use super::cells::{bit, index};
use super::table::{Content, Table};
use super::text::{self, at_line, fields, lines};
use super::{gzip, npy};
use crate::error::{Error, Result, ensure};

/// Without the brackets of a printed list, and without the letter in `D5` or `L0`.
fn table(bytes: &[u8], content: Content) -> Result<Table> {
    let text = text::decode(bytes)?.replace(['[', ']', '{', '}', '\''], "");
    let is_separator = |c: char| c.is_whitespace() || ",;|\"".contains(c);
    let bare = text.split_inclusive(is_separator).map(|word| {
        let is_number = |rest: &&str| rest.trim_end_matches(is_separator).parse::<u32>().is_ok();
        word.strip_prefix(['D', 'd', 'L', 'l']).filter(is_number).unwrap_or(word)
    });
    Ok(Table::new(&String::from_iter(bare), content))
}

fn rows<T>(table: &Table, cell: impl Fn(&str) -> Result<T>) -> Result<Vec<Vec<T>>> {
    let row = |(line, content)| at_line(line, || fields(content).map(&cell).collect());
    lines(&table.text).map(row).collect()
}

/// The numbers of one list, which may be a mask.
fn numbers(bytes: &[u8], count: Option<usize>) -> Result<Vec<u32>> {
    let bytes = &*gzip::unpack(bytes)?;
    if bytes.starts_with(npy::MAGIC) {
        let array = npy::Array::parse(bytes)?;
        let is_vector = array.shape.iter().filter(|&&length| length != 1).count() <= 1;
        ensure!(is_vector, Format, "expected a vector, found shape {:?}", array.shape);
        return array.values().map(|value| index(&value.to_string(), "an index")).collect();
    }
    let table = table(bytes, Content::List)?;
    let run = table.text.trim();
    if run.len() > 2 && Some(run.len()) == count && run.bytes().all(|byte| byte | 1 == b'1') {
        return Ok(run.bytes().map(|byte| u32::from(byte & 1)).collect());
    }
    let rows = rows(&table, |cell| bit(cell).map(u32::from).or_else(|_| index(cell, "an index")))?;
    let width = rows.first().map_or(0, Vec::len);
    let is_block = rows.len() > 1 && width > 1 && rows.iter().all(|row| row.len() == width);
    let cause = match &rows[..] {
        _ if !is_block => return Ok(rows.concat()),
        _ if table.had_index || table.header_cells == width => "has several columns",
        _ if !table.text.contains([',', ';', '\t']) => return Ok(rows.concat()),
        [first, second] if width == 2 && [first[0], second[0]] == [0, 1] => {
            "has a first column that may be an index"
        }
        [first, second]
            if first.iter().copied().eq(0..width as u32) && second[0] != width as u32 =>
        {
            "has a first row that may be a header"
        }
        _ => return Ok(rows.concat()),
    };
    Err(Error::Format(format!(
        "the table {cause}; give the numbers alone, in one row or one column"
    )))
}

/// Reads whole numbers from text or from a `.npy` vector. In text each may follow a `D` or an `L`,
/// and the table may have a header and an index column.
pub fn parse_indices(bytes: &[u8]) -> Result<Vec<u32>> {
    numbers(bytes, None)
}

/// As [`parse_indices`], for some of `count` things. A mask with a 0 or a 1 for each is read too.
pub fn parse_subset(bytes: &[u8], count: usize) -> Result<Vec<u32>> {
    let numbers = numbers(bytes, Some(count))?;
    // A list repeats nothing, so only a mask has more than two of 0 and 1, or two equal ones.
    let is_mask = numbers.iter().all(|&number| number <= 1)
        && (numbers.len() > 2 || count == 2 && matches!(numbers[..], [a, b] if a == b));
    if !is_mask {
        return Ok(numbers);
    }
    let found = numbers.len();
    ensure!(
        found == count,
        Format,
        "expected a list, or a mask of {count} entries, found a mask of {found}"
    );
    Ok((0..).zip(numbers).filter(|entry| entry.1 == 1).map(|entry| entry.0).collect())
}

/// Reads outer regions: one group of check numbers a line, counting from 0.
pub fn parse_groups(bytes: &[u8]) -> Result<Vec<Vec<u32>>> {
    rows(&table(bytes, Content::Groups)?, |cell| index(cell, "a check's number"))
}
