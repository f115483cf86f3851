//! Undoes the gzip and the text encoding of a stream of shots.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::MultiGzDecoder;

use crate::formats::{gzip, text};

type Source<'a> = Box<dyn Read + Send + 'a>;

/// Goes by what the first read brings, and makes it only when asked for data: a program that writes
/// one short shot must not be kept waiting for more.
pub struct TextInput<'a> {
    source: Source<'a>,
    has_begun: bool,
}

impl<'a> TextInput<'a> {
    pub fn new(source: Source<'a>) -> Self {
        Self { source, has_begun: false }
    }
}

fn first_byte(source: Source<'_>) -> io::Result<(Option<u8>, BufReader<Source<'_>>)> {
    let mut source = BufReader::new(source);
    Ok((source.fill_buf()?.first().copied(), source))
}

impl Read for TextInput<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !std::mem::replace(&mut self.has_begun, true) {
            let (mut first, mut source) =
                first_byte(std::mem::replace(&mut self.source, Box::new(io::empty())))?;
            if first == Some(gzip::MAGIC[0]) {
                (first, source) = first_byte(Box::new(MultiGzDecoder::new(source)))?;
            }
            // Only a byte-order mark starts with anything but ASCII.
            let mark = text::missing_mark(source.buffer());
            self.source = match (first, mark) {
                (Some(0x80..), _) | (_, [_, ..]) => Box::new(text::utf8_reader(mark.chain(source))),
                _ => Box::new(source),
            };
        }
        self.source.read(buffer)
    }
}
