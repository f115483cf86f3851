//! What a decoder is built from: checks, priors and observables.

pub(crate) mod changes;
pub(crate) mod edges;
pub(crate) mod faults;
pub(crate) mod gauge;
#[cfg_attr(not(feature = "formats"), allow(dead_code, reason = "only the reader builds one"))]
pub(crate) mod measurements;
#[cfg_attr(
    not(feature = "formats"),
    allow(dead_code, unused_imports, reason = "only the reader builds one")
)]
pub(crate) mod model;
pub(crate) mod rounds;
pub(crate) mod slice;
pub(crate) mod timeline;
pub(crate) mod weights;

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use self::model::Block;
use self::rounds::reach::Reach;
use self::rounds::{LocalErrors, Rounds, Source, Timing};
use self::slice::{OpenEnd, Zones};
use self::timeline::Timeline;
use crate::code::{Code, Matrix, swap_halves};
use crate::error::{Error, Result, ensure};
use crate::limits::{self, MAX_CHECKS, MAX_EDGES, MAX_ERRORS, MAX_OBSERVABLES};
use crate::noise::cost::either;
use crate::noise::{Noise, check_probability};

/// A list of possible errors: how likely each is, and which checks and observables it flips.
///
/// Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Problem(Arc<Columns>);

#[derive(Clone, Debug)]
struct Columns {
    /// One row for each error, as in `observables`.
    checks: Matrix,
    observables: Matrix,
    priors: Vec<f64>,
    /// Errors `q` and `qubits + q` are the X and Z bits of one draw from `channel`.
    /// The errors after those are independent.
    qubits: usize,
    channel: Noise,
    /// Where the source says how errors decompose: each of their pieces as an error.
    pieces: Option<Problem>,
    /// Where the source or the user says what they are.
    rounds: Option<Rounds>,
    timing: Timing,
    /// A model without its errors.
    coordinates: Option<Arc<Block>>,
    timeline: OnceLock<Timeline>,
    /// Whether errors with one effect are one event, which a model may list in several lines.
    is_model: bool,
    /// Present if this is a window of another problem.
    open_end: Option<OpenEnd>,
}

impl Columns {
    /// Independent errors, of which nothing more is known.
    fn new(checks: Matrix, observables: Matrix, priors: Vec<f64>) -> Self {
        Self {
            checks,
            observables,
            priors,
            qubits: 0,
            channel: Noise::independent(0.0, 0.0),
            pieces: None,
            rounds: None,
            timing: Timing::Unsaid,
            coordinates: None,
            timeline: OnceLock::new(),
            is_model: false,
            open_end: None,
        }
    }
}

impl Problem {
    /// Independent errors: column `j` of `checks` (and of `observables`) fires with `priors[j]`.
    pub fn new(checks: &Matrix, priors: &[f64], observables: Option<&Matrix>) -> Result<Self> {
        let errors = checks.num_columns();
        let observables = observables.map_or(Matrix::zeros(errors, 0), Matrix::transpose);
        for (what, found) in
            [("priors", priors.len()), ("observable columns", observables.num_rows())]
        {
            ensure!(
                found == errors,
                Shape,
                "expected {errors} {what}, one for each error, found {found}"
            );
        }
        Self::validated(Columns::new(checks.transpose(), observables, priors.to_vec()))
    }

    /// The same from a row for each error, which is known to be valid.
    pub(crate) fn of_effects(checks: Matrix, observables: Matrix, priors: Vec<f64>) -> Self {
        Self(Columns::new(checks, observables, priors).into())
    }

    /// The noise as the checks see it, however it was listed: one error for each effect, with the
    /// probability that it differs from its likelier state.
    pub(crate) fn distinct(&self) -> Self {
        let (mut numbers, mut rates) = (HashMap::default(), Vec::new());
        let [mut checks, mut flips] = [self.num_checks(), self.num_observables()].map(Matrix::new);
        numbers.reserve(self.num_errors());
        for (effect, &prior) in
            self.0.checks.rows().zip(self.0.observables.rows()).zip(self.priors())
        {
            let rate = prior.min(1.0 - prior);
            if rate > 0.0 && !effect.0.is_empty() {
                let number = *numbers.entry(effect).or_insert(rates.len());
                if number == rates.len() {
                    checks.push(effect.0.iter().copied());
                    flips.push(effect.1.iter().copied());
                    rates.push(0.0);
                }
                rates[number] = either(rates[number], rate);
            }
        }
        Self::of_effects(checks, flips, rates)
    }

    /// A code under `noise` with perfect measurements. The errors are n X bits and then n Z
    /// bits, and the observables are [`Code::logicals`].
    pub fn from_code(code: &Code, noise: Noise) -> Result<Self> {
        let [checks, observables] = [code.stabilizers(), code.logicals()]
            .map(|operators| swap_halves(operators).transpose());
        let qubits = code.num_qubits();
        let priors = noise.marginals().map(|prior| vec![prior; qubits]).concat();
        let rounds = Some(Rounds::new(checks.num_columns(), [], Source::Layers));
        Self::validated(Columns {
            qubits,
            channel: noise,
            rounds,
            ..Columns::new(checks, observables, priors)
        })
    }

    /// Phenomenological noise: `rounds` times, this problem's errors act and each check is misread
    /// with probability `measurement_noise`. One perfect round of measurements follows.
    ///
    /// The checks are the `rounds + 1` layers of differences between successive rounds. The errors
    /// are those of each round (for a code, all X bits and then all Z bits), then the misreadings.
    pub fn with_rounds(&self, rounds: usize, measurement_noise: f64) -> Result<Self> {
        ensure!(rounds > 0, Shape, "expected at least 1 round, found 0");
        check_probability(measurement_noise)?;
        let (one, n, m) = (&*self.0, self.num_qubits(), self.num_checks());
        let entries = one.checks.num_entries() + one.observables.num_entries() + 2 * m;
        limits::check("checks", rounds.saturating_add(1).saturating_mul(m.max(1)), MAX_CHECKS)?;
        limits::check("errors", rounds.saturating_mul(self.num_errors() + m), MAX_ERRORS)?;
        limits::check("edges", rounds.saturating_mul(entries), MAX_EDGES)?;
        let mut checks = Matrix::new((rounds + 1) * m);
        let mut observables = Matrix::new(self.num_observables());
        let mut priors = Vec::new();
        for errors in [0..n, n..2 * n, 2 * n..self.num_errors()] {
            for round in 0..rounds {
                for error in errors.clone() {
                    checks.push(one.checks.row(error).iter().map(|c| c + (round * m) as u32));
                    observables.push(one.observables.row(error).iter().copied());
                    priors.push(one.priors[error]);
                }
            }
        }
        for reading in 0..(rounds * m) as u32 {
            checks.push([reading, reading + m as u32]);
            observables.push([]);
            priors.push(measurement_noise);
        }
        Self::validated(Columns {
            qubits: rounds * n,
            channel: one.channel,
            rounds: Some(Rounds::new(
                checks.num_columns(),
                (1..=rounds).map(|r| r * m),
                Source::Layers,
            )),
            ..Columns::new(checks, observables, priors)
        })
    }

    fn validated(columns: Columns) -> Result<Self> {
        limits::check("checks", columns.checks.num_columns(), MAX_CHECKS)?;
        limits::check("observables", columns.observables.num_columns(), MAX_OBSERVABLES)?;
        check_priors(&columns.priors)?;
        Ok(Self(Arc::new(columns)))
    }

    /// The bits in a syndrome.
    pub fn num_checks(&self) -> usize {
        self.0.checks.num_columns()
    }

    /// The bits in a correction.
    pub fn num_errors(&self) -> usize {
        self.0.priors.len()
    }

    /// The bits in a prediction.
    pub fn num_observables(&self) -> usize {
        self.0.observables.num_columns()
    }

    /// The probability of each error.
    pub fn priors(&self) -> &[f64] {
        &self.0.priors
    }

    /// One row for each error: the checks that it flips.
    pub fn error_checks(&self) -> &Matrix {
        &self.0.checks
    }

    /// One row for each error: the observables that it flips.
    pub fn error_observables(&self) -> &Matrix {
        &self.0.observables
    }

    /// The detectors of a model whose fourth coordinate is not zero, which by sinter's rule are
    /// [postselected](crate::Batch::postselect). Other problems have none.
    pub fn postselected_checks(&self) -> Vec<u32> {
        let values = self.0.coordinates.iter().flat_map(|model| model.coordinates(3));
        (0..).zip(values).filter(|(_, value)| value.abs() > 0.0).map(|own| own.0).collect()
    }

    pub(crate) fn num_qubits(&self) -> usize {
        self.0.qubits
    }

    pub(crate) fn channel(&self) -> Noise {
        self.0.channel
    }

    pub(crate) fn pieces(&self) -> Option<&Self> {
        self.0.pieces.as_ref()
    }

    pub(crate) fn timeline(&self) -> &Timeline {
        self.0.timeline.get_or_init(|| {
            let by_reach = || Reach::new(&LocalErrors::new(&self.0.checks)).rounds();
            Timeline::new(self, self.0.rounds.clone().unwrap_or_else(by_reach))
        })
    }

    /// The same problem with the rounds that the user has asked for.
    pub(crate) fn timed(&self, timing: &Timing) -> Result<Self> {
        if [&Timing::Unsaid, &self.0.timing].contains(&timing) {
            return Ok(self.clone());
        }
        let rounds = model::rounds(self.0.coordinates.as_deref(), timing, &self.0.checks)?;
        let (timing, timeline) = (timing.clone(), OnceLock::new());
        Ok(Self(Arc::new(Columns { rounds, timing, timeline, ..Columns::clone(&self.0) })))
    }

    /// The probability that stands for two errors of one effect when corrections are compared.
    pub(crate) fn rate_of_equals(&self, a: f64, b: f64) -> f64 {
        if self.0.is_model { either(a, b) } else { a.max(b) }
    }

    pub(crate) fn open_end(&self) -> Option<&OpenEnd> {
        self.0.open_end.as_ref()
    }

    /// All checks are closed, unless this is a window.
    pub(crate) fn zones(&self) -> Zones {
        self.open_end()
            .map_or(Zones { closed: self.num_checks(), fringe: self.num_checks() }, |end| end.zones)
    }

    /// Whether the noise or some check ties the X bits to the Z bits.
    pub(crate) fn couples_x_and_z(&self) -> bool {
        self.channel().is_correlated() || !self.is_css()
    }

    /// Whether no check sees both an X bit and a Z bit.
    pub(crate) fn is_css(&self) -> bool {
        let qubits = self.num_qubits();
        let mut sees_x = vec![false; self.num_checks()];
        for &check in self.0.checks.rows().take(qubits).flatten() {
            sees_x[check as usize] = true;
        }
        let mut z_checks = self.0.checks.rows().skip(qubits).take(qubits).flatten();
        !z_checks.any(|&check| sees_x[check as usize])
    }
}

pub(crate) fn check_priors(priors: &[f64]) -> Result<()> {
    priors.iter().enumerate().try_for_each(|(index, &prior)| match check_probability(prior) {
        Ok(_) => Ok(()),
        Err(cause) => Err(Error::Probability(format!("prior {index}: {cause}"))),
    })
}
