//! Reading inputs by name.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result};
use flate2::bufread::MultiGzDecoder;

pub const GZIP_MAGIC: &[u8] = b"\x1f\x8b";

/// Parses a whole file, and puts its name before any error.
pub fn load<T>(path: &Path, parse: impl FnOnce(&[u8]) -> qgbp::Result<T>) -> Result<T> {
    let parsed = fs::read(path).map_err(qgbp::Error::from).and_then(|bytes| parse(&bytes));
    parsed.with_context(|| path.display().to_string())
}

/// `None` for standard input or output.
pub fn named(path: Option<&Path>) -> Option<&Path> {
    path.filter(|path| *path != Path::new("-"))
}

pub fn is_named_gzip(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}

/// A file or standard input, and its name for messages.
pub fn open(path: Option<&Path>) -> Result<(Box<dyn Read + Send>, String)> {
    let Some(path) = named(path) else { return Ok((Box::new(io::stdin()), "stdin".into())) };
    let name = path.display().to_string();
    let mut file = BufReader::new(File::open(path).context(name.clone())?);
    // Binary shots can start with any bytes, so the name too must say that they are gzipped.
    let is_gzipped =
        is_named_gzip(path) && file.fill_buf().context(name.clone())?.starts_with(&GZIP_MAGIC[..1]);
    Ok((if is_gzipped { Box::new(MultiGzDecoder::new(file)) } else { Box::new(file) }, name))
}
