//! What a problem has compiled to.

use std::fmt::{self, Display};

use crate::plan::Compiled;
use crate::problem::rounds::{RoundSizes, Source};

/// The shape of the graphs that a [`Decoder`](super::Decoder) runs on, without per-shot priors.
/// With windows, the sectors, links and parts are those of the window that is used most.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Structure {
    /// The checks in each sector, largest first. No variable has checks in two sectors.
    pub sectors: Vec<usize>,
    /// The distinct errors that are cut into several pieces. With none, each sector is decoded by
    /// itself.
    pub links: usize,
    /// Those with two pieces in the same sector, as where the X and Z graphs meet.
    pub inner_links: usize,
    /// The independent parts, each with its own search.
    pub parts: usize,
    /// Those that differ. Equal ones share their tables.
    pub distinct_parts: usize,
    /// The rounds of the problem.
    pub rounds: usize,
    /// The checks in each of them.
    pub round_sizes: RoundSizes,
    /// The coordinate of a model's detectors from which they follow, if they do.
    pub time_coordinate: Option<usize>,
    /// The windows that differ, or 0 if the problem is decoded whole.
    pub distinct_windows: usize,
}

impl Structure {
    pub(super) fn of(compiled: &Compiled) -> Self {
        let windows = compiled.windows.as_ref();
        let layout = windows.map_or(&compiled.whole, |windows| &windows.commonest().unit).layout();
        let sites = layout.map_or(&[][..], |layout| &layout.sites);
        let timeline = compiled.whole.problem.timeline();
        Self {
            sectors: layout.map(|layout| layout.sector_sizes.clone()).unwrap_or_default(),
            links: sites.iter().map(|site| site.link_errors.num_rows()).sum(),
            inner_links: layout.map_or(0, |layout| layout.inner_links),
            parts: sites.len(),
            distinct_parts: layout.map_or(0, |layout| layout.parts.len()),
            rounds: compiled.num_rounds(),
            round_sizes: compiled.loops.round_sizes(timeline),
            time_coordinate: match timeline.rounds.source {
                Source::Coordinate { axis, .. } => Some(axis),
                _ => None,
            },
            distinct_windows: windows.map_or(0, |windows| windows.windows.len()),
        }
    }
}

impl Display for Structure {
    /// The sectors, such as "802 (72, 48, 800 x 1 checks), coupled by 3000 errors".
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sizes = self.sectors.chunk_by(PartialEq::eq).map(|equal| match equal.len() {
            1 => equal[0].to_string(),
            count => format!("{count} x {}", equal[0]),
        });
        write!(formatter, "{}", self.sectors.len())?;
        if !self.sectors.is_empty() {
            write!(formatter, " ({} checks)", sizes.collect::<Vec<_>>().join(", "))?;
        }
        match (self.sectors.len(), self.links, self.inner_links) {
            (0 | 1, 0, _) => Ok(()),
            (_, 0, _) => write!(formatter, ", decoded apart"),
            (_, links, 0) => write!(formatter, ", coupled by {links} errors"),
            (_, links, inner) => {
                write!(formatter, ", coupled by {links} errors, {inner} of them within one graph")
            }
        }
    }
}
