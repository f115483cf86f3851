//! The files of weights and gaps that go with a run's answers.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use qgbp::Batch;

use crate::output::Output;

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
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        [&self.gaps, &self.weights].into_iter().filter_map(Option::as_deref)
    }

    pub fn create(&self, observables: usize, inputs: &[&Path]) -> Result<NumberFiles> {
        let create = |path: &Option<PathBuf>, width: usize| {
            let output = Output::if_named(path.as_deref(), inputs)?;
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

    /// Whether nobody reads any of them.
    pub fn are_closed(&self) -> bool {
        self.0.iter().flatten().all(|file| file.output.sink.is_closed)
    }

    pub fn into_outputs(self) -> impl Iterator<Item = Output> {
        self.0.into_iter().flatten().map(|file| file.output)
    }
}
