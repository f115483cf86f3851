//! The least logical errors, against brute force and known distances.

use qgbp::{Distance, LogicalError, Problem, Study};

use crate::support::*;

fn assert_is_logical(problem: &Problem, found: &LogicalError) {
    let errors = Vec::from_iter(found.errors.iter().map(|&error| error as usize));
    assert!(ones(&effect(problem.error_checks(), &errors)).is_empty());
    let flips = ones(&effect(problem.error_observables(), &errors));
    assert!(!flips.is_empty() && flips.iter().map(|&own| own as u32).eq(found.observables.clone()));
}

fn distance(problem: &Problem, study: Study<'_>) -> Distance {
    let found = study.distance(problem).unwrap();
    for (index, least) in [&found.any].into_iter().chain(&found.observables).enumerate() {
        for own in least.iter().flat_map(|least| [&least.fewest, &least.lightest]) {
            assert_is_logical(problem, own);
            assert!(index == 0 || own.observables.contains(&(index as u32 - 1)));
        }
    }
    found
}

#[test]
fn small_random_problems_agree_with_brute_force() {
    let mut random = Random(21);
    for trial in 0..300 {
        let (checks, errors) = (1 + random.below(9), 1 + random.below(12));
        let column = |_| {
            Vec::from_iter(
                (0..2 + trial % 2 * 3)
                    .map(|_| random.below(checks + 1) as u32)
                    .filter(|&c| c < checks as u32),
            )
        };
        let matrix = qgbp::Matrix::from_rows(checks, (0..errors).map(column)).unwrap().transpose();
        let priors = Vec::from_iter(
            (0..errors).map(|_| [0.0, 1e-4, 0.003, 0.02, 0.1, 0.3, 0.5, 0.8][random.below(8)]),
        );
        let problem = Problem::new(&matrix, &priors, Some(&random.matrix(2, errors, 0.3))).unwrap();
        let mut least = [[f64::INFINITY; 2]; 3];
        for set in (1..1u16 << errors).map(|set| ones(&set.to_le_bytes())) {
            let weight: f64 =
                set.iter().map(|&own| ((1.0 - priors[own]) / priors[own]).ln().abs()).sum();
            let flips = effect(problem.error_observables(), &set)[0];
            if weight.is_finite() && ones(&effect(problem.error_checks(), &set)).is_empty() {
                for (own, mask) in least.iter_mut().zip([3, 1, 2]) {
                    if flips & mask != 0 {
                        *own = [own[0].min(set.len() as f64), own[1].min(weight)];
                    }
                }
            }
        }
        let found = distance(&problem, Study::new().threads(1));
        for (own, [count, weight]) in [&found.any].into_iter().chain(&found.observables).zip(least)
        {
            assert_eq!(own.is_some(), count.is_finite(), "trial {trial}");
            let Some(own) = own else { continue };
            assert!(own.fewest.is_exact && own.lightest.is_exact, "trial {trial}");
            assert!(
                own.fewest.faults as f64 == count && (own.lightest.weight - weight).abs() < 1e-6,
                "trial {trial}"
            );
        }
    }
}

#[test]
fn codes_have_their_distances_and_a_pauli_counts_once() {
    for (code, noise, faults, is_exact) in [
        ("steane", "depolarizing:0.01", 3, true),
        ("toric:14", "xz:0.01", 14, true),
        ("xzzx:21", "depolarizing:0.01", 21, true),
        ("rotated:3", "pauli:0,0.01,0", 9, true),
        ("bb:72", "depolarizing:0.01", 6, true),
        ("bb:144", "bitflip:0.01", 12, false),
    ] {
        let fewest = distance(&problem(code, noise), Study::new().effort(0.2)).any.unwrap().fewest;
        assert_eq!((fewest.faults, fewest.is_exact), (faults, is_exact), "{code}");
        assert!(is_exact || fewest.times_met > 10, "{code}");
    }
    let biased = distance(&problem("rotated:3", "pauli:1e-5,0.2,1e-5"), Study::new()).any.unwrap();
    assert_eq!(
        (biased.fewest.faults, biased.lightest.faults, biased.lightest.errors.len()),
        (3, 9, 18)
    );
}

#[test]
fn a_result_does_not_depend_on_the_threads_and_can_be_interrupted() {
    let problem = problem("bb:144", "bitflip:0.01").with_rounds(3, 0.02).unwrap();
    let study = Study::new().effort(0.05).seed(3);
    assert_eq!(distance(&problem, study.threads(1)), distance(&problem, study.threads(3)));
    let stopped = study.interrupt(&|| true).distance(&problem).unwrap();
    assert!(stopped.was_interrupted && stopped.any.is_none());
    assert!(study.effort(0.0).distance(&problem).is_err());
}

#[test]
fn a_short_error_is_found_among_checks_too_heavy_to_decode() {
    // The last of 14 errors undoes the others, and each flips half of the checks.
    let mut random = Random(3);
    let mut columns = Vec::from_iter(random.matrix(199, 120, 0.5).rows().map(<[u32]>::to_vec));
    let is_odd =
        |check: &u32| columns[..13].iter().filter(|own| own.contains(check)).count() % 2 == 1;
    columns.push((0..120).filter(is_odd).collect());
    let checks = qgbp::Matrix::from_rows(120, columns).unwrap().transpose();
    let flips = qgbp::Matrix::from_rows(200, [[0]]).unwrap();
    let found = distance(
        &Problem::new(&checks, &[0.01; 200], Some(&flips)).unwrap(),
        Study::new().effort(0.1),
    );
    let fewest = found.any.unwrap().fewest;
    assert_eq!((fewest.faults, fewest.is_exact, found.shortest_found), (14, false, 1));
}

#[test]
fn the_shortest_errors_are_counted() {
    let count = |problem: Problem| distance(&problem, Study::new()).shortest_found;
    assert_eq!(count(problem("steane", "bitflip:0.01")), 7);
    assert_eq!(count(problem("toric:5", "xz:0.01")), 20);
    // Only the straight rows, in any one round.
    assert_eq!(count(problem("surface:15", "bitflip:0.01").with_rounds(9, 0.01).unwrap()), 135);
}
