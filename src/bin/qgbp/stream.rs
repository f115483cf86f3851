//! `qgbp stream`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use qgbp::Stream;
use qgbp::formats::{RoundReader, ShotFormat, ShotWriter};

use crate::decoder_flags::DecoderFlags;
use crate::output::LiveOutput;
use crate::problem_flags::ProblemFlags;
use crate::{files, note};

#[derive(clap::Args)]
pub struct Flags {
    /// Where to read lines of 0 and 1, each the detectors of one or more whole rounds [default:
    /// stdin]
    #[arg(long = "in", value_name = "FILE")]
    input: Option<PathBuf>,
    /// Where to write, for each line, the observable flips committed so far [default: stdout]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    problem: ProblemFlags,
    #[command(flatten)]
    decoder: DecoderFlags,
}

pub fn run(flags: &Flags) -> Result<()> {
    let mut stream = flags.decoder.stream(&flags.problem, 1)?;
    ensure!(
        stream.num_observables() > 0,
        "a stream answers with observable flips, and the problem has no observables; qgbp decode gives corrections"
    );
    let (input, name) = files::open(flags.input.as_deref())?;
    let mut inputs = flags.problem.inputs();
    inputs.extend(flags.input.as_deref());
    let output = LiveOutput::create(flags.out.as_deref(), &inputs)?;
    let reader = RoundReader::new(input, stream.num_checks());
    let answered = answer(&mut stream, reader, &name, &output);
    answered.and(output.finish())
}

fn answer(
    stream: &mut Stream,
    mut reader: RoundReader<'_>,
    name: &str,
    output: &LiveOutput,
) -> Result<()> {
    let mut writer = ShotWriter::new(output, ShotFormat::ZeroOne, 0, stream.num_observables());
    let (mut row, mut flips) = (Vec::new(), stream.predictions().to_vec());
    let (mut shots, mut unconverged) = (0, 0);
    while let Some(width) = reader.read(&mut row).with_context(|| name.to_owned())? {
        stream
            .push(width, &row)
            .map_err(|error| match error {
                qgbp::Error::Shape(cause) => {
                    qgbp::Error::Shape(format!("{cause}; see qgbp rounds"))
                }
                other => other,
            })
            .with_context(|| format!("{name}: line {}", reader.line()))?;
        flips.copy_from_slice(stream.predictions());
        if stream.pushed_rounds() == stream.num_rounds() {
            unconverged += usize::from(!stream.finish(&mut flips)?[0].converged);
            shots += 1;
        }
        writer.write(&flips).and_then(|()| writer.flush()).with_context(|| output.name.clone())?;
        if output.is_closed() {
            return Ok(());
        }
    }
    let (pushed, rounds) = (stream.pushed_rounds(), stream.num_rounds());
    ensure!(pushed == 0, "{name}: expected {rounds} rounds in the last shot, found {pushed}");
    if unconverged > 0 {
        note(format_args!("{unconverged} of {shots} shots unconverged"));
    }
    Ok(())
}
