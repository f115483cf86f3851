//! The flags that say what to decode.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use qgbp::formats::{parse_paulis, pick_matrix, pick_priors};
use qgbp::{Code, Matrix, Noise, Problem};

use crate::cli::files;
use crate::cli::matrices::{Order, Source, build_from};

#[derive(clap::Args)]
#[command(next_help_heading = "Problem")]
#[command(group(clap::ArgGroup::new("source").required(true)))]
pub struct ProblemFlags {
    /// A built-in code: surface:D, rotated:D, toric:D, xzzx:D, steane, hgp-random:N,DV,DC,SEED,
    /// hgp:FILE[,FILE], bb:72, bb:144 or bb:288
    #[arg(long, group = "source")]
    code: Option<String>,
    /// The X checks of a CSS code
    #[arg(long, value_name = "FILE", group = "source", requires = "hz")]
    hx: Option<PathBuf>,
    /// The Z checks of a CSS code
    #[arg(long, value_name = "FILE", requires = "hx", conflicts_with_all = ["code", "symplectic", "stabilizers", "pcm", "dem"])]
    hz: Option<PathBuf>,
    /// Any stabilizer code as one matrix [X|Z], or as its two halves
    #[arg(long, value_name = "FILE[,FILE]", group = "source")]
    symplectic: Option<String>,
    /// Any stabilizer code as Pauli strings, one a line
    #[arg(long, value_name = "FILE", group = "source")]
    stabilizers: Option<PathBuf>,
    /// The gauge generators of a subsystem code, as Pauli strings or as a matrix [X|Z]
    #[arg(long, value_name = "FILE", conflicts_with_all = ["pcm", "dem"])]
    gauge: Option<PathBuf>,
    /// One binary check matrix under bit flips
    #[arg(long, value_name = "FILE", group = "source")]
    pcm: Option<PathBuf>,
    /// The observables of --pcm [default: every bit]
    #[arg(long, value_name = "FILE", conflicts_with_all = NOT_PCM)]
    logicals: Option<PathBuf>,
    /// A probability for each column of --pcm, in place of --noise
    #[arg(long, value_name = "FILE", conflicts_with_all = NOT_PCM)]
    priors: Option<PathBuf>,
    /// A Stim detector error model
    #[arg(long, value_name = "FILE", group = "source", conflicts_with_all = ["noise", "rounds"])]
    pub dem: Option<PathBuf>,
    /// The noise on a code: xz:P, depolarizing:P, bitflip:P or pauli:PX,PY,PZ
    #[arg(long, conflicts_with = "priors")]
    noise: Option<Noise>,
    /// Rounds of noise and faulty measurement, before one perfect round
    #[arg(long, value_name = "R")]
    rounds: Option<usize>,
    /// The probability that a check is misread [default: the rate of --noise]
    #[arg(long, value_name = "Q", requires = "rounds", allow_negative_numbers = true)]
    measurement_noise: Option<f64>,
    /// What alist files list first [default: worked out from the shapes]
    #[arg(long, value_name = "ORDER")]
    alist_order: Option<Order>,
}

const NOT_PCM: [&str; 5] = ["code", "hx", "symplectic", "stabilizers", "dem"];

/// The names under which an archive may hold each flag's array.
const HX: &[&str] = &["hx"];
const HZ: &[&str] = &["hz"];
const SYMPLECTIC: &[&str] = &["symplectic", "stabilizers", "h"];
const HALVES: [&[&str]; 2] = [&["x", "hx"], &["z", "hz"]];
const FACTORS: [&[&str]; 2] = [&["h1", "h"], &["h2", "h"]];
const PCM: &[&str] = &["pcm", "h", "check_matrix"];
const LOGICALS: &[&str] = &["logicals", "observables", "l"];
const PRIORS: &[&str] = &["priors"];

fn sources<'a>(list: &'a str, one: &'a [&'a str], two: [&'a [&'a str]; 2]) -> Vec<Source<'a>> {
    match paths(list)[..] {
        [path] => vec![Source::new(path, one)],
        ref both => both.iter().zip(two).map(|(path, names)| Source::new(path, names)).collect(),
    }
}

/// Checks that do not commute are often the gauge generators of a subsystem code.
fn suggest_gauge(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref() {
        Some(qgbp::Error::Code(cause)) if cause.contains("do not commute") => {
            anyhow!(
                "{error:#}; for a subsystem code, give its stabilizers here and its gauge generators to --gauge"
            )
        }
        _ => error,
    }
}

/// One path, or two around a comma.
fn paths(list: &str) -> Vec<&Path> {
    match list.split_once(',') {
        Some((first, second)) if !Path::new(list).exists() => {
            vec![Path::new(first), Path::new(second)]
        }
        _ => vec![Path::new(list)],
    }
}

impl ProblemFlags {
    pub fn load(&self) -> Result<Problem> {
        self.load_or_assume(None)
    }

    /// Noise that is not given has the `nominal` rate, if there is one.
    pub fn load_or_assume(&self, nominal: Option<f64>) -> Result<Problem> {
        if let Some(path) = &self.dem {
            return files::load(path, |bytes| Problem::from_dem(bytes));
        }
        let kind = if self.pcm.is_some() { Noise::bitflip } else { Noise::depolarizing };
        let noise = self.noise.or(nominal.map(kind).transpose()?);
        let problem = match &self.pcm {
            Some(path) => self.classical(path, noise)?,
            None => {
                let noise = noise.context("a code needs --noise, such as --noise xz:0.1")?;
                Problem::from_code(
                    &self.with_gauge(self.stabilizer_code().map_err(suggest_gauge)?)?,
                    noise,
                )?
            }
        };
        let Some(rounds) = self.rounds else { return Ok(problem) };
        let misreading = self.measurement_noise.or(noise.map(|noise| noise.rate()));
        Ok(problem
            .with_rounds(rounds, misreading.context("--rounds needs --measurement-noise")?)?)
    }

    /// Whether the errors are the X bits and then the Z bits of a code's qubits.
    pub fn is_one_round_of_qubits(&self) -> bool {
        self.dem.is_none() && self.pcm.is_none() && self.rounds.is_none()
    }

    /// Whether the problem is built round by round.
    pub fn has_layers(&self) -> bool {
        self.rounds.is_some() || self.is_one_round_of_qubits()
    }

    /// Every file that [`Self::load`] reads.
    pub fn inputs(&self) -> Vec<&Path> {
        let single = [
            &self.hx,
            &self.hz,
            &self.stabilizers,
            &self.gauge,
            &self.pcm,
            &self.logicals,
            &self.priors,
            &self.dem,
        ];
        let lists = [self.symplectic.as_deref(), self.product_files()];
        single
            .into_iter()
            .filter_map(Option::as_deref)
            .chain(lists.into_iter().flatten().flat_map(paths))
            .map(|argument| Source::new(argument, &[]).path)
            .collect()
    }

    fn product_files(&self) -> Option<&str> {
        self.code.as_deref()?.strip_prefix("hgp:")
    }

    fn stabilizer_code(&self) -> Result<Code> {
        let order = self.alist_order;
        if let Some(list) = self.product_files() {
            build_from(&sources(list, PCM, FACTORS), order, |h| {
                Ok(Code::hypergraph_product(h[0], h[h.len() - 1])?)
            })
        } else if let (Some(hx), Some(hz)) = (&self.hx, &self.hz) {
            build_from(&[Source::new(hx, HX), Source::new(hz, HZ)], order, |h| {
                match Code::css(h[0], h[1]) {
                    Err(error @ qgbp::Error::Code(_)) if Code::from_halves(h[0], h[1]).is_ok() => {
                        Err(anyhow!(
                            "{error}; as the halves of one symplectic matrix they are valid: use --symplectic {},{}",
                            hx.display(),
                            hz.display()
                        ))
                    }
                    other => Ok(other?),
                }
            })
        } else if let Some(list) = &self.symplectic {
            build_from(&sources(list, SYMPLECTIC, HALVES), order, |h| match h {
                [x, z] => Ok(Code::from_halves(x, z)?),
                _ => Ok(Code::symplectic(h[0])?),
            })
        } else if let Some(path) = &self.stabilizers {
            files::load(path, |bytes| Code::symplectic(&parse_paulis(bytes)?))
        } else {
            Ok(self.code.as_deref().unwrap_or_default().parse()?)
        }
    }

    fn with_gauge(&self, code: Code) -> Result<Code> {
        let Some(path) = &self.gauge else { return Ok(code) };
        Source::new(path, &["gauge"]).load(|bytes, pick| {
            let has_letters = bytes.iter().any(|byte| b"XZ".contains(byte));
            let gauge =
                parse_paulis(bytes).or_else(|as_paulis| match pick_matrix(bytes, pick) {
                    Ok(file) => Ok(file.matrix),
                    Err(_) if has_letters && !bytes.contains(&0) => Err(as_paulis),
                    Err(as_matrix) => Err(as_matrix),
                })?;
            code.with_gauge(&gauge)
        })
    }

    fn classical(&self, checks: &Path, noise: Option<Noise>) -> Result<Problem> {
        let priors = self
            .priors
            .as_deref()
            .map(|path| Source::new(path, PRIORS).load(pick_priors))
            .transpose()?;
        let rate = noise.map(|noise| noise.rate());
        match (noise, &priors) {
            (None, None) => bail!("--pcm needs --noise bitflip:P or --priors"),
            (Some(noise), _) => {
                ensure!(noise == Noise::bitflip(noise.rate())?, "--pcm takes only bitflip:P noise")
            }
            _ => {}
        }
        let logicals = self.logicals.as_deref().map(|path| Source::new(path, LOGICALS));
        let matrices: Vec<_> = [Source::new(checks, PCM)].into_iter().chain(logicals).collect();
        build_from(&matrices, self.alist_order, |h| {
            let bits = h[0].num_columns();
            if let (Some(path), Some(priors)) = (&self.priors, &priors) {
                let (path, found) = (path.display(), priors.len());
                let advice =
                    if found == 2 * bits { " (decimal commas must be points)" } else { "" };
                ensure!(
                    found == bits,
                    "expected {bits} priors in {path}, one for each column, found {found}{advice}"
                );
            }
            let priors = priors.clone().unwrap_or_else(|| vec![rate.unwrap_or_default(); bits]);
            let observables = match h.get(1) {
                Some(&logicals) => logicals.clone(),
                None => Matrix::from_rows(bits, (0..bits as u32).map(|bit| [bit]))?,
            };
            Ok(Problem::new(h[0], &priors, Some(&observables))?)
        })
    }
}
