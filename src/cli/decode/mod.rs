//! `qgbp decode`, `qgbp predict` and `qgbp count_mistakes`.

mod pipeline;
mod shot_stream;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, ensure};
use qgbp::formats::{ShotFormat, ShotReader};

use self::pipeline::{Answer, Pipeline};
use crate::cli::change_file::ChangeFlags;
use crate::cli::decoder_flags::DecoderFlags;
use crate::cli::numbers_out::NumberFlags;
use crate::cli::problem_flags::ProblemFlags;
use crate::cli::selection_flags::SelectionFlags;
use crate::cli::{files, note};

#[derive(clap::Args)]
struct Common {
    /// Where to read shots [default: stdin]
    #[arg(long = "in", visible_alias = "dets", value_name = "FILE")]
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
    /// As in sinter: qgbp-balanced is the same as --preset balanced
    #[arg(long = "decoder", value_name = "NAME", hide_short_help = true)]
    decoder_name: Option<String>,
    /// Write a bit for each shot, which is set if it is discarded
    #[arg(long = "discards_out", value_name = "FILE")]
    discards_out: Option<PathBuf>,
    /// The format of --discards_out
    #[arg(long = "discards_out_format", value_name = "FORMAT", default_value = "01")]
    discards_out_format: ShotFormat,
    #[command(flatten)]
    changes: ChangeFlags,
    #[command(flatten)]
    numbers: NumberFlags,
    #[command(flatten)]
    selection: SelectionFlags,
    #[command(flatten)]
    problem: ProblemFlags,
    #[command(flatten)]
    decoder: DecoderFlags,
}

impl Common {
    fn refuse_to_score(&self) -> Result<()> {
        ensure!(
            self.selection.observables.is_none(),
            "--postselect-observables compares with the actual flips, as count_mistakes and bench do"
        );
        Ok(())
    }

    fn decoder(&self) -> DecoderFlags {
        let named = self.decoder_name.as_deref().map(|name| name.trim_start_matches("qgbp-"));
        match named.or(self.correlations.then_some("accurate")) {
            Some(preset) => self.decoder.or_preset(preset),
            None => self.decoder.clone(),
        }
    }
}

#[derive(clap::Args)]
pub struct DecodeFlags {
    /// The format of the shots: 01, b8, r8, ptb64, hits or dets
    #[arg(long = "in_format", value_name = "FORMAT", default_value = "01")]
    in_format: ShotFormat,
    /// The format of the corrections: as --in_format, or error-dets for Stim's --replay_err_in. A
    /// code's correction has n X bits and then n Z bits
    #[arg(long = "out_format", value_name = "FORMAT", default_value = "01")]
    out_format: ShotFormat,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
pub struct PredictFlags {
    /// The format of the shots: 01, b8, r8, ptb64, hits or dets [default: b8]
    #[arg(long = "in_format", visible_alias = "dets_format", value_name = "FORMAT")]
    in_format: Option<ShotFormat>,
    /// As --out, but as in sinter a discarded shot gets no row
    #[arg(long = "obs_out", value_name = "FILE", conflicts_with = "out")]
    obs_out: Option<PathBuf>,
    /// The format of the observable flips
    #[arg(
        long = "out_format",
        visible_alias = "obs_out_format",
        value_name = "FORMAT",
        default_value = "01"
    )]
    out_format: ShotFormat,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
pub struct CountFlags {
    /// The format of the shots: 01, b8, r8, ptb64, hits or dets
    #[arg(long = "in_format", value_name = "FORMAT", default_value = "01")]
    in_format: ShotFormat,
    /// The true observable flips, unless they are appended to the shots
    #[arg(long = "obs_in", value_name = "FILE", required_unless_present = "appended_observables")]
    obs_in: Option<PathBuf>,
    /// The format of --obs_in
    #[arg(long = "obs_in_format", value_name = "FORMAT", default_value = "01")]
    obs_in_format: ShotFormat,
    /// Add a line of mistakes for each observable
    #[arg(long = "by_observable")]
    by_observable: bool,
    /// Report the decoding time on stderr
    #[arg(long)]
    time: bool,
    #[command(flatten)]
    common: Common,
}

pub fn decode(DecodeFlags { common, in_format, out_format }: &DecodeFlags) -> Result<()> {
    common.refuse_to_score()?;
    let paths = [common.out.as_deref(), None];
    let (pipeline, output) = Pipeline::open(common, Some(*in_format), Answer::Correction, paths)?;
    pipeline.write_answers(output, *out_format, false)
}

pub fn predict(flags: &PredictFlags) -> Result<()> {
    flags.common.refuse_to_score()?;
    let paths = [flags.obs_out.as_deref().or(flags.common.out.as_deref()), None];
    let (pipeline, output) =
        Pipeline::open(&flags.common, flags.in_format, Answer::Prediction, paths)?;
    pipeline.write_answers(output, flags.out_format, flags.obs_out.is_some())
}

pub fn count_mistakes(flags: &CountFlags) -> Result<()> {
    let paths = [flags.common.out.as_deref(), flags.obs_in.as_deref()];
    let (mut pipeline, output) =
        Pipeline::open(&flags.common, Some(flags.in_format), Answer::Prediction, paths)?;
    let bits = pipeline.answer_bits;
    let separate = flags.obs_in.as_deref().map(|path| files::open(Some(path))).transpose()?;
    pipeline.actual =
        separate.map(|(input, name)| (ShotReader::new(input, flags.obs_in_format, 0, bits), name));
    let (mut mistakes, mut kept, mut seen) = (0, 0, 0);
    let mut by_observable = vec![0; if flags.by_observable { bits } else { 0 }];
    let start = Instant::now();
    pipeline.run(|shot| {
        (seen, kept) = (seen + 1, kept + usize::from(shot.is_kept));
        if shot.is_kept && shot.observables != shot.answer {
            mistakes += 1;
            for (own, count) in by_observable.iter_mut().enumerate() {
                *count += usize::from(
                    (shot.answer[own / 8] ^ shot.observables[own / 8]) >> (own % 8) & 1,
                );
            }
        }
        Ok(true)
    })?;
    let microseconds = start.elapsed().as_micros();
    let mut text = format!("{mistakes} / {kept}\n");
    text.extend(
        by_observable.iter().enumerate().map(|(own, count)| format!("L{own} {count} / {kept}\n")),
    );
    pipeline.commit(output.with(&text)?)?;
    if flags.time {
        note(format_args!("Total decoding time: {microseconds}us"));
        note(format_args!(
            "Decoding time per shot: {}us",
            microseconds as f64 / seen.max(1) as f64
        ));
    }
    Ok(())
}
