//! Where a path leads, however it is spelt.

use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use crate::cli::files::named;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

#[derive(PartialEq)]
pub enum Place {
    /// A device and an inode.
    #[cfg(unix)]
    Node(u64, u64),
    Path(PathBuf),
}

#[derive(Clone, Copy)]
pub enum Standard {
    Input,
    Output,
    Error,
}

/// The file that writing to `path` makes or replaces, behind any links.
pub fn resolve(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let Ok(link) = fs::read_link(&path) else { break };
        path.pop();
        path.push(link);
    }
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => Ok(fs::canonicalize(folder)?.join(name)),
        _ => Ok(path),
    }
}

#[cfg(unix)]
impl Standard {
    /// A second handle, which shares the position in the file.
    pub fn duplicate(self) -> Option<fs::File> {
        use std::os::fd::AsFd;
        let handle = match self {
            Self::Input => io::stdin().as_fd().try_clone_to_owned(),
            Self::Output => io::stdout().as_fd().try_clone_to_owned(),
            Self::Error => io::stderr().as_fd().try_clone_to_owned(),
        };
        handle.ok().map(fs::File::from)
    }
}

#[cfg(not(unix))]
impl Standard {
    pub fn duplicate(self) -> Option<fs::File> {
        None
    }
}

impl Place {
    #[cfg(unix)]
    fn of_existing(metadata: &Metadata) -> Option<Self> {
        use std::os::unix::fs::{FileTypeExt, MetadataExt};
        // Terminals and the null device lose nothing to a second writer.
        let is_shared = metadata.file_type().is_char_device();
        (!is_shared).then(|| Self::Node(metadata.dev(), metadata.ino()))
    }

    #[cfg(not(unix))]
    fn of_existing(_: &Metadata) -> Option<Self> {
        None
    }

    pub fn of_standard(stream: Standard) -> Option<Self> {
        Self::of_existing(&stream.duplicate()?.metadata().ok()?)
    }

    /// Of an output. `None` if any number of them may go there.
    pub fn of(path: Option<&Path>) -> Option<Self> {
        let Some(path) = named(path) else {
            return Self::of_standard(Standard::Output).or(Some(Self::Path("-".into())));
        };
        match fs::metadata(path) {
            Ok(metadata) if cfg!(unix) => Self::of_existing(&metadata),
            _ => resolve(path).ok().map(Self::Path),
        }
    }
}
