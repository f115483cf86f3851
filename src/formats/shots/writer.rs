use std::io::{BufWriter, Write};

use super::ShotFormat;
use crate::bits;
use crate::error::{Result, ensure};

/// Writes shots of some detectors followed by some observables.
pub struct ShotWriter<W: Write> {
    output: BufWriter<W>,
    format: ShotFormat,
    detectors: usize,
    /// Detectors and observables together.
    width: usize,
    /// The current shot, or the current 64 shots of `ptb64`.
    buffer: Vec<u8>,
    shots: u64,
}

impl<W: Write> ShotWriter<W> {
    /// A writer for shots of `detectors + observables` bits. Only `dets` tells the two apart.
    pub fn new(output: W, format: ShotFormat, detectors: usize, observables: usize) -> Self {
        let (output, width) =
            (BufWriter::with_capacity(1 << 16, output), detectors.saturating_add(observables));
        Self { output, format, detectors, width, buffer: Vec::new(), shots: 0 }
    }

    /// Writes one bit-packed shot.
    pub fn write(&mut self, row: &[u8]) -> Result<()> {
        let Self { buffer, width, detectors, .. } = self;
        let (expected, found) = (width.div_ceil(8), row.len());
        ensure!(found == expected, Shape, "expected a row of {expected} bytes, found {found}");
        let ones = bits::row_ones(row).take_while(|bit| bit < width);
        let in_group = (self.shots % 64) as usize;
        self.shots += 1;
        match self.format {
            ShotFormat::B8 => buffer.extend_from_slice(row),
            ShotFormat::ZeroOne => {
                buffer.resize(*width, b'0');
                ones.for_each(|bit| buffer[bit] = b'1');
                buffer.push(b'\n');
            }
            ShotFormat::R8 => {
                let mut position = 0;
                for bit in ones.chain([*width]) {
                    buffer.extend(std::iter::repeat_n(u8::MAX, (bit - position) / 255));
                    buffer.push(((bit - position) % 255) as u8);
                    position = bit + 1;
                }
            }
            ShotFormat::Ptb64 => {
                buffer.resize(8 * *width, 0);
                ones.for_each(|bit| bits::flip(buffer, 64 * bit + in_group));
                if in_group < 63 {
                    return Ok(());
                }
            }
            ShotFormat::Hits => {
                for bit in ones {
                    write!(buffer, "{bit},")?;
                }
                buffer.pop();
                buffer.push(b'\n');
            }
            ShotFormat::Dets | ShotFormat::ErrorDets => {
                let letter = self.format.letter().unwrap_or_default();
                buffer.extend_from_slice(b"shot");
                for bit in ones {
                    match bit.checked_sub(*detectors) {
                        None => write!(buffer, " {letter}{bit}")?,
                        Some(observable) => write!(buffer, " L{observable}")?,
                    }
                }
                buffer.push(b'\n');
            }
        }
        self.output.write_all(buffer)?;
        buffer.clear();
        Ok(())
    }

    /// Where the shots go.
    pub fn get_ref(&self) -> &W {
        self.output.get_ref()
    }

    /// Passes on the shots written so far.
    pub fn flush(&mut self) -> Result<()> {
        Ok(self.output.flush()?)
    }

    /// Flushes, and fails if `ptb64` is left with part of a group.
    pub fn finish(mut self) -> Result<()> {
        let shots = self.shots;
        let is_whole = self.format != ShotFormat::Ptb64 || shots.is_multiple_of(64);
        ensure!(is_whole, Format, "ptb64: expected a multiple of 64 shots, found {shots}");
        self.flush()
    }
}
