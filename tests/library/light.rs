//! Syndromes of few errors, against brute force.

use std::collections::HashMap;

use qgbp::{Code, Matrix, Problem};

use crate::support::*;

fn rows(text: &str) -> Matrix {
    let ones = |row: &str| {
        (0..).zip(row.bytes()).filter(|bit| bit.1 == b'1').map(|bit| bit.0).collect::<Vec<_>>()
    };
    Matrix::from_rows(text.find(' ').unwrap(), text.split(' ').map(ones)).unwrap()
}

/// The cyclic shifts of one row.
fn cyclic(length: u32, count: u32, halves: &[&[u32]]) -> Matrix {
    let row = |shift: u32| {
        let half = |(index, ones): (u32, &&[u32])| {
            ones.iter().map(move |one| index * length + (one + shift) % length).collect::<Vec<_>>()
        };
        (0..).zip(halves).flat_map(half).collect::<Vec<_>>()
    };
    Matrix::from_rows(length as usize * halves.len(), (0..count).map(row)).unwrap()
}

fn hamming(checks: u32) -> Matrix {
    let row = |check: u32| {
        (0..(1 << checks) - 1).filter(|bit| (bit + 1) >> check & 1 == 1).collect::<Vec<u32>>()
    };
    Matrix::from_rows((1 << checks) - 1, (0..checks).map(row)).unwrap()
}

fn golay() -> Matrix {
    cyclic(23, 11, &[&[0, 1, 2, 3, 4, 7, 10, 12]])
}

fn small_codes() -> Vec<(&'static str, Code)> {
    let css = |checks: Matrix| Code::css(&checks, &checks).unwrap();
    let shor = [
        rows("111111000 000111111"),
        rows("110000000 011000000 000110000 000011000 000000110 000000011"),
    ];
    let named = [
        "steane",
        "rotated:3",
        "rotated:5",
        "surface:3",
        "surface:4",
        "toric:3",
        "toric:4",
        "xzzx:3",
        "xzzx:5",
    ];
    let mut codes = Vec::from(named.map(|name| (name, name.parse().unwrap())));
    codes.extend([
        ("five", Code::symplectic(&cyclic(5, 4, &[&[0, 3], &[1, 2]])).unwrap()),
        ("shor", Code::css(&shor[0], &shor[1]).unwrap()),
        ("hamming 7", css(hamming(3))),
        ("hamming 15", css(hamming(4))),
        ("golay", css(golay())),
    ]);
    codes
}

/// A code's X, Z and Y errors as independent ones, as a detector error model has them.
fn as_model(code: &Problem, prior: f64) -> Problem {
    let [checks, observables] = [code.error_checks(), code.error_observables()].map(|effects| {
        let columns = single_paulis(code).into_iter().map(|error| {
            ones(&effect(effects, &error)).into_iter().map(|bit| bit as u32).collect::<Vec<_>>()
        });
        Matrix::from_rows(effects.num_columns(), columns).unwrap().transpose()
    });
    Problem::new(&checks, &vec![prior; checks.num_columns()], Some(&observables)).unwrap()
}

/// A classical code, each of whose bits is an observable.
fn with_every_bit(checks: &Matrix, prior: f64) -> Problem {
    let bits = checks.num_columns();
    let identity = Matrix::from_rows(bits, (0..bits as u32).map(|bit| [bit])).unwrap();
    Problem::new(checks, &vec![prior; bits], Some(&identity)).unwrap()
}

fn single_paulis(code: &Problem) -> Vec<Vec<usize>> {
    let n = code.num_errors() / 2;
    (0..n).flat_map(|q| [vec![q], vec![n + q], vec![q, n + q]]).collect()
}

fn single_errors(problem: &Problem) -> Vec<Vec<usize>> {
    (0..problem.num_errors()).map(|error| vec![error]).collect()
}

/// The same problem with its checks and its errors in another order.
fn shuffled(problem: &Problem, seed: u64) -> Problem {
    let mut random = Random(seed);
    let (checks, errors) =
        (random.permutation(problem.num_checks()), random.permutation(problem.num_errors()));
    let reorder = |effects: &Matrix, rename: &dyn Fn(u32) -> u32| {
        let rows: Vec<_> = effects.rows().collect();
        let renamed = errors
            .iter()
            .map(|&error| rows[error].iter().map(|&bit| rename(bit)).collect::<Vec<_>>());
        Matrix::from_rows(effects.num_columns(), renamed).unwrap().transpose()
    };
    let priors: Vec<_> = errors.iter().map(|&error| problem.priors()[error]).collect();
    let observables = reorder(problem.error_observables(), &|bit| bit);
    Problem::new(
        &reorder(problem.error_checks(), &|bit| checks[bit as usize] as u32),
        &priors,
        Some(&observables),
    )
    .unwrap()
}

fn assert_right(name: &str, problem: &Problem, errors: &[Vec<usize>], options: &str) {
    let syndromes: Vec<_> =
        errors.iter().map(|error| effect(problem.error_checks(), error)).collect();
    for preset in FINISHING {
        let mut workspace = decoder(problem, &format!("{preset} {options}")).workspace();
        for (answer, error) in decode_all(&mut workspace, &syndromes).iter().zip(errors) {
            let is_right = answer.prediction == effect(problem.error_observables(), error);
            assert!(answer.outcome.converged && is_right, "{name} {preset} {options} {error:?}");
        }
    }
}

#[test]
fn single_errors_of_small_codes_are_corrected_in_any_order() {
    let mut models = vec![
        ("classical 15", with_every_bit(&hamming(4), 0.001)),
        ("classical 63", with_every_bit(&hamming(6), 0.01)),
    ];
    for (name, code) in small_codes() {
        for noise in ["depolarizing:0.001", "xz:0.02"] {
            let problem = Problem::from_code(&code, noise.parse().unwrap()).unwrap();
            // Two bits of a Y are two errors to GF(2), and to GF(4) under independent noise.
            let is_css = !name.starts_with("xzzx") && name != "five";
            let is_one = is_css || noise.starts_with("dep");
            let errors = if is_one { single_paulis(&problem) } else { single_errors(&problem) };
            assert_right(name, &problem, &errors, "");
            assert_right(name, &problem, &single_errors(&problem), "field=gf2");
            if noise.starts_with("dep") {
                models.push((name, as_model(&problem, 0.001 / 3.0)));
            }
        }
    }
    for (name, model) in models {
        for order in (0..5).map(|seed| shuffled(&model, seed)).chain([model.clone()]) {
            assert_right(name, &order, &single_errors(&order), "");
        }
    }
}

#[test]
fn one_error_never_gets_a_heavier_correction_whatever_the_priors() {
    let mut random = Random(3);
    for _ in 0..60 {
        // Distinct columns, since equal ones would add up their priors.
        let columns =
            random.permutation(127).into_iter().take(24).map(|word| {
                (0..7).filter(|check| (word + 1) >> check & 1 == 1).collect::<Vec<u32>>()
            });
        let checks = Matrix::from_rows(7, columns).unwrap().transpose();
        let priors: Vec<_> = (0..24).map(|_| 0.3 * 1e-4f64.powf(random.unit())).collect();
        let problem = Problem::new(&checks, &priors, None).unwrap();
        let cost =
            |errors: &[usize]| errors.iter().map(|&e| (1.0 / priors[e] - 1.0).ln()).sum::<f64>();
        let syndromes: Vec<_> =
            (0..24).map(|error| effect(problem.error_checks(), &[error])).collect();
        for preset in FINISHING {
            let mut workspace = decoder(&problem, preset).workspace();
            let own = decode_with_priors(&mut workspace, &syndromes, Some(&priors.repeat(24)));
            let answers = decode_all(
                &mut decoder(&problem, &format!("{preset} sectors=joint")).workspace(),
                &syndromes,
            );
            for (error, answer) in own.iter().enumerate().chain(answers.iter().enumerate()) {
                assert!(cost(&answer.correction) < cost(&[error]) + 1e-3, "{preset} {answer:?}");
            }
        }
    }
}

/// Every error of up to `weight` of `singles`, lightest first. Each `group` of them excludes
/// itself.
fn combinations(singles: &[Vec<usize>], group: usize, weight: usize) -> Vec<(usize, Vec<usize>)> {
    let mut found = vec![(0, Vec::new(), 0)];
    let mut next = 0;
    while let Some((count, error, start)) =
        found.get(next).cloned().filter(|entry| entry.0 < weight)
    {
        for (index, single) in singles.iter().enumerate().skip(start) {
            found.push((count + 1, [&error[..], single].concat(), (index / group + 1) * group));
        }
        next += 1;
    }
    found.into_iter().map(|(count, error, _)| (count, error)).collect()
}

#[test]
fn balanced_fails_about_as_rarely_as_the_minimum_weight_decoder() {
    for (name, code) in small_codes() {
        // The leading order of the failures; the next is a few percent of it.
        let weight = match name {
            "golay" => 4,
            "rotated:5" | "xzzx:5" => 3,
            _ => 2,
        };
        for (noise, odds, group) in
            [("bitflip:0.001", 1e-3f64, 1), ("depolarizing:0.001", 1e-3 / 3.0, 3)]
        {
            if weight == 4 && group == 3 {
                continue;
            }
            let problem = Problem::from_code(&code, noise.parse().unwrap()).unwrap();
            let singles = if group == 1 {
                single_errors(&problem)[..code.num_qubits()].to_vec()
            } else {
                single_paulis(&problem)
            };
            let errors = combinations(&singles, group, weight);
            let syndromes: Vec<_> =
                errors.iter().map(|error| effect(problem.error_checks(), &error.1)).collect();
            let answers = decode_all(&mut decoder(&problem, "").workspace(), &syndromes);

            // For each syndrome, the classes of its lightest errors. The reference takes one at
            // random.
            let mut lightest: HashMap<_, (usize, Vec<_>)> = HashMap::new();
            let (mut ours, mut reference) = (0.0, 0.0);
            let classes: Vec<_> =
                errors.iter().map(|error| effect(problem.error_observables(), &error.1)).collect();
            for ((error, syndrome), class) in errors.iter().zip(&syndromes).zip(&classes) {
                let known = lightest.entry(syndrome).or_insert((error.0, Vec::new()));
                known.1.extend((known.0 == error.0).then_some(class));
            }
            for (((error, syndrome), class), answer) in
                errors.iter().zip(&syndromes).zip(&classes).zip(answers)
            {
                let (chance, picks) = (odds.powi(error.0 as i32), &lightest[syndrome].1);
                let wrong = picks.iter().filter(|&&pick| pick != class).count();
                reference += chance * wrong as f64 / picks.len() as f64;
                ours +=
                    chance * f64::from(!answer.outcome.converged || answer.prediction != *class);
            }
            assert!(ours <= 1.2 * reference, "{name} {noise}: {ours:e} against {reference:e}");
        }
    }
}
