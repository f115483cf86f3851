//! `qgbp trace`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use qgbp::formats::{ShotFormat, ShotReader, parse_paulis};
use qgbp::{Problem, Sampler, Start, TraceStep};

use crate::cli::decoder_flags::DecoderFlags;
use crate::cli::output::{self, Output};
use crate::cli::problem_flags::ProblemFlags;
use crate::cli::{files, note, plot};

#[derive(clap::Args)]
pub struct Flags {
    /// Seed of the sampled error, as in `qgbp bench`
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Which shot to trace, of that seed or of --in, counting from 0
    #[arg(long, default_value_t = 0)]
    shot: usize,
    /// Trace this error: a 01 string as `decode` writes, a Pauli string, or terms such as Z12,Z31
    #[arg(long, conflicts_with_all = ["syndrome", "shot"])]
    error: Option<String>,
    /// Trace this syndrome: a 01 string, or terms such as D6,D9
    #[arg(long, conflicts_with = "shot")]
    syndrome: Option<String>,
    /// Take the shot from a file, such as the failures of `qgbp bench --out`
    #[arg(long = "in", value_name = "FILE", conflicts_with_all = ["syndrome", "error"])]
    input: Option<PathBuf>,
    /// The format of --in
    #[arg(long, value_name = "FORMAT", default_value = "01")]
    in_format: ShotFormat,
    /// Where to write the CSV [default: stdout]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Draw the trace as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    problem: ProblemFlags,
    #[command(flatten)]
    decoder: DecoderFlags,
}

fn read_row(text: &str, format: ShotFormat, bits: usize) -> Result<Vec<u8>> {
    let mut row = vec![0; bits.div_ceil(8)];
    ensure!(
        ShotReader::new(text.as_bytes(), format, bits, 0).read(&mut row)?,
        "expected {bits} bits, found none"
    );
    Ok(row)
}

/// The errors that a Pauli string or a list of terms stands for.
fn pauli_errors(text: &str, qubits: usize) -> Result<Vec<usize>> {
    if !text.contains(|c: char| c.is_ascii_digit()) {
        let row = parse_paulis(text.as_bytes())?;
        ensure!(
            row.num_columns() == 2 * qubits,
            "expected {qubits} Paulis, found {}",
            row.num_columns() / 2
        );
        return Ok(row.rows().flatten().map(|&error| error as usize).collect());
    }
    let mut errors = Vec::new();
    for term in text.split([',', ' ', '*']).filter(|term| !term.is_empty()) {
        let parsed = term.split_at_checked(1).and_then(|(letter, digits)| {
            let qubit = digits.parse().ok().filter(|&qubit: &usize| qubit < qubits)?;
            Some((parse_paulis(letter.as_bytes()).ok()?, qubit))
        });
        let (pauli, qubit) = parsed.with_context(|| {
            format!("expected a Pauli and a qubit below {qubits}, found '{term}'")
        })?;
        errors.extend(pauli.rows().flatten().map(|&half| half as usize * qubits + qubit));
    }
    Ok(errors)
}

impl Flags {
    fn errors(&self, problem: &Problem) -> Result<Vec<usize>> {
        let mut errors = Vec::new();
        match &self.error {
            None => Sampler::new(problem)
                .sample_errors(self.seed, self.shot, |error| errors.push(error)),
            Some(text)
                if self.problem.is_one_round_of_qubits() && text.contains(char::is_alphabetic) =>
            {
                errors = pauli_errors(text, problem.num_errors() / 2)?;
            }
            Some(text) => {
                let row = read_row(text, ShotFormat::ZeroOne, problem.num_errors())?;
                errors.extend(
                    (0..problem.num_errors())
                        .filter(|error| row[error / 8] >> (error % 8) & 1 == 1),
                );
            }
        }
        Ok(errors)
    }

    fn syndrome(&self, problem: &Problem) -> Result<Vec<u8>> {
        if let Some(text) = &self.syndrome {
            let terms = text.trim_start_matches("shot");
            return match text.starts_with(['D', 'd', 's']) {
                true => read_row(&format!("shot {terms}"), ShotFormat::Dets, problem.num_checks()),
                false => read_row(text, ShotFormat::ZeroOne, problem.num_checks()),
            }
            .context("--syndrome");
        }
        let mut syndrome = vec![0; problem.num_checks().div_ceil(8)];
        if self.input.is_some() {
            let (input, name) = files::open(self.input.as_deref())?;
            let mut reader = ShotReader::new(input, self.in_format, problem.num_checks(), 0);
            for found in 0..=self.shot {
                let was_there = reader.read(&mut syndrome).with_context(|| name.clone())?;
                ensure!(
                    was_there,
                    "{name}: expected shot {}, counting from 0, found {found} shots",
                    self.shot
                );
            }
            return Ok(syndrome);
        }
        let effects: Vec<_> = problem.error_checks().rows().collect();
        for &check in
            self.errors(problem).context("--error")?.into_iter().flat_map(|error| effects[error])
        {
            syndrome[check as usize / 8] ^= 1 << (check % 8);
        }
        Ok(syndrome)
    }
}

fn csv(steps: &[TraceStep]) -> String {
    let header = "iteration,part,energy,entropy,free_energy,guess_weight,residual_weight,leg,split,restart\n";
    let rows = steps.iter().zip(1..).map(|(step, iteration)| {
        let TraceStep { part, energy, entropy, guess_weight, residual_weight, .. } = step;
        let [leg, split, restart] = [Start::Leg, Start::Split, Start::Restart].map(|mark| u8::from(step.start == Some(mark)));
        let free = step.free_energy();
        format!("{iteration},{part},{energy:.9},{entropy:.9},{free:.9},{guess_weight},{residual_weight},{leg},{split},{restart}\n")
    });
    [header.to_owned()].into_iter().chain(rows).collect()
}

pub fn run(flags: &Flags) -> Result<()> {
    let problem = flags.problem.load()?;
    let syndrome = flags.syndrome(&problem)?;
    let mut workspace = flags.decoder.workspace(&problem)?;
    let (outcome, steps) = workspace.trace(&syndrome)?;
    let mut inputs = flags.problem.inputs();
    inputs.extend(flags.input.as_deref());
    let (out, plot) = (flags.out.as_deref(), flags.plot.as_deref());
    output::ensure_apart([out].into_iter().chain(plot.map(Some)))?;
    let (table, figure) = (Output::create(out, &inputs)?, Output::if_named(plot, &inputs)?);
    let figure = figure.map(|figure| figure.with(&plot::trace(&steps)?)).transpose()?;
    output::commit([table.with(&csv(&steps))?].into_iter().chain(figure))?;
    let verdict = if outcome.converged { "converged" } else { "unconverged" };
    note(format_args!(
        "{verdict}: {} iterations, {} splits, {} restarts",
        outcome.iterations, outcome.splits, outcome.restarts
    ));
    Ok(())
}
