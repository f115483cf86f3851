//! Gzipped files.

use std::borrow::Cow;
use std::io::Read;

use flate2::bufread::MultiGzDecoder;

use crate::error::{Error, Result};
use crate::limits::{self, MAX_EDGES};

/// With the one compression method that there is.
pub const MAGIC: &[u8] = b"\x1f\x8b\x08";
const MAX_BYTES: usize = 16 * MAX_EDGES - 1;

/// The bytes as they are, unless they are gzipped.
pub fn unpack(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    if !bytes.starts_with(MAGIC) {
        return Ok(bytes.into());
    }
    let mut plain = Vec::new();
    let read = MultiGzDecoder::new(bytes).take(MAX_BYTES as u64 + 1).read_to_end(&mut plain);
    read.map_err(|cause| Error::Format(format!("expected a whole gzip file: {cause}")))?;
    limits::check("bytes in a gzip file", plain.len(), MAX_BYTES)?;
    Ok(plain.into())
}
