//! `qgbp bench --rare`.

use std::time::Instant;

use anyhow::Result;
use qgbp::sim::ScaledRate;
use serde_json::json;

use super::Flags;
use super::report::{config_json, describe_decoder, describe_problem, describe_rate, duration};
use crate::cli::output::{self, Output};
use crate::cli::{note, plot, progress, table};

pub fn run(flags: &Flags, figure: Option<Output>) -> Result<()> {
    let problem = flags.problem.load()?;
    let (mut workspace, start) = (flags.decoder.workspace(&problem)?, Instant::now());
    let selector = Some(flags.selection.selector(&problem)?.0);
    let found =
        progress::watch(flags.study(), |study| study.rare_failures(&mut workspace, selector))?;
    let (config, seconds) = (workspace.decoder().config(), start.elapsed().as_secs_f64());
    let warning = found.doubt.map(|doubt| {
        let effort = 10.0 * flags.effort.unwrap_or(1.0);
        format!("the estimate has not settled, and may be far too low: {doubt}; raise --effort to {effort} or more")
    });
    let report = if flags.json {
        let point = |&ScaledRate { scale, rate, interval, .. }| json!({ "scale": scale, "failure_rate": rate, "failure_rate_interval": interval });
        let object = json!({
            "failure_rate": found.rate,
            "failure_rate_interval": found.interval,
            "settled": found.doubt.is_none(),
            "warning": warning,
            "scales": Vec::from_iter(found.curve.iter().map(point)),
            "discard_rate": found.discard_rate,
            "shots": found.shots,
            "decode_seconds": seconds,
            "interrupted": found.was_interrupted,
            "backend": config.backend.to_string(),
            "threads": workspace.threads(),
            "config": config_json(config),
        });
        format!("{object}\n")
    } else {
        let (start, discarded) =
            (found.curve.first().map_or(1.0, |first| first.scale), 100.0 * found.discard_rate);
        let method = match found.curve.len() {
            ..=1 if start == 1.0 => "sampled directly".into(),
            levels => format!("split over {levels} scales, from {start:.2} times the noise"),
        };
        table::fields([
            ("problem", describe_problem(&problem)),
            ("decoder", describe_decoder(config, workspace.threads())),
            (
                "failure rate",
                describe_rate(found.rate, found.interval)
                    + found.doubt.map_or("", |_| " (not settled)"),
            ),
            ("discards", if discarded > 0.0 { format!("{discarded:.2}%") } else { String::new() }),
            ("method", method),
            ("time", format!("{} for {} shots", duration(seconds), found.shots)),
        ])
    };
    let figure = figure.map(|figure| figure.with(&plot::scales(&found.curve)?));
    output::report(&report, figure.transpose()?)?;
    warning.inspect(|warning| note(format_args!("warning: {warning}")));
    Ok(())
}
