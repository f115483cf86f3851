//! Shots of chosen faults, and failure rates by splitting.

use qgbp::sim::{Fate, Simulation, Tally};
use qgbp::{Matrix, Problem, Sampler, Study};

use crate::support::*;

fn repetition(priors: &[f64]) -> Problem {
    let checks =
        Matrix::from_rows(priors.len(), (1..priors.len() as u32).map(|bit| [bit - 1, bit]));
    Problem::new(&checks.unwrap(), priors, Some(&Matrix::from_rows(priors.len(), [[0]]).unwrap()))
        .unwrap()
}

fn errors(sampler: &Sampler, shot: usize) -> Vec<usize> {
    let mut errors = Vec::new();
    sampler.sample_errors(1, shot, |error| errors.push(error));
    errors.sort_unstable();
    errors
}

#[test]
fn so_many_faults_are_drawn_by_their_odds() {
    // The odds are 1/9, 1/4 and 1/99, and the last error is not counted.
    let sampler = Sampler::with_faults(&repetition(&[0.1, 0.2, 0.01, 0.0, 1.0]), 2).unwrap();
    let shots = Vec::from_iter((0..20_000).map(|shot| errors(&sampler, shot)));
    let odds = [1.0 / 36.0, 1.0 / 891.0, 1.0 / 396.0];
    for (set, own) in [[0, 1, 4], [0, 2, 4], [1, 2, 4]].into_iter().zip(odds) {
        let (count, expected) = (
            shots.iter().filter(|shot| **shot == set).count(),
            20_000.0 * own / odds.iter().sum::<f64>(),
        );
        assert!((count as f64 - expected).abs() < 4.0 * expected.sqrt(), "{set:?}: {count}");
    }
    let code = problem("steane", "depolarizing:0.001");
    for count in [0, 3, 7] {
        let all = errors(&Sampler::with_faults(&code, count).unwrap(), count);
        assert_eq!(
            (0..7).filter(|qubit| all.contains(qubit) || all.contains(&(qubit + 7))).count(),
            count
        );
    }
    assert!(Sampler::with_faults(&code, 8).unwrap_err().to_string().contains("at most the 7"));
}

#[test]
fn failures_on_halves_are_told_apart_by_their_weight() {
    let problem = problem("rotated:7", "bitflip:0.005");
    let shortest = Study::new().shortest_errors(&problem).unwrap();
    assert!((shortest.distance(), shortest.half()) == (7, 3) && shortest.count() > 10);
    let run = |options: &str, count: usize| {
        let (mut simulation, mut tally) =
            (Simulation::new(decoder(&problem, options).workspace(), 1), Tally::default());
        simulation.sample_from(Sampler::of_halves(&shortest, count).unwrap()).unwrap();
        simulation.run(0..500, &mut tally).unwrap();
        let failures = simulation.examine_failures(&|| false).unwrap();
        assert!(failures.iter().all(|own| own.errors.len() == count));
        assert_eq!(failures.len() as u64, tally.failures());
        (failures.len(), failures.iter().filter(|own| own.is_heavier).count())
    };
    assert_eq!((run("", 3), run("", 4)), ((0, 0), (500, 0)));
    let (failures, heavier) = run("preset=fast iterations=1", 3);
    assert!(failures > 0 && heavier == failures, "{failures} {heavier}");
    assert!(Study::new().shortest_errors(&classical(&[&[0, 1]], &[0.1; 2])).is_err());
}

#[test]
fn halves_draw_from_the_faults_that_reach_another_sector_too() {
    let problem = problem("rotated:5", "depolarizing:0.01");
    let sampler = Sampler::of_halves(&Study::new().shortest_errors(&problem).unwrap(), 2).unwrap();
    let mut ys = 0;
    for shot in 0..1000 {
        let mut qubits = Vec::new();
        sampler.sample_errors(1, shot, |error| qubits.push(error % 25));
        let bits = qubits.len();
        qubits.sort_unstable();
        qubits.dedup();
        assert_eq!(qubits.len(), 2);
        ys += bits - 2;
    }
    assert!((900..1100).contains(&ys), "{ys}");
}

/// That at least `least` of `n` bits flip.
fn tail(n: i32, least: i32, p: f64) -> f64 {
    let choices = |k: i32| (0..k).map(|i| f64::from(n - i) / f64::from(i + 1)).product::<f64>();
    (least..=n).map(|k| choices(k) * p.powi(k) * (1.0 - p).powi(n - k)).sum()
}

#[test]
fn splitting_finds_the_rate_of_a_repetition_code_at_every_scale() {
    let (decoder, study) = (decoder(&repetition(&[1e-3; 9]), ""), Study::new().effort(0.05));
    let found = study.rare_failures(&mut decoder.workspace(), None).unwrap();
    assert!(
        found.doubt.is_none() && found.curve.len() > 3 && found.discard_rate == 0.0,
        "{found:?}"
    );
    assert!((found.interval.0..found.interval.1).contains(&tail(9, 5, 1e-3)), "{found:?}");
    for point in &found.curve {
        let odds = point.scale / 999.0;
        assert!((point.rate / tail(9, 5, odds / (1.0 + odds))).ln().abs() < 0.3, "{point:?}");
    }
    #[cfg(feature = "threads")]
    assert_eq!(
        study.rare_failures(&mut decoder.parallel_workspace(3).unwrap(), None).unwrap(),
        found
    );
}

#[test]
fn splitting_divides_by_the_shots_that_are_kept() {
    // One flip leaves a gap of three errors, and two leave one. So only 0, or all 5, are kept.
    let decoder = decoder(&repetition(&[0.03; 5]), "");
    let found = Study::new()
        .effort(0.02)
        .rare_failures(
            &mut decoder.workspace(),
            Some(qgbp::sim::Selector::new(decoder.problem()).min_gap(14.0).unwrap()),
        )
        .unwrap();
    assert!((found.discard_rate - tail(5, 1, 0.03)).abs() < 0.03, "{found:?}");
    assert!((found.interval.0..found.interval.1).contains(&(0.03f64 / 0.97).powi(5)), "{found:?}");
}

#[test]
fn an_estimate_that_cannot_follow_the_noise_down_says_so() {
    // A judge that fails by a hash of the shot, far more often where it has many faults.
    let problem = Problem::new(
        &Matrix::from_rows(4000, (0..4000).map(|bit| [bit])).unwrap(),
        &[0.02; 4000],
        None,
    )
    .unwrap();
    let judge = |syndromes: &[u8], _: &[u8], fates: &mut [Fate]| {
        for (row, fate) in syndromes.chunks(500).zip(fates) {
            let fired = ones(row);
            let draw = Random(fired.iter().fold(1, |hash: u64, &bit| {
                (hash ^ bit as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
            }))
            .unit();
            let rate = if fired.len() > 140 { 0.02 } else { 1e-6 };
            *fate = if draw < rate { Fate::Failure } else { Fate::Success };
        }
        Ok(())
    };
    let found = Study::new().effort(0.1).rare_failures_of(&problem, judge).unwrap();
    assert!(found.doubt.is_some() && found.interval.1 > 1e-6, "{found:?}");

    let perfect = decoder(&classical(&[&[0], &[1]], &[0.1; 2]), "");
    let found = Study::new().effort(1e-3).rare_failures(&mut perfect.workspace(), None).unwrap();
    assert!(found.rate == 0.0 && found.doubt.is_some(), "{found:?}");
}

fn estimate(model: &str, effort: f64) -> qgbp::sim::RareFailures {
    let decoder = decoder(&Problem::from_dem(model).unwrap(), "");
    Study::new().effort(effort).rare_failures(&mut decoder.workspace(), None).unwrap()
}

#[test]
fn a_way_to_fail_that_splitting_never_visits_is_counted() {
    // It fails at 4.6e-16.
    let mut chain = String::from("error(0.001) D0 L0\nerror(0.001) D9\n");
    chain.extend((0..9).map(|own| format!("error(0.001) D{own} D{}\n", own + 1)));
    let short = "error(1e-7) D10 L0\nerror(1e-7) D10 D11\nerror(1e-7) D11\n";
    for (hidden, rate, is_sure) in [("error(1e-12) L0", 1e-12, true), (short, 3e-14, false)] {
        let found = estimate(&(chain.clone() + hidden), 0.1);
        assert!((found.rate / rate - 1.0).abs() < 0.1, "{found:?}");
        assert!(found.interval.0 <= rate * 1.02 && rate <= found.interval.1, "{found:?}");
        assert_eq!(found.doubt.is_none(), is_sure, "{found:?}");
    }
}

#[test]
fn a_low_effort_bounds_the_first_pass() {
    let problem = problem("rotated:9", "bitflip:0.001").with_rounds(9, 0.001).unwrap();
    let workspace = &mut decoder(&problem, "preset=fast").workspace();
    let found = Study::new().effort(1e-4).rare_failures(workspace, None).unwrap();
    assert!(found.shots < 20_000 && found.doubt.is_some(), "{found:?}");
}
