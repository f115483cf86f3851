//! `qgbp stream`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use qgbp::Stream;
use qgbp::formats::{RoundReader, ShotFormat, ShotWriter, parse_measurement_map};

use crate::cli::change_file::{ChangeFile, ChangeFlags};
use crate::cli::decoder_flags::DecoderFlags;
use crate::cli::numbers_out::{self, ScoreFlags};
use crate::cli::output::{self, LiveOutput};
use crate::cli::problem_flags::ProblemFlags;
use crate::cli::{files, note};

/// The most bits in a line, where a shot has no known length.
const OPEN_ENDED_WIDTH: usize = 1 << 30;

#[derive(clap::Args)]
pub struct Flags {
    /// Where to read lines of 0 and 1, each the detectors of one or more whole rounds [default:
    /// stdin]
    #[arg(long = "in", value_name = "FILE")]
    input: Option<PathBuf>,
    /// Where to write, for each line, the observable flips committed so far [default: stdout]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Repeat the rounds of the model's longest repeat block until its last rounds come, or the
    /// input ends
    #[arg(long, requires = "dem")]
    open_ended: bool,
    /// Read raw measurements, any number to a line, and write the corrected observables. The map is
    /// what Python's qgbp.measurement_map writes
    #[arg(long, value_name = "FILE")]
    measurement_map: Option<PathBuf>,
    #[command(flatten)]
    changes: ChangeFlags,
    #[command(flatten)]
    scores: ScoreFlags,
    #[command(flatten)]
    problem: ProblemFlags,
    #[command(flatten)]
    decoder: DecoderFlags,
}

pub fn run(flags: &Flags) -> Result<()> {
    let mut stream = match flags.problem.dem.as_deref().filter(|_| flags.open_ended) {
        Some(model) => flags.decoder.open_ended_stream(model)?,
        None => flags.decoder.stream(&flags.problem, 1)?,
    };
    ensure!(
        flags.changes.path.is_none() || !flags.open_ended && flags.measurement_map.is_none(),
        "changes of priors need a stream of detectors, of known length"
    );
    let map = flags
        .measurement_map
        .as_deref()
        .map(|path| files::load(path, parse_measurement_map))
        .transpose()?;
    map.as_ref().map(|map| stream.use_measurements(map)).transpose()?;
    let widest = match &map {
        _ if flags.open_ended => OPEN_ENDED_WIDTH,
        Some(map) => map.num_measurements().saturating_add(map.num_sweep_bits()),
        None => stream.num_checks(),
    };
    ensure!(
        stream.num_observables() > 0,
        "a stream answers with observable flips, and the problem has no observables; qgbp decode gives corrections"
    );
    if stream.is_order_ambiguous() {
        note(
            "warning: the model does not list its detectors by time. Lines are read in its order, as with \
             --round-order listed; if each line holds one time, give --round-order time",
        );
    }
    let (input, name) = files::open(flags.input.as_deref())?;
    let mut inputs = flags.problem.inputs();
    inputs.extend(
        [&flags.input, &flags.changes.path, &flags.measurement_map]
            .into_iter()
            .filter_map(Option::as_deref),
    );
    let changes = flags.changes.open(stream.num_errors(), flags.input.as_deref())?;
    let paths = [&flags.scores.weights, &flags.scores.confidences].map(Option::as_deref);
    output::ensure_apart(paths.into_iter().flatten().map(Some).chain([flags.out.as_deref()]))?;
    paths[0].map(|_| stream.request_weights()).transpose()?;
    paths[1].map(|_| stream.request_confidences()).transpose()?;
    let output = LiveOutput::create(flags.out.as_deref(), &inputs)?;
    let [weights, confidences] =
        paths.map(|path| path.map(|path| LiveOutput::create(Some(path), &inputs)).transpose());
    let (reader, scores) = (RoundReader::new(input, widest), [weights?, confidences?]);
    let answered = answer(&mut stream, (reader, &name), map.is_some(), changes, &output, &scores);
    answered.and(scores.iter().flatten().chain([&output]).try_for_each(LiveOutput::finish))
}

/// Writes the weight and the confidence of the shot that has just been finished.
fn write_scores(stream: &Stream, outputs: &[Option<LiveOutput>; 2]) -> Result<()> {
    for (output, numbers) in outputs.iter().zip([stream.weights(), stream.confidences()]) {
        let Some((mut output, numbers)) = output.as_ref().zip(numbers) else { continue };
        let written = numbers_out::write_line(output, numbers).and_then(|()| output.flush());
        written.with_context(|| output.name.clone())?;
    }
    Ok(())
}

fn with_advice(error: qgbp::Error) -> qgbp::Error {
    match error {
        qgbp::Error::Shape(cause) => qgbp::Error::Shape(format!("{cause}; see qgbp rounds")),
        other => other,
    }
}

fn answer(
    stream: &mut Stream,
    (mut reader, name): (RoundReader<'_>, &str),
    takes_measurements: bool,
    mut changes: ChangeFile,
    output: &LiveOutput,
    scores: &[Option<LiveOutput>; 2],
) -> Result<()> {
    let mut writer = ShotWriter::new(output, ShotFormat::ZeroOne, 0, stream.num_observables());
    let (mut row, mut flips) = (Vec::new(), stream.predictions().to_vec());
    let (mut shots, mut unconverged, mut is_under_way) = (0, 0, false);
    loop {
        match reader.read(&mut row).with_context(|| name.to_owned())? {
            Some(width) => {
                let pushed = match changes.read(1)? {
                    _ if takes_measurements => stream.push_measurements(width, &row, None),
                    Some(changes) => {
                        stream.push_with_changes(width, &row, changes, None).map_err(with_advice)
                    }
                    None => stream.push(width, &row).map_err(with_advice),
                };
                pushed.with_context(|| format!("{name}: line {}", reader.line()))?;
                is_under_way = !stream.is_complete();
            }
            None if !is_under_way => break,
            None => {
                let (pushed, rounds) = (stream.pushed_rounds(), stream.num_rounds());
                ensure!(
                    stream.is_open_ended(),
                    "{name}: expected {rounds} rounds in the last shot, found {pushed}"
                );
                is_under_way = false;
            }
        }
        flips.copy_from_slice(stream.predictions());
        if !is_under_way {
            let outcomes = stream.finish(&mut flips).with_context(|| name.to_owned())?;
            (shots, unconverged) = (shots + 1, unconverged + usize::from(!outcomes[0].converged));
            write_scores(stream, scores)?;
        }
        writer.write(&flips).and_then(|()| writer.flush()).with_context(|| output.name.clone())?;
        if output.is_closed() {
            return Ok(());
        }
    }
    changes.finish()?;
    if unconverged > 0 {
        note(format_args!("{unconverged} of {shots} shots unconverged"));
    }
    Ok(())
}
