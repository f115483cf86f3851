//! The flags that say which shots are kept.

use std::path::Path;

use anyhow::{Context, Result};
use qgbp::Problem;
use qgbp::formats::parse_subset;
use qgbp::sim::{Selector, Tally};

use crate::cli::{files, note};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Postselection")]
pub struct SelectionFlags {
    /// Discard the shots in which one of these detectors fires: a list such as 0,1,7, or a file
    /// with a list or a mask
    #[arg(long = "postselect-detectors", value_name = "LIST")]
    detectors: Option<String>,
    /// Discard the shots in which a detector with a nonzero fourth coordinate fires, as in sinter
    #[arg(long = "postselect_detectors_with_non_zero_4th_coord")]
    by_coordinate: bool,
    /// Discard the shots in which one of these observables is mispredicted, as in sinter. Not for
    /// decode and predict, which lack the actual flips
    #[arg(long = "postselect-observables", value_name = "LIST")]
    pub observables: Option<String>,
    /// Discard the shots whose confidence, a quick estimate of the gap, is below this
    #[arg(long, value_name = "C", allow_negative_numbers = true)]
    min_confidence: Option<f64>,
    /// Discard the shots whose complementary gap is below this many nats
    #[arg(long, value_name = "G", allow_negative_numbers = true)]
    min_gap: Option<f64>,
}

/// The file that a flag names, unless it holds the list itself.
fn file(list: &Option<String>) -> Option<&Path> {
    let is_index =
        |word: &str| word.trim_start_matches(['D', 'd', 'L', 'l']).parse::<u64>().is_ok();
    let is_list = |text: &str| text.split([',', ' ']).all(|word| word.is_empty() || is_index(word));
    let is_named = |text: &str| text.contains(char::is_alphabetic) && Path::new(text).exists();
    list.as_deref().filter(|text| !is_list(text) || is_named(text)).map(Path::new)
}

/// Some of `count` detectors or observables, as `kind` says.
fn subset(list: &Option<String>, count: usize, kind: &str) -> Result<Vec<u32>> {
    let Some(path) = file(list) else {
        let text = list.as_deref().unwrap_or_default();
        return parse_subset(text.as_bytes(), count).context(format!("--postselect-{kind}s"));
    };
    let found = files::load(path, |bytes| parse_subset(bytes, count))?;
    if found.is_empty() {
        note(format_args!("warning: {} lists no {kind}", path.display()));
    }
    Ok(found)
}

/// Sorts a list, and names it as a rule unless it is empty.
fn rule(name: &str, list: &mut Vec<u32>) -> String {
    list.sort_unstable();
    list.dedup();
    let numbers = Vec::from_iter(list.iter().map(u32::to_string)).join(",");
    if list.is_empty() { numbers } else { format!(" {name}={numbers}") }
}

impl SelectionFlags {
    pub fn may_discard(&self) -> bool {
        self.detectors.is_some()
            || self.observables.is_some()
            || self.by_coordinate
            || self.min_gap.or(self.min_confidence).is_some()
    }

    /// The files that it reads.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        [&self.detectors, &self.observables].into_iter().filter_map(file)
    }

    fn detectors(&self, problem: &Problem) -> Result<Vec<u32>> {
        let mut detectors = subset(&self.detectors, problem.num_checks(), "detector")?;
        if self.by_coordinate {
            let marked = problem.postselected_checks();
            if marked.is_empty() {
                note("warning: no detector has a fourth coordinate that is not zero");
            }
            detectors.extend(marked);
        }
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
        let mut detectors = self.detectors(problem)?;
        let mut observables = subset(&self.observables, problem.num_observables(), "observable")?;
        words += &rule("postselect", &mut detectors);
        words += &rule("postselect_observables", &mut observables);
        if !detectors.is_empty() {
            selector = selector.postselect(&detectors)?;
        }
        Ok((selector.postselect_observables(&observables)?, words))
    }
}

/// Each cause by its name in JSON and in a CSV.
pub fn discard_counts(tally: &Tally) -> [(&'static str, u64); 4] {
    [
        ("detector_discards", tally.detector_discards),
        ("observable_discards", tally.observable_discards),
        ("confidence_discards", tally.confidence_discards),
        ("gap_discards", tally.gap_discards),
    ]
}

/// Empty if there are none.
pub fn describe_discards(tally: &Tally) -> String {
    let Tally { discards, shots, .. } = *tally;
    let causes =
        discard_counts(tally).into_iter().zip(["detectors", "observables", "confidence", "gaps"]);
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
