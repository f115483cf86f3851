//! `qgbp stream`.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use qgbp::Stream;
use qgbp::formats::{ShotFormat, ShotWriter};

use crate::decoder_flags::DecoderFlags;
use crate::files::{self, Output};
use crate::note;
use crate::problem_flags::ProblemFlags;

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

fn push(stream: &mut Stream, digits: &str) -> Result<()> {
    let mut row = vec![0; digits.len().div_ceil(8)];
    for (bit, digit) in digits.chars().enumerate() {
        let Some(value) = digit.to_digit(2) else {
            bail!("expected only 0 and 1, found {digit:?}")
        };
        row[bit / 8] |= (value as u8) << (bit % 8);
    }
    Ok(stream.push(digits.len(), &row)?)
}

pub fn run(flags: &Flags) -> Result<()> {
    let mut stream = flags.decoder.stream(&flags.problem, 1)?;
    let (input, name) = files::open(flags.input.as_deref())?;
    let mut inputs = flags.problem.inputs();
    inputs.extend(flags.input.as_deref());
    let mut output = Output::create(flags.out.as_deref(), &inputs)?;
    let mut writer =
        ShotWriter::new(&mut output.sink, ShotFormat::ZeroOne, 0, stream.num_observables());
    let (mut flips, mut shots, mut unconverged) = (stream.predictions().to_vec(), 0, 0);
    for (number, line) in (1..).zip(BufReader::new(input).lines()) {
        let line = line.with_context(|| name.clone())?;
        let digits = line.trim_start_matches('\u{feff}').trim();
        if digits.is_empty() {
            continue;
        }
        push(&mut stream, digits).with_context(|| format!("{name}: line {number}"))?;
        flips.copy_from_slice(stream.predictions());
        if stream.pushed_rounds() == stream.num_rounds() {
            unconverged += usize::from(!stream.finish(&mut flips)?[0].converged);
            shots += 1;
        }
        writer.write(&flips).and_then(|()| writer.flush()).with_context(|| output.name.clone())?;
    }
    let (pushed, rounds) = (stream.pushed_rounds(), stream.num_rounds());
    ensure!(pushed == 0, "{name}: expected {rounds} rounds in the last shot, found {pushed}");
    drop(writer);
    if unconverged > 0 {
        note(format_args!("{unconverged} of {shots} shots unconverged"));
    }
    output.commit()
}
