//! `qgbp decode`, `qgbp predict` and `qgbp count_mistakes`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, anyhow, ensure};
use qgbp::formats::{ShotFormat, ShotReader, ShotWriter};
use qgbp::{Batch, Problem, Workspace};

use crate::decoder_flags::DecoderFlags;
use crate::numbers_out::{NumberFiles, NumberFlags};
use crate::output::{self, Output};
use crate::problem_flags::ProblemFlags;
use crate::shot_stream::{ExpectsBinary, ShotStream, Shots};
use crate::{files, note};

#[derive(clap::Args)]
struct Common {
    /// Where to read shots [default: stdin]
    #[arg(long = "in", value_name = "FILE")]
    input: Option<PathBuf>,
    /// Where to write [default: stdout]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Each shot's detectors are followed by its observables
    #[arg(long = "in_includes_appended_observables")]
    appended_observables: bool,
    /// The same as --preset accurate
    #[arg(long = "enable_correlations")]
    correlations: bool,
    #[command(flatten)]
    numbers: NumberFlags,
    #[command(flatten)]
    problem: ProblemFlags,
    #[command(flatten)]
    decoder: DecoderFlags,
}

#[derive(clap::Args)]
pub struct DecodeFlags {
    /// 01, b8, r8, ptb64, hits or dets
    #[arg(long = "in_format", value_name = "FORMAT", default_value = "01")]
    in_format: ShotFormat,
    /// The format of the corrections: one of those, or error-dets for Stim's --replay_err_in. A
    /// code's have n X bits and then n Z bits
    #[arg(long = "out_format", value_name = "FORMAT", default_value = "01")]
    out_format: ShotFormat,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
pub struct PredictFlags {
    /// 01, b8, r8, ptb64, hits or dets [default: b8]
    #[arg(long = "in_format", value_name = "FORMAT")]
    in_format: Option<ShotFormat>,
    /// The format of the observable flips
    #[arg(long = "out_format", value_name = "FORMAT", default_value = "01")]
    out_format: ShotFormat,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
pub struct CountFlags {
    /// 01, b8, r8, ptb64, hits or dets
    #[arg(long = "in_format", value_name = "FORMAT", default_value = "01")]
    in_format: ShotFormat,
    /// The true observable flips, unless they are appended to the shots
    #[arg(long = "obs_in", value_name = "FILE", required_unless_present = "appended_observables")]
    obs_in: Option<PathBuf>,
    /// The format of --obs_in
    #[arg(long = "obs_in_format", value_name = "FORMAT", default_value = "01")]
    obs_in_format: ShotFormat,
    /// Report the decoding time on stderr
    #[arg(long)]
    time: bool,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, PartialEq)]
enum Answer {
    Correction,
    Prediction,
}

/// A decoder attached to its input.
struct Pipeline {
    workspace: Workspace,
    stream: ShotStream,
    numbers: NumberFiles,
    answer: Answer,
    answer_bits: usize,
    shots: usize,
    unconverged: usize,
}

impl Common {
    fn open(
        &self,
        format: Option<ShotFormat>,
        answer: Answer,
        other_input: Option<&Path>,
    ) -> Result<(Pipeline, Output)> {
        let problem = self.problem.load()?;
        let flags =
            if self.correlations { &self.decoder.or_preset("accurate") } else { &self.decoder };
        let workspace = flags.workspace(&problem)?;
        let answer_bits = if answer == Answer::Correction {
            problem.num_errors()
        } else {
            problem.num_observables()
        };
        let appended = if self.appended_observables { problem.num_observables() } else { 0 };
        let (mut input, name) = files::open(self.input.as_deref())?;
        if format.is_none() {
            input = Box::new(ExpectsBinary { input, name: Some(name.clone()) });
        }
        let stream = ShotStream::open(
            (input, name),
            format.unwrap_or(ShotFormat::B8),
            problem.num_checks(),
            appended,
            answer_bits,
        )?;
        let mut inputs = self.problem.inputs();
        inputs.extend(self.input.as_deref().into_iter().chain(other_input));
        output::ensure_apart(self.numbers.paths().map(Some).chain([self.out.as_deref()]))?;
        let output = Output::create(self.out.as_deref(), &inputs)?;
        let numbers = self.numbers.create(problem.num_observables(), &inputs)?;
        Ok((
            Pipeline { workspace, stream, numbers, answer, answer_bits, shots: 0, unconverged: 0 },
            output,
        ))
    }
}

/// Names the likelier cause where shots are refused through no fault of theirs.
fn explain(error: anyhow::Error, problem: &Problem) -> anyhow::Error {
    let (message, checks) = (format!("{error:#}"), problem.num_checks());
    let with_observables =
        format!("expected {checks} bits, found {}", checks + problem.num_observables());
    if checks == 0 && matches!(error.downcast_ref(), Some(qgbp::Error::Format(_))) {
        anyhow!("the model is empty or has no detectors, but the shots have some ({message})")
    } else if problem.num_observables() > 0
        && (message.contains("expected no observables") || message.ends_with(&with_observables))
    {
        anyhow!(
            "{message}; if the shots hold their observables, give --in_includes_appended_observables"
        )
    } else {
        error
    }
}

impl Pipeline {
    /// Passes each batch and its bit-packed answers to `consume`, which says whether anybody still
    /// reads them. Returns false if it stopped early, since no output had a reader left.
    fn run(&mut self, mut consume: impl FnMut(&Shots, &[u8]) -> Result<bool>) -> Result<bool> {
        let mut answers = Vec::new();
        let problem = self.workspace.decoder().problem().clone();
        while let Some(shots) =
            self.stream.next_batch().map_err(|error| explain(error, &problem))?
        {
            answers.resize(shots.count * self.answer_bits.div_ceil(8), 0);
            let batch = self.numbers.ask(Batch::new(shots.count, &shots.syndromes), shots.count);
            let outcomes = self.workspace.decode_batch(match self.answer {
                Answer::Correction => batch.corrections(&mut answers),
                Answer::Prediction => batch.predictions(&mut answers),
            })?;
            self.shots += shots.count;
            self.unconverged += outcomes.iter().filter(|outcome| !outcome.converged).count();
            self.numbers.write(shots.count)?;
            if !consume(shots, &answers)? && self.numbers.are_closed() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn write_answers(mut self, mut output: Output, format: ShotFormat) -> Result<()> {
        let (bits, width) = (self.answer_bits, self.answer_bits.div_ceil(8));
        let observables = if self.answer == Answer::Prediction { bits } else { 0 };
        let mut writer = ShotWriter::new(&mut output.sink, format, bits - observables, observables);
        let is_whole = self.run(|shots, answers| {
            let written = (0..shots.count)
                .try_for_each(|shot| writer.write(&answers[shot * width..][..width]));
            written.and_then(|()| writer.flush()).context(output.name.clone())?;
            Ok(!writer.get_ref().is_closed)
        })?;
        if !is_whole {
            return Ok(());
        }
        writer.finish().context(output.name.clone())?;
        self.commit(output)
    }

    fn commit(self, answers: Output) -> Result<()> {
        output::commit([answers].into_iter().chain(self.numbers.into_outputs()))?;
        if self.unconverged > 0 {
            note(format_args!("{} of {} shots unconverged", self.unconverged, self.shots));
        }
        Ok(())
    }
}

pub fn decode(flags: &DecodeFlags) -> Result<()> {
    let (pipeline, output) = flags.common.open(Some(flags.in_format), Answer::Correction, None)?;
    pipeline.write_answers(output, flags.out_format)
}

pub fn predict(flags: &PredictFlags) -> Result<()> {
    let (pipeline, output) = flags.common.open(flags.in_format, Answer::Prediction, None)?;
    pipeline.write_answers(output, flags.out_format)
}

pub fn count_mistakes(flags: &CountFlags) -> Result<()> {
    let (mut pipeline, output) =
        flags.common.open(Some(flags.in_format), Answer::Prediction, flags.obs_in.as_deref())?;
    let (bits, width) = (pipeline.answer_bits, pipeline.answer_bits.div_ceil(8));
    let separate = flags.obs_in.as_deref().map(|path| files::open(Some(path))).transpose()?;
    let mut separate =
        separate.map(|(input, name)| (ShotReader::new(input, flags.obs_in_format, 0, bits), name));
    let (mut actual, mut mistakes, mut seen) = (vec![0; width], 0, 0);
    let start = Instant::now();
    pipeline.run(|shots, predictions| {
        for row in (0..shots.count).map(|shot| shot * width..(shot + 1) * width) {
            seen += 1;
            match &mut separate {
                None => actual.copy_from_slice(&shots.observables[row.clone()]),
                Some((reader, name)) => {
                    let was_there = reader.read(&mut actual).with_context(|| name.clone())?;
                    ensure!(
                        was_there || bits == 0,
                        "{name}: shot {seen}: expected observables, found the end"
                    );
                }
            }
            mistakes += usize::from(actual != predictions[row]);
        }
        Ok(true)
    })?;
    let microseconds = start.elapsed().as_micros();
    if let Some((reader, name)) = &mut separate {
        let has_more = reader.read(&mut actual).with_context(|| name.clone())?;
        ensure!(!has_more, "{name}: expected {seen} shots as in the input, found more");
    }
    pipeline.commit(output.with(&format!("{mistakes} / {seen}\n"))?)?;
    if flags.time {
        note(format_args!("Total decoding time: {microseconds}us"));
        note(format_args!(
            "Decoding time per shot: {}us",
            microseconds as f64 / seen.max(1) as f64
        ));
    }
    Ok(())
}
