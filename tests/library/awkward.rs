//! Problems that break other decoders.

use qgbp::Batch;

use crate::support::*;

const PRESETS: [&str; 6] =
    ["preset=bp", "preset=paper", "preset=fast", "preset=balanced", "preset=accurate", "field=gf4"];

#[test]
fn extreme_probabilities() {
    for options in PRESETS {
        let correct = |priors: &[f64], fired: &[usize]| {
            let answer = decode_fired(&classical(&[&[0, 1], &[1, 2]], priors), options, fired);
            answer.outcome.converged.then_some(answer.correction)
        };
        assert_eq!(correct(&[0.0, 0.001, 0.001], &[0]), Some(vec![1, 2]), "{options}");
        assert_eq!(correct(&[1.0, 0.001, 0.001], &[]), Some(vec![0, 1, 2]), "{options}");
        assert_eq!(correct(&[0.1, 0.5, 0.5], &[0]), Some(vec![1, 2]), "{options}");
        assert_eq!(correct(&[0.9, 0.9, 0.4], &[]), Some(vec![0, 1, 2]), "{options}");
        assert_eq!(correct(&[1e-300, 1e-300, 1e-300], &[0]), Some(vec![0]), "{options}");
        assert_eq!(correct(&[0.0, 0.0, 0.1], &[0]), None, "{options}");
    }
}

#[test]
fn checks_of_degree_zero_one_and_five_thousand() {
    let (wide, mut priors): (Vec<u32>, _) = ((1..=5000).collect(), vec![1e-4; 5002]);
    priors[77] = 2e-4;
    let problem = classical(&[&[], &[0], &wide], &priors);
    for options in &PRESETS[..5] {
        assert_eq!(decode_fired(&problem, options, &[1, 2]).correction, [0, 77], "{options}");
        assert!(!decode_fired(&problem, options, &[0]).outcome.converged);
    }
}

#[test]
fn a_wide_check_of_erasures_stays_finite() {
    let chain: Vec<_> =
        (0..4999).map(|bit| vec![bit, bit + 1]).chain([(0..5000).collect()]).collect();
    let problem = classical(&chain.iter().map(Vec::as_slice).collect::<Vec<_>>(), &[0.499; 5000]);
    let llrs = posteriors(&decoder(&problem, "preset=bp iterations=3"), &pack(5000, [0, 4999]));
    assert!(llrs.iter().all(|llr| llr.is_finite()));
}

#[test]
fn an_impossible_syndrome_is_unconverged() {
    for options in PRESETS.into_iter().chain(["regions=cluster:4"]) {
        assert!(
            !decode_fired(&problem("toric:3", "xz:0.1"), options, &[0]).outcome.converged,
            "{options}"
        );
    }
}

#[test]
fn posteriors_stay_finite_beside_certain_errors() {
    const PRIORS: [f64; 6] = [0.0, 1e-300, 0.1, 0.5, 0.9, 1.0];
    for options in &PRESETS[..5] {
        for choice in 0..PRIORS.len().pow(3) {
            // The first two errors have the same effect, and share one posterior.
            let priors = [1, 6, 36].map(|place| PRIORS[choice / place % 6]);
            let decoder = decoder(&classical(&[&[0, 1, 2], &[2]], &priors), options);
            for syndrome in 0..4 {
                let llrs = posteriors(&decoder, &[syndrome]);
                assert!(llrs.iter().all(|llr| llr.is_finite()), "{options}, {priors:?}: {llrs:?}");
            }
        }
    }
}

#[test]
fn restarts_draw_their_rate_beside_a_certain_error() {
    // A shot's own priors keep that error in the graph, and no chain meets this syndrome.
    let decoder = decoder(&classical(&[&[0, 1], &[0, 1]], &[1.0, 0.1]), "preset=paper restarts=3");
    let (mut workspace, mut llrs) = (decoder.workspace(), [f32::NAN; 2]);
    let batch = Batch::new(1, &[0b01]).priors(&[1.0, 0.2]).posteriors(&mut llrs);
    let outcome = workspace.decode_batch(batch).unwrap()[0];
    assert!(!outcome.converged && outcome.restarts == 3);
    assert!(llrs.iter().all(|llr| llr.is_finite()), "{llrs:?}");
}

#[test]
fn confident_beliefs_stay_finite() {
    let problem = problem("bb:144", "bitflip:0.001");
    let decoder = decoder(&problem, "preset=bp iterations=100 stop_early=false");
    assert!(
        posteriors(&decoder, &effect(problem.error_checks(), &[0, 3, 6, 12]))
            .iter()
            .all(|llr| llr.is_finite())
    );
}

#[cfg(feature = "formats")]
#[test]
fn small_models_predict_the_likelier_observables() {
    for (model, fired, flips) in [
        ("", &[][..], &[][..]),
        ("detector D3\nlogical_observable L0", &[], &[]),
        ("error(0.1) L0\nerror(0.9) L1\nerror(0.1)", &[], &[1]),
        ("error(0.1) D0 D0 D1 L0", &[1], &[0]),
        ("error(0.01) D0\nerror(0.001) D0 L0", &[0], &[]),
        ("error(0.001) D0\nerror(0.01) D0 L0", &[0], &[0]),
        ("error(0.1) D0 L70", &[0], &[70]),
        ("error(0.1) D0 L0\nerror(0.1) D0 L0\nerror(0.15) D0", &[0], &[0]),
        ("error(0.01) D0\nerror(0.01) D1\nerror(0.01) D0 D1 L0", &[0, 1], &[0]),
    ] {
        for options in &PRESETS[..5] {
            let answer = decode_fired(&qgbp::Problem::from_dem(model).unwrap(), options, fired);
            assert!(
                answer.outcome.converged && ones(&answer.prediction) == flips,
                "{model} {options}"
            );
        }
    }
}

#[cfg(feature = "formats")]
#[test]
fn sectors_are_decoded_only_when_needed_and_corrections_stay_whole() {
    // Two repetition codes, of which only the first has an observable, and errors that hit both.
    let model = "error(0.02) D0 L0\nerror(0.02) D4\nerror(0.02) D3\nerror(0.02) D7\n\
                 repeat 3 {\nerror(0.01) D0 D1 ^ D4 D5\nerror(0.02) D0 D1\nerror(0.02) D4 D5\nshift_detectors 1\n}";
    let problem = qgbp::Problem::from_dem(model).unwrap();
    let answer = decode_fired(&problem, "preset=fast", &[1, 2, 5, 6]);
    assert_eq!(answer.correction, [8, 9]);
    assert_eq!(decode_fired(&problem, "preset=accurate", &[1, 2, 5, 6]).correction, [7]);
    let (mut workspace, mut prediction) = (decoder(&problem, "preset=fast").workspace(), [1]);
    let outcome = workspace
        .decode_batch(qgbp::Batch::new(1, &[0b0110_0000]).predictions(&mut prediction))
        .unwrap()[0];
    assert_eq!((outcome.iterations, prediction), (0, [0]));
}

#[test]
fn a_problem_beyond_the_published_limits_is_refused() {
    let code = problem("rotated:3", "bitflip:0.1");
    assert!(matches!(code.with_rounds(qgbp::limits::MAX_CHECKS, 0.1), Err(qgbp::Error::Limit(_))));
}
