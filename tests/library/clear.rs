//! Shots on large graphs that are answered without a sweep.

use qgbp::{Batch, Config, Outcome, Problem};

use crate::support::{decoder, problem, sample};

fn memory(noise: &str, misreading: f64) -> Problem {
    problem("rotated:13", noise).with_rounds(13, misreading).unwrap()
}

fn predict(
    problem: &Problem,
    options: &str,
    shots: &[Vec<u8>],
    weighs: bool,
) -> (Vec<u8>, Vec<Outcome>) {
    let (syndromes, mut flips, mut weights) =
        (shots.concat(), vec![0; shots.len()], vec![0.0; shots.len()]);
    let batch = Batch::new(shots.len(), &syndromes).predictions(&mut flips);
    let batch = if weighs { batch.weights(&mut weights) } else { batch };
    let outcomes = decoder(problem, options).workspace().decode_batch(batch).unwrap().to_vec();
    (flips, outcomes)
}

fn unswept(outcomes: &[Outcome]) -> usize {
    outcomes.iter().filter(|outcome| outcome.converged && outcome.iterations == 0).count()
}

#[test]
fn a_prediction_is_the_same_with_and_without_sweeps() {
    for noise in ["bitflip:0.004", "xz:0.008", "depolarizing:0.003"] {
        let problem = memory(noise, 0.003);
        let shots = sample(&problem, 300);
        let [alone, weighed] = [false, true].map(|weighs| predict(&problem, "", &shots, weighs));
        assert!(
            unswept(&alone.1) > 150 && unswept(&weighed.1) < 5,
            "{noise}: {}",
            unswept(&alone.1)
        );
        assert!(alone.0 == weighed.0 && alone.0.iter().any(|&flips| flips != 0), "{noise}");
    }
}

#[test]
fn every_shot_is_swept_without_doubt_or_under_a_work_cap() {
    let problem = memory("bitflip:0.004", 0.004);
    let shots = sample(&problem, 50);
    for options in ["edition=2", "doubt=0", "max_work=100", "preset=fast"] {
        assert_eq!(unswept(&predict(&problem, options, &shots, false).1), 0, "{options}");
    }
}

#[test]
fn only_a_large_quiet_graph_gets_short_legs() {
    let iterations = |rounds: usize, p: f64, options: &[(&str, &str)]| {
        let code = problem("rotated:25", &format!("bitflip:{p}"));
        Config::from_options(&code.with_rounds(rounds, p).unwrap(), options).unwrap().iterations
    };
    assert_eq!(iterations(25, 0.002, &[]), 3);
    assert_eq!([iterations(5, 0.002, &[]), iterations(25, 0.012, &[])], [8, 8]);
    for other in [("edition", "2"), ("preset", "fast"), ("preset", "accurate")] {
        assert_eq!(iterations(25, 0.002, &[other]), 8, "{other:?}");
    }
}
