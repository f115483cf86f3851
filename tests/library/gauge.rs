//! Errors of probability one half that flip no observable.

use qgbp::{Matrix, Problem};

use crate::support::*;

/// A repetition code on seven bits, each of whose checks is the sum of `pieces` detectors. Gauge
/// errors scramble those, and each bit flips one of them.
fn scrambled(pieces: u32) -> Problem {
    let data = (0..7u32).map(|bit| {
        let checks = [bit.checked_sub(1), (bit < 6).then_some(bit)].into_iter().flatten();
        checks.map(|check| check * pieces + bit % pieces).collect::<Vec<_>>()
    });
    // All but the first check's also touch the check before, as they would the next round.
    let gauges = (0..6 * pieces).filter(|detector| detector % pieces > 0).map(|detector| {
        let earlier = detector.checked_sub(pieces).into_iter().flat_map(|other| [other - 1, other]);
        earlier.chain([detector - 1, detector]).collect()
    });
    let checks = Matrix::from_rows(6 * pieces as usize, data.chain(gauges)).unwrap().transpose();
    let priors: Vec<_> =
        (0..checks.num_columns()).map(|error| if error < 7 { 0.1 } else { 0.5 }).collect();
    let observables = Matrix::from_rows(priors.len(), [[0]]).unwrap();
    Problem::new(&checks, &priors, Some(&observables)).unwrap()
}

#[test]
fn a_scrambled_code_is_decoded_as_the_plain_one_is() {
    let (plain, problem) = (scrambled(1), scrambled(13));
    let syndromes = sample(&problem, 300);
    let summed =
        |syndrome: &Vec<u8>| pack(6, ones(syndrome).into_iter().map(|detector| detector / 13));
    for preset in FINISHING {
        let expected = decode_all(
            &mut decoder(&plain, preset).workspace(),
            &Vec::from_iter(syndromes.iter().map(summed)),
        );
        let answers = decode_all(&mut decoder(&problem, preset).workspace(), &syndromes);
        for ((answer, plain), syndrome) in answers.iter().zip(expected).zip(&syndromes) {
            assert!(
                answer.outcome.converged && answer.outcome.iterations < 300,
                "{preset} {answer:?} {plain:?}"
            );
            assert_eq!(effect(problem.error_checks(), &answer.correction), *syndrome);
            assert_eq!(answer.prediction, plain.prediction, "{preset}");
        }
    }
}

#[test]
fn the_posteriors_of_gauge_errors_follow_the_correction() {
    let problem = scrambled(4);
    let decoder = decoder(&problem, "");
    let syndrome = effect(problem.error_checks(), &[3, 8, 9, 15]);
    let llrs = posteriors(&decoder, &syndrome);
    assert_eq!(Vec::from_iter((0..llrs.len()).filter(|&error| llrs[error] < 0.0)), [3, 8, 9, 15]);
    assert!(llrs.iter().all(|llr| llr.abs() > 0.5), "{llrs:?}");
}
