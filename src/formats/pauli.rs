//! Pauli strings.

use super::text::{self, at_line, lines, unexpected};
use crate::code::Matrix;
use crate::error::{Result, ensure};

/// Reads one Pauli string a line, such as `XZZXI` or `+X_Z`, as rows `[X | Z]`. Signs are ignored.
pub fn parse_paulis(bytes: &[u8]) -> Result<Matrix> {
    let mut rows: Vec<Vec<u32>> = Vec::new();
    let mut width = None;
    for (line, content) in lines(&text::decode(bytes)?) {
        at_line(line, || {
            let letters: String = text::fields(content).collect();
            let letters = letters.strip_prefix(['+', '-']).unwrap_or(&letters);
            let found = letters.chars().count();
            let qubits = *width.get_or_insert(found);
            ensure!(found == qubits, Format, "expected {qubits} Paulis as above, found {found}");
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
            rows.push(row);
            Ok(())
        })?;
    }
    Matrix::from_rows(2 * width.ok_or_else(|| unexpected("a Pauli string", ""))?, rows)
}
