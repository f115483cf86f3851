//! Sliding windows, in batches.

use qgbp::sim::{Simulation, Tally};
use qgbp::{Batch, Matrix, Problem, Span};

use crate::support::*;

pub fn memory(code: &str, noise: &str, rounds: usize) -> Problem {
    let rate = noise.parse::<qgbp::Noise>().unwrap().rate();
    problem(code, noise).with_rounds(rounds, rate / 2.0).unwrap()
}

/// The same errors, with nothing known of their rounds.
fn bare(problem: &Problem) -> Problem {
    let observables = problem.error_observables().transpose();
    Problem::new(&problem.error_checks().transpose(), problem.priors(), Some(&observables)).unwrap()
}

fn failures(problem: &Problem, options: &str, shots: usize) -> u64 {
    let mut tally = Tally::default();
    Simulation::new(decoder(problem, options).workspace(), 3).run(0..shots, &mut tally).unwrap();
    tally.failures()
}

fn assert_valid(problem: &Problem, options: &str, shots: usize) {
    let (decoder, syndromes) = (decoder(problem, options), sample(problem, shots));
    assert!(decoder.structure().distinct_windows > 0, "{options}");
    let mut workspace = decoder.workspace();
    let answers = decode_all(&mut workspace, &syndromes);
    for (syndrome, answer) in syndromes.iter().zip(&answers) {
        assert!(answer.outcome.converged, "{options}");
        assert_eq!(&effect(problem.error_checks(), &answer.correction), syndrome, "{options}");
        assert_eq!(effect(problem.error_observables(), &answer.correction), answer.prediction);
    }
    let mut predictions = vec![0xff; shots * problem.num_observables().div_ceil(8)];
    workspace
        .decode_batch(Batch::new(shots, &syndromes.concat()).predictions(&mut predictions))
        .unwrap();
    let expected: Vec<_> = answers.iter().flat_map(|answer| answer.prediction.clone()).collect();
    assert_eq!(predictions, expected, "{options}");
    assert_eq!(decode_all(&mut workspace, &syndromes[shots - 1..])[0], answers[shots - 1]);
}

#[test]
fn corrections_have_the_syndrome_at_any_window_and_commit() {
    for (code, noise) in [
        ("toric:4", "xz:0.05"),
        ("rotated:5", "depolarizing:0.04"),
        ("xzzx:3", "depolarizing:0.04"),
    ] {
        let problem = memory(code, noise, 13);
        for (window, commit) in [(1, 1), (2, 1), (3, 3), (5, 2), (9, 6), (13, 1)] {
            for preset in ["fast", "balanced", "accurate sectors=joint", "balanced max_work=2"] {
                assert_valid(
                    &problem,
                    &format!("preset={preset} window={window} commit={commit}"),
                    40,
                );
            }
        }
    }
}

#[test]
#[cfg(feature = "formats")]
fn errors_that_reach_beyond_their_window_cannot_lead_to_a_dead_end() {
    let mut random = Random(4);
    for _ in 0..40 {
        let mut model: String =
            (0..40).map(|check| format!("detector({}) D{check}\n", check / 2)).collect();
        for error in 0..50 {
            let first = random.below(38);
            let far = if error % 12 == 0 { random.below(40) } else { first + 2 };
            let prior = [0.1, 0.2, 0.5, 0.9, 1.0][random.below(5)];
            model +=
                &format!("error({prior}) D{first} D{far} D{} L{}\n", first ^ 1, random.below(2));
        }
        let problem = Problem::from_dem(model).unwrap();
        assert_eq!(decoder(&problem, "").structure().rounds, 20);
        assert_valid(&problem, "preset=fast window=3 commit=2", 20);
        assert_valid(&problem, "window=2 commit=1", 20);
    }
}

#[test]
fn a_bare_prediction_is_repaired_as_a_correction_is() {
    // The first window cannot tell the two errors apart, and keeps the one without an observable.
    let (both, first, second): (&[u32], &[u32], &[u32]) = (&[0, 1], &[0], &[1]);
    for (rows, cause) in [([both, both, both, first], 0), ([both, second, second, second], 1)] {
        let [checks, flips] = [&rows[..], &[first]].map(|rows| Matrix::from_rows(2, rows).unwrap());
        let problem = Problem::new(&checks, &[0.01, 0.1], Some(&flips)).unwrap();
        let (options, mut bare) = ("window=1 round_sizes=1,3", [0]);
        assert_eq!(decode_fired(&problem, options, &[0, 1, 2, 3]).correction, [cause]);
        let batch = Batch::new(1, &[0b1111]).predictions(&mut bare);
        assert!(decoder(&problem, options).workspace().decode_batch(batch).unwrap()[0].converged);
        assert_eq!(bare, [u8::from(cause == 0)]);
    }
}

#[test]
fn an_impossible_syndrome_is_unconverged() {
    let problem = memory("toric:3", "xz:0.02", 12);
    for options in ["window=4 commit=2", "preset=bp window=4 commit=2"] {
        assert!(!decode_fired(&problem, options, &[40]).outcome.converged, "{options}");
        assert!(decode_fired(&problem, options, &[40, 58]).outcome.converged, "{options}");
    }
}

#[test]
fn a_buffer_keeps_the_accuracy_of_the_whole_problem() {
    let problem = memory("rotated:5", "depolarizing:0.02", 60);
    let [whole, chosen, unbuffered] =
        ["window=0", "", "window=2 commit=2"].map(|options| failures(&problem, options, 3000));
    assert!(
        whole > 50 && chosen < whole + whole / 8 && unbuffered > 2 * whole,
        "{whole} {chosen} {unbuffered}"
    );
}

#[test]
fn presets_take_windows_only_where_they_are_safe_and_gain() {
    let window = |problem: &Problem, options: &str| decoder(problem, options).config().window;
    let (long, none) = (memory("rotated:5", "xz:0.01", 200), Span::Rounds(0));
    for options in FINISHING {
        assert_ne!(window(&long, options), none);
        assert_eq!(window(&bare(&long), options), window(&long, options));
        assert!(decoder(&long, options).structure().distinct_windows <= 3);
    }
    for options in
        ["window=0", "max_work=100", "preset=paper", "edition=1", "finisher=false", "window=300"]
    {
        assert_eq!(window(&long, options), none, "{options}");
    }
    assert_eq!(window(&memory("rotated:5", "xz:0.01", 10), ""), none);

    // The checks of these look like rounds, but their logical errors run along them.
    let chain = Matrix::from_rows(301, (0..300).map(|bit| [bit, bit + 1])).unwrap();
    let repetition =
        Problem::new(&chain, &[0.3; 301], Some(&Matrix::from_rows(301, [[0]]).unwrap())).unwrap();
    assert_eq!(decoder(&repetition, "").structure().rounds, 300);
    assert_eq!(window(&repetition, ""), none);
    assert_eq!(window(&bare(&problem("surface:41", "bitflip:0.05")), ""), none);
}

#[test]
fn rounds_follow_from_the_order_of_the_checks() {
    let problem = bare(&memory("bb:72", "xz:0.01", 9));
    let stream = decoder(&problem, "").stream(1).unwrap();
    assert_eq!(
        Vec::from_iter((0..11).map(|round| stream.round_checks(round).len())),
        [&[72; 10][..], &[0]].concat()
    );
}

#[test]
fn bad_windows_are_refused_by_name() {
    let problem = memory("steane", "xz:0.01", 20);
    for (options, complaint) in [
        ("window=4 commit=0", "commit: expected at least 1"),
        ("commit=0", "commit: expected at least 1"),
        ("window=4 commit=5", "commit: expected at most the window's 4 rounds, found 5"),
        ("window=0 commit=1", "commit: expected at most"),
        ("window=-1", "invalid window"),
        ("window=4 regions=groups:0,1", "regions"),
    ] {
        let message = try_decoder(&problem, options).unwrap_err().to_string();
        assert!(message.contains(complaint), "{message}");
    }
    assert_eq!(decoder(&problem, "preset=bp commit=2").config().commit, Span::Rounds(2));
}

#[test]
fn windows_take_per_shot_priors_and_give_posteriors() {
    let problem = memory("rotated:3", "bitflip:0.01", 20);
    let decoder = decoder(&problem, "window=5 commit=2");
    // Two X errors of round 11, which make a logical error with a third, likelier one.
    let errors = [99, 102];
    let syndrome = effect(problem.error_checks(), &errors);
    let mut priors = problem.priors().to_vec();
    errors.iter().for_each(|&error| priors[error] = 0.45);
    let decode = |priors| {
        decode_with_priors(&mut decoder.workspace(), std::slice::from_ref(&syndrome), priors)
            .remove(0)
            .correction
    };
    assert_eq!(decode(Some(&priors)), errors);
    assert_eq!(decode(None).len(), 1);

    let llrs = posteriors(&decoder, &effect(problem.error_checks(), &[103]));
    assert!(llrs.iter().enumerate().all(|(error, &llr)| if error == 103 {
        llr < 0.0
    } else {
        llr > 0.0
    }));
}
