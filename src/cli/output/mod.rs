//! Writing outputs: each is whole or the run fails, and a failing run harms nothing that exists.

mod live;
mod place;
mod sink;

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::TempPath;

pub use self::live::LiveOutput;
use self::place::{Place, Standard};
use self::sink::Sink;
use crate::cli::files::{is_named_gzip, named};

/// A file or standard output. A regular file is replaced only by [`commit`].
pub struct Output {
    pub name: String,
    pub sink: Sink,
    /// The file behind `sink`, and where it belongs. It has no name, so no signal can leave it
    /// behind.
    staged: Option<(File, PathBuf)>,
}

/// Refuses paths that lead to one place. `None` is standard output.
pub fn ensure_apart<'a>(paths: impl IntoIterator<Item = Option<&'a Path>>) -> Result<()> {
    let mut taken = Vec::new();
    for path in paths {
        let Some(place) = Place::of(path) else { continue };
        let name = named(path).unwrap_or(Path::new("stdout")).display();
        ensure!(!taken.contains(&place), "{name}: two outputs would go there");
        taken.push(place);
    }
    Ok(())
}

impl Output {
    /// Refuses a path that is one of `inputs` or standard input.
    pub fn create(path: Option<&Path>, inputs: &[&Path]) -> Result<Self> {
        Self::open(path, inputs, true)
    }

    /// As [`Output::create`], for an output that is written only on request.
    pub fn if_named(path: Option<&Path>, inputs: &[&Path]) -> Result<Option<Self>> {
        path.map(|path| Self::create(Some(path), inputs)).transpose()
    }

    fn open(path: Option<&Path>, inputs: &[&Path], stages: bool) -> Result<Self> {
        let Some(path) = named(path) else {
            let sink = Sink::new(Box::new(io::stdout()), false);
            return Ok(Self { name: "stdout".into(), sink, staged: None });
        };
        let name = path.display().to_string();
        let (file, staged) = Self::open_file(path, inputs, stages).context(name.clone())?;
        Ok(Self { name, sink: Sink::new(Box::new(file), is_named_gzip(path)), staged })
    }

    fn open_file(
        path: &Path,
        inputs: &[&Path],
        stages: bool,
    ) -> Result<(File, Option<(File, PathBuf)>)> {
        if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
            return Ok((File::options().append(true).open(path)?, None));
        }
        let own = Place::of(Some(path));
        let is_here = |other: Option<Place>| own.is_some() && own == other;
        let redirected = [Standard::Output, Standard::Error]
            .into_iter()
            .find(|&stream| is_here(Place::of_standard(stream)));
        if let Some(file) = redirected.and_then(Standard::duplicate) {
            return Ok((file, None));
        }
        let mut read = inputs
            .iter()
            .filter(|input| input.is_file())
            .map(|&input| Place::of(named(Some(input))));
        ensure!(
            !read.any(is_here) && !is_here(Place::of_standard(Standard::Input)),
            "the output would overwrite an input"
        );
        if !stages {
            return Ok((File::create(path)?, None));
        }
        let target = place::resolve(path)?;
        let file = tempfile::tempfile_in(target.parent().unwrap_or(&target))?;
        Ok((file.try_clone()?, Some((file, target))))
    }

    /// Writes the whole content.
    pub fn with(mut self, content: &str) -> Result<Self> {
        self.sink.write_all(content.as_bytes()).context(self.name.clone())?;
        Ok(self)
    }

    /// Does all that may fail for want of space, and returns the renaming that is left.
    fn prepare(mut self) -> Result<Option<(TempPath, PathBuf)>> {
        let mut prepare = || -> io::Result<_> {
            self.sink.seal()?;
            let Some((mut content, target)) = self.staged.take() else { return Ok(None) };
            // Opened by hand, so that it gets the permissions of any new file.
            let (mut file, path) = tempfile::Builder::new()
                .prefix(".qgbp")
                .make_in(target.parent().unwrap_or(&target), |path| File::create_new(path))?
                .into_parts();
            if let Ok(metadata) = fs::metadata(&target) {
                file.set_permissions(metadata.permissions())?;
            }
            content.rewind()?;
            io::copy(&mut content, &mut file)?;
            Ok(Some((path, target)))
        };
        prepare().context(self.name)
    }
}

/// Ends all outputs of a run. No file is replaced before every one is whole.
pub fn commit(outputs: impl IntoIterator<Item = Output>) -> Result<()> {
    let prepared = outputs.into_iter().map(Output::prepare).collect::<Result<Vec<_>>>()?;
    for (path, target) in prepared.into_iter().flatten() {
        path.persist(&target).with_context(|| target.display().to_string())?;
    }
    Ok(())
}

/// Prints a run's report, and commits it together with its other outputs.
pub fn report(text: &str, others: impl IntoIterator<Item = Output>) -> Result<()> {
    commit([Output::create(None, &[])?.with(text)?].into_iter().chain(others))
}
