//! A decoder attached to its input, and to the outputs that go with its answers.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use qgbp::formats::{ShotFormat, ShotReader, ShotWriter};
use qgbp::sim::{Selector, Tally};
use qgbp::{Batch, Problem, Workspace};

use super::Common;
use super::shot_stream::{ExpectsBinary, ShotStream};
use crate::cli::change_file::ChangeFile;
use crate::cli::numbers_out::NumberFiles;
use crate::cli::output::{self, Output};
use crate::cli::selection_flags::describe_discards;
use crate::cli::{files, note};

#[derive(Clone, Copy, PartialEq)]
pub enum Answer {
    Correction,
    Prediction,
}

pub struct Pipeline {
    workspace: Workspace,
    stream: ShotStream,
    changes: ChangeFile,
    selector: Selector,
    numbers: NumberFiles,
    discards: Option<(Output, ShotFormat)>,
    answer: Answer,
    pub answer_bits: usize,
    /// With its name, if the actual flips are not among the shots.
    pub actual: Option<(ShotReader<'static>, String)>,
    tally: Tally,
}

/// One shot after decoding. The rows are bit-packed.
pub struct Decoded<'a> {
    pub answer: &'a [u8],
    /// The actual flips. Empty unless they are appended to the shots, or in a file of their own.
    pub observables: &'a [u8],
    pub is_kept: bool,
    /// Whether no later shot has been read yet.
    pub ends_batch: bool,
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
    /// Also creates the output for the answers.
    pub fn open(
        flags: &Common,
        format: Option<ShotFormat>,
        answer: Answer,
        [out, observables]: [Option<&Path>; 2],
    ) -> Result<(Self, Output)> {
        let problem = flags.problem.load()?;
        let selector = flags.numbers.request(flags.selection.selector(&problem)?.0);
        let workspace = flags.decoder().workspace(&problem)?;
        let answer_bits = match answer {
            Answer::Correction => problem.num_errors(),
            Answer::Prediction => problem.num_observables(),
        };
        let appended = if flags.appended_observables { problem.num_observables() } else { 0 };
        let (mut input, name) = files::open(flags.input.as_deref())?;
        if format.is_none() {
            input = Box::new(ExpectsBinary { input, name: Some(name.clone()) });
        }
        let format = format.unwrap_or(ShotFormat::B8);
        let stream =
            ShotStream::open((input, name), format, problem.num_checks(), appended, answer_bits)?;
        let mut inputs = flags.problem.inputs();
        inputs.extend(
            [flags.input.as_deref(), observables]
                .into_iter()
                .flatten()
                .chain(flags.selection.inputs()),
        );
        inputs.extend(flags.changes.path.as_deref());
        let changes = flags.changes.open(problem.num_errors(), flags.input.as_deref())?;
        let others = flags.numbers.paths().chain(flags.discards_out.as_deref());
        output::ensure_apart(others.map(Some).chain([out]))?;
        let (output, numbers) = (Output::create(out, &inputs)?, flags.numbers.create(&inputs)?);
        let discards = Output::if_named(flags.discards_out.as_deref(), &inputs)?;
        let discards = discards.map(|output| (output, flags.discards_out_format));
        let tally = Tally::default();
        Ok((
            Self {
                workspace,
                stream,
                changes,
                selector,
                numbers,
                discards,
                answer,
                answer_bits,
                actual: None,
                tally,
            },
            output,
        ))
    }

    /// Passes each shot to `consume`, which says whether anybody still reads its answers. Returns
    /// false if it stopped early, since no output had a reader left.
    pub fn run(&mut self, mut consume: impl FnMut(Decoded<'_>) -> Result<bool>) -> Result<bool> {
        let (mut answers, width) = (Vec::new(), self.answer_bits.div_ceil(8));
        let (problem, mut flips) = (self.workspace.decoder().problem().clone(), vec![0; width]);
        let mut marks = self.discards.as_mut().map(|(Output { sink, name, .. }, format)| {
            (ShotWriter::new(sink, *format, 1, 0), &*name)
        });
        while let Some(shots) =
            self.stream.next_batch().map_err(|error| explain(error, &problem))?
        {
            answers.resize(shots.count * width, 0);
            let batch = self.numbers.ask(Batch::new(shots.count, &shots.syndromes), shots.count);
            let batch =
                self.changes.read(shots.count)?.into_iter().fold(batch, Batch::prior_changes);
            let outcomes = self.workspace.decode_batch(self.selector.ask(match self.answer {
                Answer::Correction => batch.corrections(&mut answers),
                Answer::Prediction => batch.predictions(&mut answers),
            }))?;
            self.numbers.write(&self.selector)?;
            let (appended, mut is_read) = (shots.observables.len() / shots.count, false);
            for (shot, outcome) in outcomes.iter().enumerate() {
                let (answer, ends_batch) =
                    (&answers[shot * width..][..width], shot + 1 == shots.count);
                let observables = match &mut self.actual {
                    None => &shots.observables[shot * appended..][..appended],
                    Some((reader, name)) => {
                        let was_there = reader.read(&mut flips).with_context(|| name.clone())?;
                        let number = self.tally.shots + 1;
                        ensure!(
                            was_there || width == 0,
                            "{name}: shot {number}: expected observables, found the end"
                        );
                        &flips
                    }
                };
                let discard = self.selector.discard_scored(shot, outcome, answer, observables);
                self.tally.add(outcome, false, discard);
                if let Some((writer, name)) = &mut marks {
                    let written = writer.write(&[discard.is_some().into()]);
                    written
                        .and_then(|()| if ends_batch { writer.flush() } else { Ok(()) })
                        .with_context(|| name.to_string())?;
                }
                is_read = consume(Decoded {
                    answer,
                    observables,
                    is_kept: discard.is_none(),
                    ends_batch,
                })?;
            }
            let marks_are_read = marks.as_ref().is_some_and(|own| !own.0.get_ref().is_closed);
            if !is_read && !marks_are_read && self.numbers.are_closed() {
                return Ok(false);
            }
        }
        self.changes.finish()?;
        if let Some((reader, name)) = &mut self.actual {
            let has_more = reader.read(&mut flips).with_context(|| name.clone())?;
            let seen = self.tally.shots;
            ensure!(!has_more, "{name}: expected {seen} shots as in the input, found more");
        }
        marks.map(|(writer, name)| writer.finish().context(name.clone())).transpose()?;
        Ok(true)
    }

    /// With `only_kept`, a discarded shot gets no row.
    pub fn write_answers(
        mut self,
        mut output: Output,
        format: ShotFormat,
        only_kept: bool,
    ) -> Result<()> {
        let observables = if self.answer == Answer::Prediction { self.answer_bits } else { 0 };
        let mut writer =
            ShotWriter::new(&mut output.sink, format, self.answer_bits - observables, observables);
        let is_whole = self.run(|shot| {
            let written =
                if shot.is_kept || !only_kept { writer.write(shot.answer) } else { Ok(()) };
            let written =
                written.and_then(|()| if shot.ends_batch { writer.flush() } else { Ok(()) });
            written.with_context(|| output.name.clone())?;
            Ok(!writer.get_ref().is_closed)
        })?;
        if !is_whole {
            return Ok(());
        }
        writer.finish().context(output.name.clone())?;
        self.commit(output)
    }

    pub fn commit(self, answers: Output) -> Result<()> {
        let others = self.numbers.into_outputs().chain(self.discards.map(|own| own.0));
        output::commit([answers].into_iter().chain(others))?;
        let Tally { shots, unconverged, discards, .. } = self.tally;
        if discards > 0 {
            note(format_args!("discarded {}", describe_discards(&self.tally)));
        }
        if unconverged > 0 {
            note(format_args!("{unconverged} of {shots} shots unconverged"));
        }
        Ok(())
    }
}
