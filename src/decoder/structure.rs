//! What a problem has compiled to.

use std::fmt::{self, Display};

use crate::plan::layout::Layout;

/// The shape of the graphs that a [`Decoder`](super::Decoder) runs on, without per-shot priors.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Structure {
    /// The checks in each sector, largest first. No variable has checks in two sectors.
    pub sectors: Vec<usize>,
    /// The distinct errors that couple sectors. With none, each sector is decoded by itself.
    pub links: usize,
}

impl Structure {
    pub(super) fn of(layout: &Layout) -> Self {
        let couplings = layout.parts.iter().filter_map(|part| part.couplings.as_ref());
        Self {
            sectors: layout.sector_sizes.clone(),
            links: couplings.map(|c| c.links.num_rows()).sum(),
        }
    }
}

impl Display for Structure {
    /// Such as "802 (72, 48, 800 x 1 checks), coupled by 3000 errors".
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sizes = self.sectors.chunk_by(PartialEq::eq).map(|equal| match equal.len() {
            1 => equal[0].to_string(),
            count => format!("{count} x {}", equal[0]),
        });
        write!(formatter, "{}", self.sectors.len())?;
        if !self.sectors.is_empty() {
            write!(formatter, " ({} checks)", sizes.collect::<Vec<_>>().join(", "))?;
        }
        match (self.sectors.len(), self.links) {
            (0 | 1, 0) => Ok(()),
            (_, 0) => write!(formatter, ", decoded apart"),
            (_, links) => write!(formatter, ", coupled by {links} errors"),
        }
    }
}
