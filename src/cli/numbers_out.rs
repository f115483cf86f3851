//! The files of weights, confidences and gaps that go with a run's answers.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use qgbp::Batch;
use qgbp::sim::Selector;

use crate::cli::output::Output;

/// What a stream gives too.
#[derive(clap::Args)]
pub struct ScoreFlags {
    /// Write the weight of each shot's correction, a line for each
    #[arg(long = "weights_out", value_name = "FILE")]
    pub weights: Option<PathBuf>,
    /// Write each shot's confidence: a quick estimate of its gap
    #[arg(long = "confidences_out", value_name = "FILE")]
    pub confidences: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct NumberFlags {
    #[command(flatten)]
    scores: ScoreFlags,
    /// Write each shot's complementary gaps, in nats: a line with one for each observable
    #[arg(long = "gaps_out", value_name = "FILE")]
    gaps: Option<PathBuf>,
}

pub struct NumberFiles {
    /// For the weights, the confidences and the gaps.
    outputs: [Option<Output>; 3],
    weights: Vec<f64>,
}

pub fn write_line(mut sink: impl Write, numbers: &[f64]) -> std::io::Result<()> {
    for (index, number) in numbers.iter().enumerate() {
        write!(sink, "{}{number:.5}", if index > 0 { " " } else { "" })?;
    }
    writeln!(sink)
}

impl NumberFlags {
    fn all(&self) -> [Option<&Path>; 3] {
        [&self.scores.weights, &self.scores.confidences, &self.gaps].map(Option::as_deref)
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.all().into_iter().flatten()
    }

    /// Makes a selector find the numbers that are wanted.
    pub fn request(&self, mut selector: Selector) -> Selector {
        if self.gaps.is_some() {
            selector = selector.all_gaps();
        }
        if self.scores.confidences.is_some() { selector.all_confidences() } else { selector }
    }

    pub fn create(&self, inputs: &[&Path]) -> Result<NumberFiles> {
        let [weights, confidences, gaps] = self.all().map(|path| Output::if_named(path, inputs));
        Ok(NumberFiles { outputs: [weights?, confidences?, gaps?], weights: Vec::new() })
    }
}

impl NumberFiles {
    /// Asks a batch of `shots` for its weights, if they are wanted.
    pub fn ask<'a>(&'a mut self, batch: Batch<'a>, shots: usize) -> Batch<'a> {
        self.weights.resize(shots, 0.0);
        if self.outputs[0].is_some() { batch.weights(&mut self.weights) } else { batch }
    }

    pub fn write(&mut self, selector: &Selector) -> Result<()> {
        for (kind, output) in self.outputs.iter_mut().enumerate() {
            let Some(Output { name, sink, .. }) = output else { continue };
            let mut sink = BufWriter::new(sink);
            let written = self.weights.iter().enumerate().try_for_each(|(shot, &weight)| {
                let confidence = selector.confidence(shot);
                write_line(&mut sink, [&[weight], confidence.as_slice(), selector.gaps(shot)][kind])
            });
            written.and_then(|()| sink.flush()).with_context(|| name.clone())?;
        }
        Ok(())
    }

    /// Whether nobody reads any of them.
    pub fn are_closed(&self) -> bool {
        self.outputs.iter().flatten().all(|output| output.sink.is_closed)
    }

    pub fn into_outputs(self) -> impl Iterator<Item = Output> {
        self.outputs.into_iter().flatten()
    }
}
