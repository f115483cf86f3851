//! Progress bars, drawn only when standard error is a terminal.

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use qgbp::Study;

use crate::cli::interrupt;

const STEPS: u64 = 1000;

fn styled(length: u64, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template);
    let bar = ProgressBar::new(length).with_finish(ProgressFinish::AndClear);
    bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

pub fn bar(shots: usize) -> ProgressBar {
    styled(shots as u64, "{wide_bar} {human_pos}/{human_len} shots, {eta} left {msg}")
}

/// Runs a study with a bar, until it ends or Ctrl-C stops it.
pub fn watch<T>(study: Study<'_>, run: impl FnOnce(Study<'_>) -> qgbp::Result<T>) -> Result<T> {
    interrupt::catch();
    let bar = styled(STEPS, "{wide_bar} {percent}% after {elapsed}");
    let show = |done: f64| bar.set_position((done * STEPS as f64) as u64);
    Ok(run(study.progress(&show).interrupt(&interrupt::is_requested))?)
}
