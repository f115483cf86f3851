//! Weights, gaps and postselection.

use qgbp::sim::{Simulation, Tally};
use qgbp::{Batch, Decoder, Matrix, Problem, Workspace};

use crate::support::*;
use crate::windows::memory;

#[derive(Debug, PartialEq)]
struct Appraisal {
    correction: Vec<usize>,
    weight: f64,
    gaps: Vec<f64>,
}

/// Also checks that each correction has its syndrome and its prediction.
fn appraise(
    workspace: &mut Workspace,
    syndromes: &[Vec<u8>],
    priors: Option<&[f64]>,
) -> Vec<Appraisal> {
    let (problem, shots) = (workspace.decoder().problem().clone(), syndromes.len());
    let (long, count) = (problem.num_errors().div_ceil(8), problem.num_observables());
    let (mut corrections, mut predictions) =
        (vec![0; shots * long], vec![0; shots * count.div_ceil(8)]);
    let (mut weights, mut gaps, flat) =
        (vec![f64::NAN; shots], vec![f64::NAN; shots * count], syndromes.concat());
    let batch =
        Batch::new(shots, &flat).corrections(&mut corrections).predictions(&mut predictions);
    let batch = batch.weights(&mut weights).gaps(&mut gaps);
    let outcomes = workspace
        .decode_batch(if let Some(priors) = priors { batch.priors(priors) } else { batch })
        .unwrap();
    let appraisal = |shot: usize| {
        let correction = ones(&corrections[shot * long..][..long]);
        assert_eq!(
            effect(problem.error_checks(), &correction) == syndromes[shot],
            outcomes[shot].converged
        );
        let prediction = &predictions[shot * count.div_ceil(8)..][..count.div_ceil(8)];
        assert_eq!(effect(problem.error_observables(), &correction), prediction);
        Appraisal {
            correction,
            weight: weights[shot],
            gaps: gaps[shot * count..][..count].to_vec(),
        }
    };
    (0..shots).map(appraisal).collect()
}

/// For each syndrome and class, as one number, the least weight. Each choice lists its errors and
/// their weight.
pub fn least_weights(
    problem: &Problem,
    choices: impl Iterator<Item = Vec<(Vec<usize>, f64)>>,
) -> Vec<f64> {
    let mut least = vec![f64::INFINITY; 1 << (problem.num_checks() + problem.num_observables())];
    least[0] = 0.0;
    for choice in choices {
        let before = least.clone();
        for (errors, weight) in choice {
            let change = number(&effect(problem.error_checks(), &errors))
                | number(&effect(problem.error_observables(), &errors)) << problem.num_checks();
            (0..least.len())
                .for_each(|state| least[state] = least[state].min(before[state ^ change] + weight));
        }
    }
    least
}

pub fn independent(priors: &[f64]) -> impl Iterator<Item = Vec<(Vec<usize>, f64)>> {
    priors
        .iter()
        .enumerate()
        .map(|(error, prior)| vec![(vec![error], ((1.0 - prior) / prior).ln())])
}

fn number(row: &[u8]) -> usize {
    ones(row).iter().map(|bit| 1 << bit).sum()
}

pub fn assert_exact(problem: &Problem, least: &[f64], priors: Option<&[f64]>, what: &str) {
    let syndromes = sample(problem, 100);
    let own = priors.map(|priors| priors.repeat(100));
    for options in FINISHING {
        let found =
            appraise(&mut decoder(problem, options).workspace(), &syndromes, own.as_deref());
        for (syndrome, Appraisal { correction, weight, gaps }) in syndromes.iter().zip(found) {
            let class = number(&effect(problem.error_observables(), &correction));
            let lightest = |allows: &dyn Fn(usize) -> bool| {
                let classes = (0..1 << gaps.len()).filter(|&other| allows(other));
                classes
                    .map(|other| least[number(syndrome) | other << problem.num_checks()])
                    .fold(f64::INFINITY, f64::min)
            };
            for (observable, &gap) in gaps.iter().enumerate() {
                let exact =
                    lightest(&|other| (other ^ class) >> observable & 1 == 1) - lightest(&|_| true);
                assert!(
                    gap == exact || (gap - exact).abs() < 1e-4,
                    "{what} {options} {syndrome:?}: {gap} for {exact}"
                );
            }
            assert!(
                weight >= least[number(syndrome) | class << problem.num_checks()] - 1e-9,
                "{what}"
            );
        }
    }
}

#[test]
fn gaps_equal_brute_force_on_small_codes() {
    for code in ["steane", "rotated:3", "surface:3", "xzzx:3", "toric:2", "rotated:4"] {
        let flips = problem(code, "xz:0.15");
        assert_exact(&flips, &least_weights(&flips, independent(flips.priors())), None, code);

        let paulis = problem(code, "pauli:0.05,0.02,0.04");
        let qubits = paulis.num_errors() / 2;
        let choices = (0..qubits).map(|q| {
            [(vec![q], 0.05), (vec![q, qubits + q], 0.02), (vec![qubits + q], 0.04)]
                .map(|(errors, p)| (errors, (0.89f64 / p).ln()))
                .to_vec()
        });
        assert_exact(&paulis, &least_weights(&paulis, choices), None, code);
    }
}

/// With per-shot priors this is too large for tables, but not for a search to get mostly right.
#[test]
fn forced_searches_come_close_to_brute_force() {
    let problem = problem("toric:4", "bitflip:0.06");
    let (checks, observables) =
        (problem.error_checks().transpose(), problem.error_observables().transpose());
    // Adding checks to their neighbours makes hyperedges.
    let rows: Vec<_> = checks.rows().filter(|row| row.iter().all(|&error| error < 32)).collect();
    let sums = (0..16)
        .map(|check| [rows[check], if check % 4 > 0 { rows[check - 1] } else { &[] }].concat());
    let flips = observables.rows().filter(|row| row.iter().all(|&error| error < 32));
    let [checks, flips] =
        [Matrix::from_rows(32, sums), Matrix::from_rows(32, flips)].map(Result::unwrap);
    let priors = Vec::from_iter((0..32).map(|error| 0.05 + f64::from(error % 7) / 200.0));
    let problem = Problem::new(&checks, &priors, Some(&flips)).unwrap();
    let (least, syndromes) = (least_weights(&problem, independent(&priors)), sample(&problem, 200));
    let found =
        appraise(&mut decoder(&problem, "").workspace(), &syndromes, Some(&priors.repeat(200)));
    let miss = |(syndrome, found): (&Vec<u8>, &Appraisal)| {
        let mut weights = [0, 1, 2, 3].map(|class| least[number(syndrome) | class << 16]);
        weights.sort_by(f64::total_cmp);
        (found.gaps[0].min(found.gaps[1]) - (weights[1] - weights[0])).abs()
    };
    let misses: Vec<_> = syndromes.iter().zip(&found).map(miss).collect();
    let (exact, mean) =
        (misses.iter().filter(|&&miss| miss < 1e-4).count(), misses.iter().sum::<f64>() / 200.0);
    assert!(exact >= 150 && mean < 0.15, "{exact} {mean}");
}

/// These have equal columns, errors that no check sees, likely errors and gauge errors.
#[test]
fn gaps_equal_brute_force_on_random_matrices_and_with_per_shot_priors() {
    let mut random = Random(8);
    for trial in 0..30 {
        let (checks, observables) = (random.matrix(6, 12, 0.25), random.matrix(3, 12, 0.2));
        let mut draw = || {
            Vec::from_iter((0..12).map(|_| {
                [0.5, 0.7].get(random.below(12)).copied().unwrap_or(0.02 + random.unit() / 5.0)
            }))
        };
        let (priors, own) = (draw(), draw());
        let problem = Problem::new(&checks, &priors, Some(&observables)).unwrap();
        assert_exact(
            &problem,
            &least_weights(&problem, independent(&priors)),
            None,
            &format!("trial {trial}"),
        );
        assert_exact(
            &problem,
            &least_weights(&problem, independent(&own)),
            Some(&own),
            &format!("own {trial}"),
        );
    }
}

fn weights(decoder: &Decoder, syndromes: &[Vec<u8>]) -> Vec<f64> {
    let mut weights = vec![f64::NAN; syndromes.len()];
    decoder
        .workspace()
        .decode_batch(Batch::new(syndromes.len(), &syndromes.concat()).weights(&mut weights))
        .unwrap();
    weights
}

#[test]
fn a_weight_is_that_of_the_correction_and_asking_for_it_changes_nothing() {
    let problem = memory("rotated:3", "xz:0.05", 30);
    let syndromes = sample(&problem, 100);
    for options in ["", "window=0", "preset=bp"] {
        let decoder = decoder(&problem, options);
        for (answer, weight) in decode_all(&mut decoder.workspace(), &syndromes)
            .iter()
            .zip(weights(&decoder, &syndromes))
        {
            let sum: f64 = answer
                .correction
                .iter()
                .map(|&error| (1.0 / problem.priors()[error] - 1.0).ln())
                .sum();
            assert!((weight - sum).abs() < 1e-9, "{options}");
        }
    }
    let certain = classical(&[&[0, 1]], &[1.0, 0.2]);
    let found = weights(&decoder(&certain, ""), &[vec![1], vec![0]]);
    assert!(found[0] == 0.0 && (found[1] - 4f64.ln()).abs() < 1e-12);
}

#[test]
fn a_lighter_correction_becomes_the_answer_in_any_batch() {
    let problem = memory("bb:72", "depolarizing:0.04", 2);
    let syndromes = sample(&problem, 60);
    let decoder = decoder(&problem, "preset=fast max_work=2");
    let (plain, found) =
        (weights(&decoder, &syndromes), appraise(&mut decoder.workspace(), &syndromes, None));
    assert!(found.iter().zip(&plain).all(|(found, &plain)| found.weight <= plain));
    assert!(found.iter().zip(&plain).any(|(found, &plain)| found.weight < plain - 1.0));
    assert!(found.iter().flat_map(|found| &found.gaps).all(|gap| (0.0..1e3).contains(gap)));
    assert_eq!(appraise(&mut decoder.workspace(), &syndromes[50..], None), found[50..]);
    #[cfg(feature = "threads")]
    assert_eq!(appraise(&mut decoder.parallel_workspace(2).unwrap(), &syndromes, None), found);
}

#[test]
fn a_gap_is_infinite_where_nothing_flips_the_observable_and_zero_where_unconverged() {
    // The first observable is a check's own parity, and no error flips the second.
    let checks = Matrix::from_rows(3, [[0, 1], [1, 2], [0, 2]]).unwrap();
    let observables = Matrix::from_rows(3, [&[0, 1][..], &[], &[2]]).unwrap();
    let problem = Problem::new(&checks, &[0.1; 3], Some(&observables)).unwrap();
    let found = appraise(&mut decoder(&problem, "").workspace(), &[vec![0], vec![1]], None);
    assert_eq!(found[0].gaps[..2], [f64::INFINITY; 2]);
    assert!((found[0].gaps[2] - 3.0 * 9f64.ln()).abs() < 1e-5);
    assert_eq!(found[1].gaps, [0.0; 3]);
}

#[test]
fn postselection_discards_the_failures_first() {
    let decoder = decoder(&memory("rotated:5", "depolarizing:0.04", 5), "");
    let run = |min_gap: f64| {
        let (mut simulation, mut tally) =
            (Simulation::new(decoder.workspace(), 1), Tally::default());
        simulation.postselect(min_gap).unwrap();
        simulation.run(0..2000, &mut tally).unwrap();
        (tally, simulation.postselections())
    };
    let ((all, curve), (some, _)) = (run(0.0), run(5.0));
    assert!(
        all.discards == 0
            && all.failures() > 50
            && some.discards < 1000
            && some.failures() * 8 < all.failures(),
        "{all:?} {some:?}"
    );
    let point = curve.iter().find(|point| point.min_gap >= 5.0).unwrap();
    assert_eq!(
        (point.discards, point.kept, point.failures),
        (some.discards, some.kept(), some.failures())
    );
    assert!(Simulation::new(decoder.workspace(), 1).postselect(f64::NAN).is_err());
}

#[test]
#[cfg(feature = "formats")]
fn lines_with_one_effect_weigh_as_one_error() {
    // Exactly one of two lines at 0.1 fires with probability 0.18.
    let joint = (0.82f64 / 0.18).ln();
    for (model, syndrome, weight, gap) in [
        ("error(0.1) D0 L0\nerror(0.1) D0 L0\nerror(0.1) D0", 1, joint, 9f64.ln() - joint),
        (
            "error(0.1) D0 L0\nerror(0.1) D1 ^ D0 D1 L0\nerror(0.1) L0\nerror(0.1) L0",
            1,
            joint,
            joint,
        ),
        ("error(0.9) D0 L0\nerror(0.9) D0 L0", 0, 0.0, f64::INFINITY),
    ] {
        let problem = Problem::from_dem(model).unwrap();
        for own_priors in [false, true] {
            let (mut weights, mut gaps, row) = ([0.0], [0.0], [syndrome]);
            let batch = Batch::new(1, &row).weights(&mut weights).gaps(&mut gaps);
            let batch = if own_priors { batch.priors(problem.priors()) } else { batch };
            decoder(&problem, "").workspace().decode_batch(batch).unwrap();
            assert!((weights[0] - weight).abs() < 1e-9, "{model}: {weights:?}");
            assert!(gaps[0] == gap || (gaps[0] - gap).abs() < 1e-5, "{model}: {gaps:?}");
        }
    }
}
