//! The files of weights and gaps that go with a run's answers.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use qgbp::Batch;

use crate::files::Output;

#[derive(clap::Args)]
pub struct NumberFlags {
    /// Write each shot's gaps, in nats: a line with one for each observable
    #[arg(long = "gaps_out", value_name = "FILE")]
    gaps: Option<PathBuf>,
    /// Write the weight of each shot's correction, a line for each
    #[arg(long = "weights_out", value_name = "FILE")]
    weights: Option<PathBuf>,
}

struct NumberFile {
    output: Output,
    /// The numbers on a line.
    width: usize,
    values: Vec<f64>,
}

/// For the gaps and for the weights.
pub struct NumberFiles([Option<NumberFile>; 2]);

impl NumberFlags {
    /// `answers` is where the run's answers go.
    pub fn create(
        &self,
        observables: usize,
        inputs: &[&Path],
        answers: Option<&Path>,
    ) -> Result<NumberFiles> {
        let named = [self.gaps.as_deref(), self.weights.as_deref()].into_iter().flatten();
        let mut taken = Vec::new();
        for path in named.chain([answers.unwrap_or(Path::new("-"))]) {
            let place = std::path::absolute(path)?;
            ensure!(
                !taken.contains(&place) || place == Path::new("/dev/null"),
                "{}: two outputs would go there",
                path.display()
            );
            taken.push(place);
        }
        let create = |path: &Option<PathBuf>, width: usize| {
            let output =
                path.as_deref().map(|path| Output::create(Some(path), inputs)).transpose()?;
            anyhow::Ok(output.map(|output| NumberFile { output, width, values: Vec::new() }))
        };
        Ok(NumberFiles([create(&self.gaps, observables)?, create(&self.weights, 1)?]))
    }
}

impl NumberFiles {
    /// Asks a batch of `shots` for the numbers that are wanted.
    pub fn ask<'a>(&'a mut self, mut batch: Batch<'a>, shots: usize) -> Batch<'a> {
        for (file, ask) in self.0.iter_mut().zip([Batch::gaps, Batch::weights]) {
            if let Some(NumberFile { width, values, .. }) = file {
                values.resize(shots * *width, 0.0);
                batch = ask(batch, values);
            }
        }
        batch
    }

    pub fn write(&mut self, shots: usize) -> Result<()> {
        for NumberFile { output, width, values } in self.0.iter_mut().flatten() {
            let mut sink = BufWriter::new(&mut output.sink);
            let written = (0..shots).try_for_each(|shot| {
                for (index, value) in values[shot * *width..][..*width].iter().enumerate() {
                    write!(sink, "{}{value:.5}", if index > 0 { " " } else { "" })?;
                }
                writeln!(sink)
            });
            written.and_then(|()| sink.flush()).with_context(|| output.name.clone())?;
        }
        Ok(())
    }

    pub fn commit(&mut self) -> Result<()> {
        self.0.iter_mut().filter_map(Option::take).try_for_each(|file| file.output.commit())
    }
}
