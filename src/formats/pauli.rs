//! Pauli strings.

use super::text::{self, at_line, lines, unexpected};
use crate::code::{Matrix, all_commute};
use crate::error::{Error, Result, ensure};

/// A line's words, without the quotes and brackets of a list.
fn words(line: &str) -> Vec<&str> {
    let bare = text::fields(line).map(|field| field.trim_matches(['[', ']', '\'', '"']));
    bare.filter(|word| !word.is_empty()).collect()
}

/// Drops a sign, and the `i` that Stim writes before capitals for an imaginary one.
fn letters(word: &str) -> &str {
    let word = word.strip_prefix(['+', '-']).unwrap_or(word);
    let is_capitals =
        |rest: &&str| rest.contains(char::is_uppercase) && !rest.contains(char::is_lowercase);
    word.strip_prefix('i').filter(is_capitals).unwrap_or(word)
}

/// Each string comes with its line.
fn matrix(strings: impl Iterator<Item = (usize, String)>) -> Result<Matrix> {
    let mut rows: Vec<Vec<u32>> = Vec::new();
    let mut width = None;
    for (line, letters) in strings {
        at_line(line, || {
            let found = letters.chars().count();
            let qubits = *width.get_or_insert(found);
            let mut row = Vec::new();
            for (x, letter) in (0..).zip(letters.chars()) {
                let z = x + qubits as u32;
                match letter.to_ascii_uppercase() {
                    'I' | '_' => {}
                    'X' => row.push(x),
                    'Z' => row.push(z),
                    'Y' => row.extend([x, z]),
                    _ => return Err(unexpected("I, X, Y, Z or _", &letter.to_string())),
                }
            }
            ensure!(found == qubits, Format, "expected {qubits} Paulis as above, found {found}");
            rows.push(row);
            Ok(())
        })?;
    }
    Matrix::from_rows(2 * width.ok_or_else(|| unexpected("a Pauli string", ""))?, rows)
}

/// Reads Pauli strings such as `XZZXI` or `+X_Z` as rows `[X | Z]`: one a line, or a list with
/// commas on one line. Signs are ignored.
pub fn parse_paulis(bytes: &[u8]) -> Result<Matrix> {
    let text = text::decode(bytes)?;
    let rows: Vec<_> = lines(&text)
        .map(|(line, content)| (line, content, words(content)))
        .filter(|row| !row.2.is_empty())
        .collect();
    let by_word = || {
        matrix(
            rows.iter().flat_map(|row| row.2.iter().map(|word| (row.0, letters(word).to_owned()))),
        )
    };
    let has_strings =
        |words: &[&str]| words.len() > 1 && words.iter().all(|word| letters(word).len() > 1);
    if let Some((line, content, _)) = rows.iter().find(|row| has_strings(&row.2)) {
        if rows.len() == 1 && content.contains([',', ';']) {
            return by_word();
        }
        // The words may be the blocks of one string, as in `ZZI III III`.
        if by_word()
            .is_ok_and(|checks| checks.rows().all(|row| !row.is_empty()) && all_commute(&checks))
        {
            return Err(Error::Format(format!(
                "line {line}: this may be several Pauli strings or the parts of one; write one a line, without gaps"
            )));
        }
    }
    matrix(rows.iter().map(|row| {
        let joined = row.2.concat();
        (row.0, letters(&joined).to_owned())
    }))
}
