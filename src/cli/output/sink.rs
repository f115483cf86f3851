//! The bytes of an output: compressed if its name says so, and dropped once nobody reads them.

use std::io::{self, ErrorKind, Write};

use flate2::Compression;
use flate2::write::GzEncoder;

/// Compressed bytes are passed on in pieces of this size.
const PIECE_BYTES: usize = 1 << 16;

pub struct Sink {
    target: Box<dyn Write + Send>,
    gzip: Option<Member>,
    /// Whether the target is a pipe whose reader has left.
    pub is_closed: bool,
}

/// A gzip file is a series of members, and is valid after each.
struct Member {
    encoder: GzEncoder<Vec<u8>>,
    is_due: bool,
}

impl Member {
    fn new(is_due: bool) -> Self {
        Self { encoder: GzEncoder::new(Vec::new(), Compression::fast()), is_due }
    }
}

impl Sink {
    pub fn new(target: Box<dyn Write + Send>, compresses: bool) -> Self {
        // Even an empty gzip file needs one member.
        Self { target, gzip: compresses.then(|| Member::new(true)), is_closed: false }
    }

    pub fn compresses(&self) -> bool {
        self.gzip.is_some()
    }

    /// Makes what has been written a whole file.
    pub fn seal(&mut self) -> io::Result<()> {
        if let Some(member) = self.gzip.as_mut().filter(|member| member.is_due) {
            let rest = std::mem::replace(member, Member::new(false)).encoder.finish()?;
            self.pass_on(|target| target.write_all(&rest))?;
        }
        self.flush()
    }

    fn pass_on(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        match if self.is_closed { Ok(()) } else { write(&mut self.target) } {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => self.is_closed = true,
            other => other?,
        }
        Ok(())
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(Member { encoder, is_due }) = &mut self.gzip else {
            return self.pass_on(|target| target.write_all(bytes)).map(|()| bytes.len());
        };
        *is_due = true;
        encoder.write_all(bytes)?;
        if encoder.get_ref().len() >= PIECE_BYTES {
            let piece = std::mem::take(encoder.get_mut());
            self.pass_on(|target| target.write_all(&piece))?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.pass_on(|target| target.flush())
    }
}
