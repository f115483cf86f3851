use std::io::{BufRead, BufReader, Read};

use super::ShotFormat;
use super::input::TextInput;
use super::lines::{Lines, pack_digits};
use crate::bits;
use crate::error::{Error, Result, ensure};
use crate::formats::text::{self, number, unexpected};

/// Reads shots of some detectors followed by some observables.
pub struct ShotReader<'a> {
    input: BufReader<Box<dyn Read + Send + 'a>>,
    format: ShotFormat,
    detectors: usize,
    /// Detectors and observables together.
    width: usize,
    /// The current shot of `b8`, or 64 of `ptb64`.
    buffer: Vec<u8>,
    shots: u64,
    lines: Lines,
}

impl<'a> ShotReader<'a> {
    /// A reader for shots of `detectors + observables` bits. Text may be gzipped.
    pub fn new(
        input: impl Read + Send + 'a,
        format: ShotFormat,
        detectors: usize,
        observables: usize,
    ) -> Self {
        let input: Box<dyn Read + Send> = match format {
            ShotFormat::B8 | ShotFormat::R8 | ShotFormat::Ptb64 => Box::new(input),
            _ => Box::new(TextInput::new(Box::new(input))),
        };
        let (input, width) =
            (BufReader::with_capacity(1 << 16, input), detectors.saturating_add(observables));
        Self {
            input,
            format,
            detectors,
            width,
            buffer: Vec::new(),
            shots: 0,
            lines: Lines::default(),
        }
    }

    /// Reads the next shot into a bit-packed row. Returns false at the end of the input.
    pub fn read(&mut self, row: &mut [u8]) -> Result<bool> {
        let (expected, found) = (self.width.div_ceil(8), row.len());
        ensure!(found == expected, Shape, "expected a row of {expected} bytes, found {found}");
        row.fill(0);
        let is_inside_group = self.format == ShotFormat::Ptb64 && !self.shots.is_multiple_of(64);
        if !is_inside_group && self.input.fill_buf()?.is_empty() {
            return Ok(false);
        }
        let outcome = match self.format {
            ShotFormat::B8 => self.read_b8(row).map(|()| true),
            ShotFormat::R8 => self.read_r8(row).map(|()| true),
            ShotFormat::Ptb64 => self.read_ptb64(row).map(|()| true),
            _ => self.read_line(row),
        };
        self.shots += 1;
        outcome.map_err(|error| match error {
            Error::Format(cause) => {
                Error::Format(format!("shot {} ({}): {cause}", self.shots, self.format))
            }
            other => other,
        })
    }

    fn read_bytes(&mut self, expected: usize) -> Result<()> {
        let width = self.width;
        ensure!(expected > 0, Format, "expected no data for shots of 0 bits, found some");
        self.buffer.clear();
        let found = (&mut self.input).take(expected as u64).read_to_end(&mut self.buffer)?;
        ensure!(
            found == expected,
            Format,
            "expected {expected} bytes for a width of {width} bits, found {found}"
        );
        Ok(())
    }

    fn read_b8(&mut self, row: &mut [u8]) -> Result<()> {
        self.read_bytes(row.len())?;
        row.copy_from_slice(&self.buffer);
        let width = self.width;
        let found =
            (width..8 * row.len()).rfind(|&bit| bits::get(row, bit)).map_or(width, |bit| bit + 1);
        ensure!(found == width, Format, "expected {width} bits, found at least {found}");
        Ok(())
    }

    fn read_r8(&mut self, row: &mut [u8]) -> Result<()> {
        let (width, mut position) = (self.width, 0);
        for byte in (&mut self.input).bytes() {
            let zeros = byte?;
            position += usize::from(zeros);
            ensure!(position <= width, Format, "expected {width} bits, found at least {position}");
            if zeros != u8::MAX {
                if position == width {
                    return Ok(());
                }
                bits::flip(row, position);
                position += 1;
            }
        }
        Err(Error::Format(format!("expected {width} bits, found the end after {position}")))
    }

    fn read_ptb64(&mut self, row: &mut [u8]) -> Result<()> {
        let shot = (self.shots % 64) as usize;
        if shot == 0 {
            self.read_bytes(8 * self.width)?;
        }
        for (bit, word) in self.buffer.chunks(8).enumerate() {
            row[bit / 8] |= u8::from(bits::get(word, shot)) << (bit % 8);
        }
        Ok(())
    }

    fn read_line(&mut self, row: &mut [u8]) -> Result<bool> {
        let blank_is_a_shot = self.format == ShotFormat::Hits
            || (self.format == ShotFormat::ZeroOne && self.width == 0);
        let (format, detectors, width) = (self.format, self.detectors, self.width);
        while let Some(line) = self.lines.next(&mut self.input, width)? {
            match format {
                _ if line.is_empty() && !blank_is_a_shot => continue,
                ShotFormat::ZeroOne => {
                    pack_digits(line, row)?;
                    let found = line.len();
                    ensure!(found == width, Format, "expected {width} bits, found {found}");
                }
                _ => parse_indices(&String::from_utf8_lossy(line), format, detectors, width, row)?,
            }
            return Ok(true);
        }
        Ok(false)
    }
}

fn parse_indices(
    line: &str,
    format: ShotFormat,
    detectors: usize,
    width: usize,
    row: &mut [u8],
) -> Result<()> {
    let mut fields = text::fields(line);
    let letter = format.letter();
    let is_dets = letter.is_some();
    if is_dets && !fields.next().is_some_and(|word| word.eq_ignore_ascii_case("shot")) {
        return Err(unexpected("a line that starts with 'shot'", line));
    }
    for field in fields {
        let (range, digits) = match field.split_at_checked(1) {
            _ if !is_dets => (0..width, field),
            Some((own, digits))
                if own.chars().next().map(|own| own.to_ascii_uppercase()) == letter =>
            {
                (0..detectors, digits)
            }
            Some(("L" | "l", _)) if width == detectors => {
                return Err(unexpected("no observables", field));
            }
            Some(("L" | "l", digits)) => (detectors..width, digits),
            _ => {
                return Err(unexpected(
                    format!("a target such as {}0 or L0", letter.unwrap_or_default()),
                    field,
                ));
            }
        };
        let index: usize = number(digits, "an index")?;
        if index >= range.len() {
            return Err(unexpected(format!("an index below {}", range.len()), field));
        }
        if bits::get(row, range.start + index) {
            return Err(unexpected("each index once", line));
        }
        bits::flip(row, range.start + index);
    }
    Ok(())
}
