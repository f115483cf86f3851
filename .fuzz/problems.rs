//! Small problems from fuzz input, and what must hold for each.

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use qgbp::{Backend, Batch, Code, Config, Decoder, Field, Matrix, Noise, PriorChanges, Problem};

const PRIORS: [f64; 8] = [0.1, 0.01, 0.3, 0.0, 0.5, 0.9, 1.0, 1e-300];

/// Of a problem that is no code. A code has an even number.
const OBSERVABLES: usize = 3;
const SHOTS: usize = 3;

/// Rounds of a repetition code in little noise, so that many shots and windows are clear.
fn ladder(input: &mut Unstructured<'_>) -> Result<Problem> {
    let width = *input.choose(&[1, 2, 4, 8])?;
    let (mut errors, mut flips) = (Vec::new(), Vec::new());
    for first in (0..8).step_by(width as usize) {
        errors.push(vec![first]);
        flips.resize(errors.len(), vec![]);
        flips[errors.len() - 1].push(0);
        errors.extend((first..first + width).map(|own| (own..first + width).take(2).collect()));
    }
    errors.extend((width..8).map(|check| vec![check - width, check]));
    flips.resize(errors.len(), vec![]);
    let priors = errors.iter().map(|_| input.choose(&[1e-3, 1e-4, 1e-6, 1e-8]).copied());
    let priors = priors.collect::<Result<Vec<_>>>()?;
    let [checks, flips] = [(8, errors), (OBSERVABLES, flips)]
        .map(|(count, rows)| Matrix::from_rows(count, rows).unwrap().transpose());
    Ok(Problem::new(&checks, &priors, Some(&flips)).unwrap())
}

pub fn problem(input: &mut Unstructured<'_>) -> Result<Problem> {
    if input.ratio(1, 3)? {
        return ladder(input);
    }
    let (checks, errors) = (input.int_in_range(0..=8)?, input.int_in_range(0..=12)?);
    let mut matrix = |rows: usize, columns: usize| -> Result<Matrix> {
        let masks = (0..rows).map(|_| input.arbitrary::<u16>()).collect::<Result<Vec<_>>>()?;
        let row =
            |mask: u16| (0..columns as u32).filter(|bit| mask >> bit & 1 == 1).collect::<Vec<_>>();
        Ok(Matrix::from_rows(columns, masks.into_iter().map(row)).unwrap())
    };
    let (checks, observables) = (matrix(checks, errors)?, matrix(OBSERVABLES, errors)?);
    let priors =
        (0..errors + 3).map(|_| input.choose(&PRIORS).copied()).collect::<Result<Vec<_>>>()?;
    Ok(match (Code::symplectic(&checks), Noise::pauli(priors[0], priors[1], priors[2])) {
        (Ok(code), Ok(noise)) => Problem::from_code(&code, noise).unwrap(),
        _ => Problem::new(&checks, &priors[3..], Some(&observables)).unwrap(),
    })
}

/// Those of all shots: a number for each error, and the same as changes.
struct OwnPriors {
    dense: Vec<f64>,
    offsets: Vec<usize>,
    errors: Vec<u32>,
    priors: Vec<f64>,
}

impl OwnPriors {
    fn new(problem: &Problem, input: &mut Unstructured<'_>) -> Result<Self> {
        let (mut dense, mut offsets) = (problem.priors().repeat(SHOTS), vec![0]);
        let (mut errors, mut priors) = (Vec::new(), Vec::new());
        for shot in 0..SHOTS {
            let changed: u32 = input.arbitrary()?;
            for error in (0..problem.num_errors()).filter(|error| changed >> error & 1 == 1) {
                let prior = *input.choose(&PRIORS)?;
                dense[shot * problem.num_errors() + error] = prior;
                errors.push(error as u32);
                priors.push(prior);
            }
            offsets.push(errors.len());
        }
        Ok(Self { dense, offsets, errors, priors })
    }

    fn changes(&self) -> PriorChanges<'_> {
        PriorChanges::sparse(&self.offsets, &self.errors, &self.priors)
    }
}

/// Whether some error of nonzero probability has the syndrome.
fn is_possible(problem: &Problem, priors: &[f64], mut syndrome: u32) -> bool {
    let reduce = |basis: &[u32], vector: u32| basis.iter().fold(vector, |v, &row| v.min(v ^ row));
    let mut basis = Vec::new();
    for (checks, &prior) in problem.error_checks().rows().zip(priors) {
        let column = checks.iter().fold(0, |column, check| column | 1 << check);
        if prior == 1.0 {
            syndrome ^= column;
        } else if prior > 0.0 {
            basis.push(reduce(&basis, column));
        }
    }
    reduce(&basis, syndrome) == 0
}

/// Gaps are no less than 0, and asking for them leaves each correction valid and no heavier.
fn check_gaps(problem: &Problem, config: &Config, syndromes: &[u8], own: Option<&[f64]>) {
    let Ok(decoder) = Decoder::new(problem, config) else { return };
    let (mut workspace, row) = (decoder.workspace(), problem.num_errors().div_ceil(8));
    let mut gaps = vec![f64::NAN; SHOTS * problem.num_observables()];
    let [plain, forced] = [None, Some(&mut gaps[..])].map(|gaps| {
        let (mut corrections, mut weights) = (vec![0; SHOTS * row], [0.0; SHOTS]);
        let batch =
            Batch::new(SHOTS, syndromes).corrections(&mut corrections).weights(&mut weights);
        let batch = if let Some(own) = own { batch.priors(own) } else { batch };
        workspace
            .decode_batch(if let Some(gaps) = gaps { batch.gaps(gaps) } else { batch })
            .ok()?;
        let checks = (0..SHOTS).map(|shot| checks_of(problem, &corrections[shot * row..]));
        Some((Vec::from_iter(checks), weights))
    });
    let (Some(plain), Some(forced)) = (plain, forced) else { return };
    assert_eq!(plain.0, forced.0);
    assert!(
        plain.1.iter().zip(forced.1).all(|(&plain, forced)| forced <= plain),
        "{plain:?} {forced:?}"
    );
    assert!(gaps.iter().all(|&gap| gap >= 0.0), "{gaps:?}");
}

fn checks_of(problem: &Problem, correction: &[u8]) -> u32 {
    sum_of(problem.error_checks(), correction)
}

fn sum_of(effects: &Matrix, correction: &[u8]) -> u32 {
    let errors = effects.rows().enumerate();
    let fired = errors.filter(|(error, _)| correction[error / 8] >> (error % 8) & 1 == 1);
    fired.flat_map(|(_, checks)| checks).fold(0, |sum, check| sum ^ 1 << check)
}

/// Backends and batch sizes agree, posteriors are finite, and convergence tells the truth. With the
/// finisher, a correction is valid exactly when one exists.
pub fn check(problem: &Problem, mut config: Config, input: &mut Unstructured<'_>) -> Result<()> {
    (config.restarts, config.legs) = (config.restarts.min(3), config.legs.min(2));
    (config.splits, config.iterations) = (config.splits.min(2), config.iterations.min(12));
    let (errors, width) = (problem.num_errors(), problem.num_checks().div_ceil(8));
    let (row, syndromes) = (errors.div_ceil(8), input.bytes(SHOTS * width)?);
    let own = OwnPriors::new(problem, input)?;
    let is_code = problem.num_observables() != OBSERVABLES;
    let has_own: bool = input.arbitrary()?;

    let decode = |backend: Backend, size: usize, wants_posteriors: bool| {
        // One form of the priors for the batch, and the other for the lone shots.
        let mut config = config.clone();
        config.backend = backend;
        let mut workspace = Decoder::new(problem, &config).ok()?.workspace();
        let (mut corrections, mut posteriors, mut outcomes) =
            (vec![0; SHOTS * row], vec![0.0; size * errors], vec![]);
        for first in (0..SHOTS).step_by(size) {
            let rows = |width: usize| first * width..(first + size) * width;
            let batch =
                Batch::new(size, &syndromes[rows(width)]).corrections(&mut corrections[rows(row)]);
            let batch = match (has_own, size) {
                (false, _) => batch,
                (true, 1) => batch.priors(&own.dense[rows(errors)]),
                (true, _) => batch.prior_changes(own.changes()),
            };
            let batch = if wants_posteriors { batch.posteriors(&mut posteriors) } else { batch };
            outcomes.extend_from_slice(workspace.decode_batch(batch).ok()?);
            assert!(posteriors.iter().all(|llr| llr.is_finite()), "{posteriors:?}");
        }
        Some((corrections, outcomes))
    };
    if input.arbitrary()? {
        check_gaps(problem, &config, syndromes, has_own.then_some(&own.dense));
    }
    let answer = decode(Backend::Auto, SHOTS, false);
    assert_eq!(answer, decode(Backend::Portable, 1, true));
    let Some((corrections, outcomes)) = answer else { return Ok(()) };
    if !has_own && problem.num_observables() == OBSERVABLES {
        let (mut workspace, mut bare) =
            (Decoder::new(problem, &config).unwrap().workspace(), [0; SHOTS]);
        workspace.decode_batch(Batch::new(SHOTS, syndromes).predictions(&mut bare)).unwrap();
        for shot in (0..SHOTS).filter(|&shot| outcomes[shot].converged) {
            let flips = sum_of(problem.error_observables(), &corrections[shot * row..]);
            assert_eq!(flips, bare[shot].into());
        }
    }
    for (shot, outcome) in outcomes.iter().enumerate() {
        let syndrome =
            syndromes.get(shot).map_or(0, |&byte| u32::from(byte)) % (1 << problem.num_checks());
        assert_eq!(outcome.converged, checks_of(problem, &corrections[shot * row..]) == syndrome);
        let priors = if has_own { &own.dense[shot * errors..][..errors] } else { problem.priors() };
        // A qubit's channel can rule out more than the priors of its two bits do.
        let is_exact = config.field == Field::Gf2 || !is_code;
        if config.finisher && is_exact {
            assert_eq!(outcome.converged, is_possible(problem, priors, syndrome));
        }
    }
    Ok(())
}
