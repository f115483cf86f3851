//! Reading inputs by name, and writing outputs without harming what exists.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use flate2::read::MultiGzDecoder;
use same_file::Handle;
use tempfile::TempPath;

/// Parses a whole file, and puts its name before any error.
pub fn load<T>(path: &Path, parse: impl FnOnce(&[u8]) -> qgbp::Result<T>) -> Result<T> {
    let parsed = fs::read(path).map_err(qgbp::Error::from).and_then(|bytes| parse(&bytes));
    parsed.with_context(|| path.display().to_string())
}

fn named(path: Option<&Path>) -> Option<&Path> {
    path.filter(|path| *path != Path::new("-"))
}

/// A file or standard input, and its name for messages.
pub fn open(path: Option<&Path>) -> Result<(Box<dyn Read + Send>, String)> {
    let Some(path) = named(path) else { return Ok((Box::new(io::stdin()), "stdin".into())) };
    let name = path.display().to_string();
    let file = File::open(path).context(name.clone())?;
    // Binary shots can start with any bytes, so only the name can say that they are gzipped.
    let is_gzipped = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    Ok((if is_gzipped { Box::new(MultiGzDecoder::new(file)) } else { Box::new(file) }, name))
}

/// A file or standard output. A regular file is replaced only by [`Output::commit`].
pub struct Output {
    pub name: String,
    pub sink: Box<dyn Write>,
    /// The temporary file behind `sink`, and where it belongs.
    staged: Option<(TempPath, PathBuf)>,
}

impl Output {
    /// Refuses a path that is one of `inputs` or standard input.
    pub fn create(path: Option<&Path>, inputs: &[&Path]) -> Result<Self> {
        let Some(path) = named(path) else {
            return Ok(Self { name: "stdout".into(), sink: Box::new(io::stdout()), staged: None });
        };
        let name = path.display().to_string();
        Self::for_file(path, name.clone(), inputs).context(name)
    }

    fn for_file(path: &Path, name: String, inputs: &[&Path]) -> Result<Self> {
        let existing = fs::metadata(path).ok();
        let is_stream = |metadata: &fs::Metadata| {
            !metadata.is_file()
                || Handle::from_path(path).is_ok_and(|h| Handle::stdout().is_ok_and(|out| h == out))
        };
        if existing.as_ref().is_some_and(is_stream) {
            return Ok(Self {
                name,
                sink: Box::new(File::options().append(true).open(path)?),
                staged: None,
            });
        }
        if let Ok(handle) = Handle::from_path(path) {
            let handles = inputs.iter().filter(|input| input.is_file()).map(Handle::from_path);
            let is_input = handles.chain([Handle::stdin()]).flatten().any(|input| input == handle);
            ensure!(!is_input, "the output would overwrite an input");
        }
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().unwrap_or(&target);
        // Opened by hand, so that it gets the permissions of any new file.
        let staged = tempfile::Builder::new()
            .prefix(".qgbp")
            .make_in(folder, |path| File::create_new(path))?;
        let (file, staged) = staged.into_parts();
        if let Some(metadata) = existing {
            file.set_permissions(metadata.permissions())?;
        }
        Ok(Self { name, sink: Box::new(file), staged: Some((staged, target)) })
    }

    pub fn commit(mut self) -> Result<()> {
        self.sink.flush().context(self.name.clone())?;
        drop(self.sink);
        match self.staged {
            Some((staged, target)) => staged.persist(target).context(self.name),
            None => Ok(()),
        }
    }

    /// Writes the whole content and commits it.
    pub fn put(mut self, content: &str) -> Result<()> {
        self.sink.write_all(content.as_bytes()).context(self.name.clone())?;
        self.commit()
    }
}

pub fn print(text: &str) -> Result<()> {
    Output::create(None, &[])?.put(text)
}
