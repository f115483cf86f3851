//! NumPy's archives of named arrays.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use crate::error::{Error, Result};
use crate::limits::{self, MAX_EDGES};

pub const MAGIC: &[u8] = b"PK";

/// Which array of an `.npz` archive is meant.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Pick<'a> {
    /// The one with exactly this name.
    Named(&'a str),
    /// The only one, or else the first that has one of these names, whatever its case and
    /// underscores.
    Likely(&'a [&'a str]),
}

impl Pick<'_> {
    /// For files that are no archive.
    pub(super) fn require_no_name(self) -> Result<()> {
        match self {
            Self::Named(name) => {
                Err(Error::Format(format!("expected an .npz archive with the array '{name}'")))
            }
            Self::Likely(_) => Ok(()),
        }
    }
}

pub struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// Of its arrays, in their order.
    names: Vec<String>,
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Format(format!("expected a whole .npz archive: {cause}"))
}

impl<'a> Archive<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let name = |name: &str| name.strip_suffix(".npy").unwrap_or(name).to_owned();
        let names = zip
            .file_names()
            .map(|file| file.map(|file| name(&file)).map_err(damaged))
            .collect::<Result<_>>()?;
        Ok(Self { zip, names })
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.iter().any(|own| own == name)
    }

    /// The bytes of an array's `.npy` file.
    pub fn pick(&mut self, pick: Pick<'_>) -> Result<Vec<u8>> {
        let plain = |name: &str| name.replace('_', "").to_lowercase();
        let (index, wanted) = match pick {
            Pick::Named(name) => (self.names.iter().position(|own| own == name), Some(name)),
            Pick::Likely(_) if self.names.len() == 1 => (Some(0), None),
            Pick::Likely(names) => {
                let find =
                    |name: &&str| self.names.iter().position(|own| plain(own) == plain(name));
                (names.iter().find_map(find), names.first().copied())
            }
        };
        let Some(index) = index else {
            let wanted = wanted
                .map_or("one array".into(), |name| format!("an array '{}'", name.escape_debug()));
            let names = Vec::from_iter(
                self.names.iter().take(20).map(|name| name.escape_debug().to_string()),
            );
            return Err(Error::Format(format!(
                "expected {wanted}, found the arrays [{}]",
                names.join(", ")
            )));
        };
        let member = self.zip.by_index(index).map_err(damaged)?;
        let size = member.size();
        limits::check("bytes in an array", size.try_into().unwrap_or(usize::MAX), 8 * MAX_EDGES)?;
        let mut bytes = Vec::new();
        member.take(size + 1).read_to_end(&mut bytes).map_err(damaged)?;
        Ok(bytes)
    }
}
