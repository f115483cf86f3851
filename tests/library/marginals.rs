//! Where belief propagation is exact, against sums over all errors.

use qgbp::{Code, Matrix, Problem};

use crate::support::*;

/// The exact log-likelihood ratios and ln Z, given the probability of each error.
fn brute_force(
    problem: &Problem,
    syndrome: &[u8],
    probability: impl Fn(usize) -> f64,
) -> (Vec<f64>, f64) {
    let n = problem.num_errors();
    let (mut set, mut total) = (vec![0.0; n], 0.0);
    for error in 0..1usize << n {
        let bits = ones(&error.to_le_bytes());
        if effect(problem.error_checks(), &bits) == syndrome {
            total += probability(error);
            bits.iter().for_each(|&bit| set[bit] += probability(error));
        }
    }
    (set.iter().map(|mass| ((total - mass) / mass).ln()).collect(), total.ln())
}

fn assert_exact(
    problem: &Problem,
    options: &str,
    probability: impl Fn(usize) -> f64,
    check_ln_z: bool,
) {
    let decoder = decoder(problem, &format!("preset=bp stop_early=false iterations=80 {options}"));
    for syndrome in (0..1u8 << problem.num_checks()).map(|syndrome| [syndrome]) {
        let (expected, ln_z) = brute_force(problem, &syndrome, &probability);
        for (found, expected) in posteriors(&decoder, &syndrome).into_iter().zip(expected) {
            assert!((f64::from(found) - expected).abs() < 1e-3, "{options}: {found} {expected}");
        }
        let free_energy =
            decoder.workspace().trace(&syndrome).unwrap().1.last().unwrap().free_energy();
        assert!(
            !check_ln_z || (free_energy + ln_z).abs() < 1e-3,
            "{options}: {free_energy} {ln_z}"
        );
    }
}

fn independent(priors: &[f64]) -> impl Fn(usize) -> f64 {
    |error| {
        priors
            .iter()
            .enumerate()
            .map(|(bit, p)| if error >> bit & 1 == 1 { *p } else { 1.0 - p })
            .product()
    }
}

const PRIORS: [f64; 9] = [0.1, 0.2, 0.05, 0.3, 0.15, 0.4, 0.02, 0.25, 0.12];

#[test]
fn marginals_and_ln_z_are_exact_on_a_tree() {
    let problem = classical(&[&[0, 1, 2], &[1, 3], &[2, 4, 5], &[4, 6]], &PRIORS[..7]);
    for options in [
        "",
        "schedule=layered",
        "damping=0.3",
        "field=gf4",
        "regions=cluster:1",
        "regions=cluster:2",
    ] {
        assert_exact(&problem, options, independent(&PRIORS[..7]), true);
    }
}

#[test]
fn merged_and_likely_errors_get_exact_marginals() {
    let priors = [0.1, 0.7, 0.05, 0.3, 0.5, 0.9];
    assert_exact(&classical(&[&[0, 1, 2], &[2, 3, 4]], &priors), "", independent(&priors), false);
}

#[test]
fn quaternary_marginals_are_exact_on_a_tree() {
    // X0 X1 Y2 and Y2 Z3 X4, and then the other halves of qubits 0 and 3 are seen by no check.
    let code =
        Code::symplectic(&Matrix::from_rows(10, [vec![0, 1, 2, 7], vec![2, 7, 8, 4]]).unwrap())
            .unwrap();
    let problem = Problem::from_code(&code, "pauli:0.05,0.1,0.15".parse().unwrap()).unwrap();
    let channel = |error: usize| {
        (0..5)
            .map(|q| [0.7, 0.05, 0.15, 0.1][(error >> q & 1) + 2 * (error >> (5 + q) & 1)])
            .product()
    };
    for options in ["", "schedule=layered", "regions=cluster:1", "regions=cluster:2"] {
        assert_exact(&problem, options, channel, true);
    }
}

#[test]
fn a_junction_tree_is_exact_where_bethe_regions_are_not() {
    // A ladder of three squares.
    let rows: [&[u32]; 6] = [&[0, 1, 7], &[0, 2], &[1, 3, 4], &[2, 3, 5], &[4, 6], &[5, 6, 8]];
    let problem = classical(&rows, &PRIORS);
    assert_exact(&problem, "regions=groups:0,1,2,3;2,3,4,5", independent(&PRIORS), true);
    let bethe = posteriors(&decoder(&problem, "preset=bp stop_early=false"), &[0b1001]);
    let exact = brute_force(&problem, &[0b1001], independent(&PRIORS)).0;
    assert!(bethe.iter().zip(exact).any(|(&found, exact)| (f64::from(found) - exact).abs() > 0.05));
}

#[test]
fn tables_on_bethe_regions_agree_with_the_closed_form() {
    // A variable in one check has no region of its own, so the tables would be a step ahead there.
    let problem = problem("toric:5", "xz:0.1");
    let options = "preset=bp stop_early=false iterations=5 damping=0.1";
    let [closed, tables] = ["bethe", "cluster:1"]
        .map(|regions| decoder(&problem, &format!("{options} regions={regions}")));
    for syndrome in sample(&problem, 20) {
        for (a, b) in posteriors(&closed, &syndrome).into_iter().zip(posteriors(&tables, &syndrome))
        {
            assert!((a - b).abs() < 1e-3, "{a} {b}");
        }
        let [a, b] =
            [&closed, &tables].map(|decoder| decoder.workspace().trace(&syndrome).unwrap().1);
        assert!(
            a.iter()
                .zip(b)
                .all(|(a, b)| (a.energy - b.energy).abs() + (a.entropy - b.entropy).abs() < 1e-2)
        );
    }
}
