//! The file in which shots change their priors.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use qgbp::PriorChanges;
use qgbp::formats::ChangeReader;

use crate::cli::files;

#[derive(clap::Args)]
pub struct ChangeFlags {
    /// Priors that replace the problem's: for each line or shot of the input, a line of pairs such
    /// as 17:0.5
    #[arg(long = "prior_changes", value_name = "FILE")]
    pub path: Option<PathBuf>,
}

/// With its name. It is absent if none was given.
pub struct ChangeFile(Option<(ChangeReader<'static>, String)>);

impl ChangeFlags {
    /// For a problem of so many errors, whose shots come from `input`.
    pub fn open(&self, errors: usize, input: Option<&Path>) -> Result<ChangeFile> {
        let Some(path) = self.path.as_deref() else { return Ok(ChangeFile(None)) };
        ensure!(
            files::named(Some(path)).or(files::named(input)).is_some(),
            "stdin cannot hold both the shots and their prior changes"
        );
        let (input, name) = files::open(Some(path))?;
        Ok(ChangeFile(Some((ChangeReader::new(input, errors), name))))
    }
}

impl ChangeFile {
    pub fn read(&mut self, shots: usize) -> Result<Option<PriorChanges<'_>>> {
        self.0
            .as_mut()
            .map(|(reader, name)| reader.read(shots).with_context(|| name.clone()))
            .transpose()
    }

    /// Fails if it goes on beyond the last shot.
    pub fn finish(&mut self) -> Result<()> {
        self.0.take().map_or(Ok(()), |(reader, name)| reader.finish().context(name))
    }
}
