//! The files that keep a run's failing shots.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use qgbp::Problem;
use qgbp::formats::{ShotFormat, ShotWriter};
use qgbp::sim::Failure;

use crate::cli::output::Output;

#[derive(clap::Args)]
pub struct FailureFlags {
    /// Write the detectors of the failing shots, for trace and predict
    #[arg(long, value_name = "FILE", conflicts_with_all = ["stream", "rare"])]
    out: Option<PathBuf>,
    /// Write their actual observable flips, for count_mistakes
    #[arg(long, value_name = "FILE", conflicts_with_all = ["stream", "rare"])]
    obs_out: Option<PathBuf>,
    /// The format of both: 01, b8, r8, hits or dets
    #[arg(long, value_name = "FORMAT", default_value = "01")]
    out_format: ShotFormat,
}

/// For the detectors and for the observables.
pub struct FailureFiles([Option<Output>; 2], ShotFormat);

impl FailureFlags {
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        [&self.out, &self.obs_out].into_iter().filter_map(Option::as_deref)
    }

    pub fn create(&self, inputs: &[&Path]) -> Result<FailureFiles> {
        ensure!(
            self.out_format != ShotFormat::Ptb64,
            "--out-format: ptb64 needs groups of 64 shots, and failures do not come so"
        );
        let [shots, flips] =
            [&self.out, &self.obs_out].map(|path| Output::if_named(path.as_deref(), inputs));
        Ok(FailureFiles([shots?, flips?], self.out_format))
    }
}

impl FailureFiles {
    pub fn write(&mut self, problem: &Problem, failures: &[Failure]) -> Result<()> {
        let widths = [(problem.num_checks(), 0), (0, problem.num_observables())];
        for (index, (output, (checks, observables))) in self.0.iter_mut().zip(widths).enumerate() {
            let Some(Output { name, sink, .. }) = output else { continue };
            let mut writer = ShotWriter::new(sink, self.1, checks, observables);
            let written = failures
                .iter()
                .try_for_each(|own| writer.write([&own.syndrome, &own.observables][index]));
            written.and_then(|()| writer.finish()).with_context(|| name.clone())?;
        }
        Ok(())
    }

    pub fn into_outputs(self) -> impl Iterator<Item = Output> {
        self.0.into_iter().flatten()
    }
}
