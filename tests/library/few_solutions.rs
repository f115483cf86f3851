//! Codes whose syndromes have so few solutions that all are weighed.

use qgbp::{Matrix, Problem};

use crate::support::*;

/// Bit 0 flips the observable, if there is one.
fn repetition(priors: &[f64], is_ring: bool, has_observable: bool) -> Problem {
    let length = priors.len() as u32;
    let checks = (0..length - u32::from(!is_ring)).map(|bit| [bit, (bit + 1) % length]);
    let [checks, flips] =
        [Matrix::from_rows(priors.len(), checks), Matrix::from_rows(priors.len(), [[0]])];
    Problem::new(&checks.unwrap(), priors, has_observable.then_some(&flips.unwrap())).unwrap()
}

/// Just under half of the bits: scattered, and in one run.
fn halves(length: usize, random: &mut Random) -> [Vec<usize>; 2] {
    let (half, start) = ((length - 1) / 2, random.below(length / 2));
    let mut scattered = random.permutation(length)[..half].to_vec();
    scattered.sort_unstable();
    [scattered, (start..start + half).collect()]
}

#[test]
fn a_repetition_code_of_any_length_corrects_fewer_than_half_of_its_bits() {
    let mut random = Random(3);
    for length in [3, 8, 21, 100, 1001, 20_001] {
        for (prior, is_ring, has_observable) in
            [(0.001, false, true), (0.2, false, false), (0.01, true, true), (0.1, true, false)]
        {
            let problem = repetition(&vec![prior; length], is_ring, has_observable);
            let errors = Vec::from_iter((0..10).flat_map(|_| halves(length, &mut random)));
            let shots =
                Vec::from_iter(errors.iter().map(|own| effect(problem.error_checks(), own)));
            for options in FINISHING.into_iter().chain(["edition=2"]) {
                let answers = decode_all(&mut decoder(&problem, options).workspace(), &shots);
                let is_right = answers.iter().map(|own| &own.correction).eq(&errors);
                assert!(is_right, "{length} bits at {prior}, {options}");
            }
        }
    }
}

#[test]
fn uneven_priors_give_the_lighter_solution_whether_they_are_the_problems_or_the_shots() {
    let (mut random, length) = (Random(5), 41);
    let mut even = decoder(&repetition(&vec![0.05; length], false, true), "").workspace();
    for _ in 0..200 {
        let priors = Vec::from_iter((0..length).map(|_| 0.001 + 0.3 * random.unit()));
        let problem = repetition(&priors, false, true);
        let [errors, _] = halves(length, &mut random);
        let others = Vec::from_iter((0..length).filter(|bit| !errors.contains(bit)));
        let weight = |bits: &[usize]| -> f64 {
            bits.iter().map(|&bit| (1.0 / priors[bit] - 1.0).ln()).sum()
        };
        let lighter = if weight(&errors) < weight(&others) { &errors } else { &others };
        let shot = [effect(problem.error_checks(), &errors)];
        let answer = decode_all(&mut decoder(&problem, "").workspace(), &shot);
        assert_eq!(&answer[0].correction, lighter);
        assert_eq!(&decode_with_priors(&mut even, &shot, Some(&priors))[0].correction, lighter);
    }
}
