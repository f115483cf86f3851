//! A file that only grows, and that may be gzipped. Shards may share it.

use std::fs::File;
use std::io::{self, BufRead, ErrorKind, Read, Seek, Write};
use std::path::Path;

use flate2::Compression;
use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;

use crate::cli::files::{GZIP_MAGIC, is_named_gzip};

pub struct Log {
    file: File,
    /// Each append is then a member of its own.
    is_gzipped: bool,
    /// Where each member ends, in the text and in the file.
    members: Vec<(usize, usize)>,
}

impl Log {
    /// Opens and locks the file, and returns its text. A member that was cut short is dropped.
    pub fn open(path: &Path) -> io::Result<(Self, Vec<u8>)> {
        let mut file = File::options().read(true).append(true).create(true).open(path)?;
        // Not every file system has locks, and one writer needs none.
        let _ = file.lock();
        let mut bytes = Vec::new();
        if file.metadata()?.is_file() {
            file.rewind()?;
            file.read_to_end(&mut bytes)?;
        }
        // Earlier releases wrote text whatever the name, and such a file stays text.
        let is_gzipped = bytes.first().map_or(is_named_gzip(path), |&first| first == GZIP_MAGIC[0]);
        let mut log = Self { file, is_gzipped, members: vec![(0, 0)] };
        if !is_gzipped {
            return Ok((log, bytes));
        }
        let (mut rest, mut text) = (&bytes[..], Vec::new());
        while !rest.fill_buf()?.is_empty() {
            match GzDecoder::new(&mut rest).read_to_end(&mut text) {
                Ok(_) => log.members.push((text.len(), bytes.len() - rest.len())),
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => break,
                Err(error) => return Err(error),
            }
        }
        Ok((log, text))
    }

    /// Cuts the file down to the first `length` bytes of its `text`.
    pub fn keep(&mut self, text: &[u8], length: usize) -> io::Result<()> {
        let (whole, bytes) = match self.members.iter().rfind(|member| member.0 <= length) {
            Some(&member) if self.is_gzipped => member,
            _ => (length, length),
        };
        if (bytes as u64) < self.file.metadata()?.len() {
            self.file.set_len(bytes as u64)?;
        }
        if whole < length { self.write(&text[whole..length]) } else { Ok(()) }
    }

    /// Appends to the file while it is locked.
    pub fn write(&mut self, text: &[u8]) -> io::Result<()> {
        if !self.is_gzipped {
            return self.file.write_all(text);
        }
        let mut member = GzEncoder::new(Vec::new(), Compression::default());
        member.write_all(text)?;
        self.file.write_all(&member.finish()?)
    }

    pub fn unlock(&self) {
        let _ = self.file.unlock();
    }

    pub fn append(&mut self, text: &[u8]) -> io::Result<()> {
        let _ = self.file.lock();
        let written = self.write(text);
        self.unlock();
        written
    }
}
