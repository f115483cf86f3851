use std::io::{BufReader, Read};

use super::input::TextInput;
use super::lines::{Lines, pack_digits};
use crate::error::Result;
use crate::formats::text::at_line;

/// Reads lines of `0` and `1` that may differ in length, such as the pushes of a
/// [`Stream`](crate::Stream). It takes all the text that a [`ShotReader`](super::ShotReader) does.
pub struct RoundReader<'a> {
    input: BufReader<TextInput<'a>>,
    lines: Lines,
    widest: usize,
}

impl<'a> RoundReader<'a> {
    /// A line far beyond `widest` bits is refused before it has been read to its end.
    pub fn new(input: impl Read + Send + 'a, widest: usize) -> Self {
        let input = BufReader::new(TextInput::new(Box::new(input)));
        Self { input, lines: Lines::default(), widest }
    }

    /// Packs the next line that is not blank into `row`, and returns its width in bits. Returns
    /// `None` at the end of the input.
    pub fn read(&mut self, row: &mut Vec<u8>) -> Result<Option<usize>> {
        loop {
            let width = at_line(self.lines.number as usize + 1, || {
                let Some(line) = self.lines.next(&mut self.input, self.widest)? else {
                    return Ok(None);
                };
                let line = str::from_utf8(line).map_or(line, |text| text.trim().as_bytes());
                row.resize(line.len().div_ceil(8), 0);
                pack_digits(line, row).map(|()| Some(line.len()))
            })?;
            if width != Some(0) {
                return Ok(width);
            }
        }
    }

    /// The number of the line that was read last, from 1.
    pub fn line(&self) -> u64 {
        self.lines.number
    }
}
