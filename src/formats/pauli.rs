//! Pauli strings.

use super::text::{self, at_line, lines, unexpected};
use crate::code::{Matrix, all_commute};
use crate::error::{Error, Result, ensure};

/// A line's words, without the quotes and brackets of a list.
fn words(line: &str) -> Vec<&str> {
    let bare = text::fields(line).map(|field| field.trim_matches(['[', ']', '\'', '"']));
    bare.filter(|word| !word.is_empty()).collect()
}

fn unsigned(word: &str) -> &str {
    word.strip_prefix(['+', '-']).unwrap_or(word)
}

/// The letters after an `i` that may be Stim's imaginary sign, which stands before capitals.
fn after_phase(word: &str) -> Option<&str> {
    let is_capitals = |rest: &&str| !rest.is_empty() && !rest.contains(char::is_lowercase);
    unsigned(word).strip_prefix('i').filter(is_capitals)
}

/// Drops the signs of some strings. A leading `i` is a qubit or a phase, whichever gives its string
/// the length of the others. Where both do, it is a phase.
fn without_signs(strings: &[(usize, String)]) -> Vec<(usize, &str)> {
    let length = |word: &str| unsigned(word).chars().count();
    let words = || strings.iter().map(|string| string.1.as_str());
    let plain = words().find(|word| after_phase(word).is_none()).map(length);
    let shortest = words().map(length).min().unwrap_or(0);
    let qubits = match plain {
        Some(qubits) => qubits,
        _ if words().any(|word| length(word) > shortest) => shortest,
        _ => shortest.saturating_sub(1),
    };
    let letters =
        |word| after_phase(word).filter(|_| length(word) > qubits).unwrap_or(unsigned(word));
    strings.iter().map(|(line, word)| (*line, letters(word))).collect()
}

/// Each string comes with its line.
fn matrix(strings: impl Iterator<Item = (usize, String)>) -> Result<Matrix> {
    let mut rows: Vec<Vec<u32>> = Vec::new();
    let mut width = None;
    for (line, letters) in without_signs(&Vec::from_iter(strings)) {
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
    let by_word =
        || matrix(rows.iter().flat_map(|row| row.2.iter().map(|word| (row.0, word.to_string()))));
    let has_strings =
        |words: &[&str]| words.len() > 1 && words.iter().all(|word| unsigned(word).len() > 1);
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
    matrix(rows.iter().map(|row| (row.0, row.2.concat())))
}
