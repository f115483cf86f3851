//! The lines of a stream of text, whatever its line ends.

use std::io::BufRead;

use crate::bits;
use crate::error::{Result, ensure};
use crate::formats::text::unexpected;

#[derive(Default)]
pub struct Lines {
    line: Vec<u8>,
    /// Of the current line, from 1.
    pub number: u64,
    /// Whether it ended in a `\r`, which a `\n` may follow.
    is_after_return: bool,
}

impl Lines {
    /// The next line, trimmed, for shots of `width` bits. It waits for nothing beyond the line's
    /// end.
    pub fn next(&mut self, input: &mut impl BufRead, width: usize) -> Result<Option<&[u8]>> {
        let longest = width.saturating_mul(32).saturating_add(1 << 16);
        self.line.clear();
        self.number += 1;
        if self.is_after_return && input.fill_buf()?.starts_with(b"\n") {
            input.consume(1);
        }
        loop {
            let available = input.fill_buf()?;
            let end = available.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let taken = end.unwrap_or(available.len());
            self.is_after_return = end.is_some_and(|end| available[end] == b'\r');
            self.line.extend_from_slice(&available[..taken]);
            input.consume(taken + usize::from(end.is_some()));
            if end.is_some() || taken == 0 {
                // Files that were joined have their byte-order marks in the middle.
                let line = self.line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.line);
                return Ok((end.is_some() || !line.is_empty()).then(|| line.trim_ascii()));
            }
            ensure!(
                self.line.len() <= longest,
                Format,
                "expected {width} bits, found a far longer line"
            );
        }
    }
}

/// Packs a line of `0` and `1` into as much of `row` as it fills.
pub fn pack_digits(line: &[u8], row: &mut [u8]) -> Result<()> {
    if let Some(position) = line.iter().position(|&byte| byte | 1 != b'1') {
        return Err(unexpected("only 0 and 1", &String::from_utf8_lossy(&line[position..])));
    }
    for (byte, digits) in row.iter_mut().zip(line.chunks(8)) {
        // The product gathers the low bit of each digit into the top byte.
        *byte = ((bits::word(digits) & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080)
            >> 56) as u8;
    }
    Ok(())
}
