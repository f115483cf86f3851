//! A valid correction for every syndrome that has one.

use qgbp::{Matrix, Problem};

use crate::support::*;

/// One setting for each kernel, number type and kind of decision.
const KERNELS: [&str; 8] = [
    "preset=fast",
    "preset=balanced",
    "preset=accurate narrow=false",
    "field=gf4",
    "rule=sum-product",
    "preset=bp iterations=3 finisher=true",
    "preset=paper rule=min-sum finisher=true splits=1",
    "max_work=1",
];

fn assert_valid(problem: &Problem, syndromes: &[Vec<u8>], options: &str) -> Vec<Answer> {
    let answers = decode_all(&mut decoder(problem, options).workspace(), syndromes);
    for (answer, syndrome) in answers.iter().zip(syndromes) {
        assert!(answer.outcome.converged, "{options}");
        assert_eq!(effect(problem.error_checks(), &answer.correction), *syndrome, "{options}");
    }
    answers
}

#[test]
fn each_lone_check_of_a_large_surface_code_goes_to_the_nearer_boundary() {
    let problem = problem("surface:21", "bitflip:0.001");
    let strings = (0..21).flat_map(|column| (1..21).map(move |length| (column, length)));
    let (errors, lengths): (Vec<Vec<_>>, Vec<_>) = strings
        .map(|(column, length)| {
            ((0..length).map(|row| 21 * row + column).collect(), length.min(21 - length))
        })
        .unzip();
    let syndromes: Vec<_> =
        errors.iter().map(|error| effect(problem.error_checks(), error)).collect();
    assert!(syndromes.len() == 420 && syndromes.iter().all(|syndrome| ones(syndrome).len() == 1));
    for preset in FINISHING {
        let answers = assert_valid(&problem, &syndromes, preset);
        for ((answer, error), &length) in answers.iter().zip(&errors).zip(&lengths) {
            let is_as_given = answer.prediction == effect(problem.error_observables(), error);
            assert!(length == 10 || is_as_given == (error.len() == length), "{preset} {answer:?}");
        }
    }
}

#[test]
fn dense_matrices_get_valid_corrections_from_every_kernel() {
    // The second needs clusters of over a thousand checks, in several rounds.
    for (rows, density, kernels, shots) in
        [(60, 0.15, &KERNELS[..], 30), (1100, 0.004, &KERNELS[7..], 2)]
    {
        let problem =
            Problem::new(&Random(1).matrix(rows, 2 * rows, density), &vec![0.2; 2 * rows], None)
                .unwrap();
        for options in kernels {
            assert_valid(&problem, &sample(&problem, shots), options);
        }
    }
}

#[test]
fn many_far_apart_clusters_are_all_solved() {
    let problem = problem("surface:5", "depolarizing:0.1").with_rounds(150, 0.05).unwrap();
    for options in ["max_work=1", "max_work=1 field=gf2", "preset=fast"] {
        assert_valid(&problem, &sample(&problem, 4), options);
    }
}

#[test]
fn larger_regions_and_a_spent_work_cap_get_valid_corrections() {
    let problem = problem("surface:5", "xz:0.15");
    assert_valid(&problem, &sample(&problem, 100), "regions=cluster:4 finisher=true splits=0");
    // The X errors use up the cap, and the Z errors get no iteration at all.
    let answers = assert_valid(&problem, &sample(&problem, 100), "max_work=2");
    assert!(answers.iter().all(|answer| answer.outcome.iterations <= 2));
}

#[test]
fn finished_larger_regions_fail_no_more_often_than_the_paper_preset() {
    let [bethe, clusters] = ["preset=paper", "regions=cluster:4 finisher=true"]
        .map(|options| tally("surface:7", "bitflip:0.07", options, 2000));
    assert!(clusters.failures() <= bethe.failures(), "{clusters:?} {bethe:?}");
}

#[test]
fn a_correction_is_valid_exactly_when_one_exists() {
    let (mut random, mut impossible) = (Random(2), 0);
    for _ in 0..25 {
        let (checks, syndromes) =
            (random.matrix(6, 8, 0.35), Vec::from_iter((0..64).map(|byte| vec![byte])));
        let priors: Vec<_> =
            (0..8).map(|_| [0.0, 1.0, 0.5, 0.5, 0.9, 0.1, 0.01][random.below(7)]).collect();
        let is_allowed =
            |error: &[usize]| (0..8).all(|bit| priors[bit] != f64::from(!error.contains(&bit)));
        let [fixed, varying] =
            [&priors[..], &[0.1; 8]].map(|priors| Problem::new(&checks, priors, None).unwrap());
        let errors = (0..=255).map(|byte| ones(&[byte])).filter(|error| is_allowed(error));
        let possible: Vec<_> = errors.map(|error| effect(fixed.error_checks(), &error)).collect();
        for options in KERNELS {
            let own = priors.repeat(64);
            for (problem, own) in [(&fixed, None), (&varying, Some(&own[..]))] {
                let answers =
                    decode_with_priors(&mut decoder(problem, options).workspace(), &syndromes, own);
                for (answer, syndrome) in answers.iter().zip(&syndromes) {
                    assert_eq!(
                        answer.outcome.converged,
                        possible.contains(syndrome),
                        "{options} {priors:?}"
                    );
                    let is_valid = effect(problem.error_checks(), &answer.correction) == *syndrome;
                    assert!(
                        is_valid == answer.outcome.converged && is_allowed(&answer.correction),
                        "{options} {priors:?}"
                    );
                    impossible += usize::from(!is_valid);
                }
            }
        }
    }
    assert!(impossible > 1000);
}

#[test]
fn an_impossible_syndrome_ends_with_the_first_elimination() {
    let outcome = decode_fired(&problem("toric:9", "xz:0.1"), "restarts=4000000000", &[0]).outcome;
    assert_eq!((outcome.converged, outcome.iterations), (false, 8));
}

#[test]
fn per_shot_priors_of_zero_and_one_are_absolute_in_every_preset() {
    // A chain that bit 0 would satisfy at a fraction of the cost of all the others.
    let checks = Matrix::from_rows(12, (0..11).map(|bit| [bit, bit + 1])).unwrap();
    let problem = Problem::new(&checks, &[0.1; 12], None).unwrap();
    for options in FINISHING.into_iter().chain([
        "preset=paper",
        "preset=bp",
        "field=gf4",
        "finisher=false legs=9",
    ]) {
        let mut workspace = decoder(&problem, options).workspace();
        for (first, fired, expected) in [(0.0, &[0][..], 1..12), (1.0, &[], 0..12)] {
            let priors = [&[first][..], &[0.03; 11]].concat();
            let syndrome = pack(11, fired.iter().copied());
            let answer = decode_with_priors(&mut workspace, &[syndrome], Some(&priors)).remove(0);
            assert!(answer.outcome.converged, "{options} {first}");
            assert_eq!(answer.correction, Vec::from_iter(expected), "{options}");
        }
    }
}

#[test]
fn pure_y_noise_is_decoded_by_its_own_long_distance() {
    for preset in FINISHING {
        assert_eq!(tally("rotated:7", "pauli:0,0.2,0", preset, 3000).failures(), 0, "{preset}");
        let biased = tally("rotated:7", "pauli:0.0005,0.2,0.0005", preset, 3000);
        assert!(biased.failures() < 90, "{preset} {biased:?}");
    }
}

#[test]
fn agreement_buys_accuracy_with_work() {
    for (code, noise) in [("surface:9", "bitflip:0.09"), ("bb:144", "bitflip:0.05")] {
        let [fast, balanced, accurate] = FINISHING.map(|preset| tally(code, noise, preset, 10_000));
        assert!(fast.iterations < balanced.iterations && balanced.iterations < accurate.iterations);
        assert!(balanced.failures().max(accurate.failures()) < fast.failures(), "{code}");
        assert_eq!(fast.unconverged + balanced.unconverged + accurate.unconverged, 0);
    }
}

#[test]
fn the_presets_still_converge_without_the_finisher() {
    for preset in FINISHING {
        let without = tally("surface:9", "bitflip:0.06", &format!("{preset} finisher=false"), 2000);
        assert!(without.unconverged == 0 && without.failures() < 70, "{preset} {without:?}");
    }
}

#[test]
fn naming_solutions_counts_them_as_before() {
    let problem = problem("surface:9", "bitflip:0.09");
    let mut workspace = decoder(&problem, "solutions=5 accept_within=0").workspace();
    assert_eq!(workspace.decoder().config().agreement, 0);
    let answers = decode_all(&mut workspace, &sample(&problem, 50));
    assert!(answers.iter().all(|answer| answer.outcome.restarts == 4));
}
