//! The flags that say which shots are kept.

use std::path::Path;

use anyhow::{Context, Result};
use qgbp::Problem;
use qgbp::formats::parse_indices;
use qgbp::sim::{Selector, Tally};

use crate::{files, note};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Postselection")]
pub struct SelectionFlags {
    /// Discard the shots in which one of these detectors fires: a list such as 0,1,7, or a file of
    /// them
    #[arg(long = "postselect-detectors", value_name = "LIST")]
    detectors: Option<String>,
    /// The same for the detectors whose fourth coordinate is not zero, as in sinter
    #[arg(long = "postselect_detectors_with_non_zero_4th_coord")]
    by_coordinate: bool,
    /// Discard the shots with a confidence below this, which takes no search
    #[arg(long, value_name = "C", allow_negative_numbers = true)]
    min_confidence: Option<f64>,
    /// Discard the shots with a gap below this many nats
    #[arg(long, value_name = "G", allow_negative_numbers = true)]
    min_gap: Option<f64>,
}

impl SelectionFlags {
    pub fn may_discard(&self) -> bool {
        self.detectors.is_some()
            || self.by_coordinate
            || self.min_gap.or(self.min_confidence).is_some()
    }

    /// The file of detectors, if they are in one.
    pub fn input(&self) -> Option<&Path> {
        let is_list = |text: &&str| text.bytes().all(|byte| b"0123456789, ".contains(&byte));
        self.detectors.as_deref().filter(|text| !is_list(text)).map(Path::new)
    }

    /// Ascending.
    fn detectors(&self, problem: &Problem) -> Result<Vec<u32>> {
        let mut detectors = match (self.input(), &self.detectors) {
            (Some(path), _) => files::load(path, parse_indices)?,
            (None, list) => parse_indices(list.as_deref().unwrap_or_default().as_bytes())
                .context("--postselect-detectors")?,
        };
        if let Some(path) = self.input().filter(|_| detectors.is_empty()) {
            note(format_args!("warning: {} lists no detector", path.display()));
        }
        if self.by_coordinate {
            let marked = problem.postselected_checks();
            if marked.is_empty() {
                note("warning: no detector has a fourth coordinate that is not zero");
            }
            detectors.extend(marked);
        }
        detectors.sort_unstable();
        detectors.dedup();
        Ok(detectors)
    }

    /// With words that name its rules, each after a space.
    pub fn selector(&self, problem: &Problem) -> Result<(Selector, String)> {
        let (mut selector, mut words) = (Selector::new(problem), String::new());
        if let Some(nats) = self.min_gap {
            selector = selector.min_gap(nats)?;
            words += &format!(" min_gap={nats}");
        }
        if let Some(nats) = self.min_confidence {
            selector = selector.min_confidence(nats)?;
            words += &format!(" min_confidence={nats}");
        }
        let detectors = self.detectors(problem)?;
        if !detectors.is_empty() {
            selector = selector.postselect(&detectors)?;
            words += " postselect=";
            words += &Vec::from_iter(detectors.iter().map(u32::to_string)).join(",");
        }
        Ok((selector, words))
    }
}

/// Each cause by its name in JSON and in a CSV.
pub fn discard_counts(tally: &Tally) -> [(&'static str, u64); 3] {
    [
        ("detector_discards", tally.detector_discards),
        ("confidence_discards", tally.confidence_discards),
        ("gap_discards", tally.gap_discards),
    ]
}

/// Empty if there are none.
pub fn describe_discards(tally: &Tally) -> String {
    let Tally { discards, shots, .. } = *tally;
    let causes = discard_counts(tally).into_iter().zip(["detectors", "confidence", "gaps"]);
    let causes = causes.filter(|((_, count), _)| *count > 0);
    match Vec::from_iter(causes.map(|((_, count), cause)| format!("{count} by {cause}"))).join(", ")
    {
        causes if causes.is_empty() => causes,
        causes => {
            let percent = 100.0 * discards as f64 / shots as f64;
            format!("{discards} of {shots} shots ({percent:.2}%): {causes}")
        }
    }
}
