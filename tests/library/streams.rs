//! Decoding while the rounds arrive.

use std::sync::atomic::{AtomicUsize, Ordering};

#[cfg(feature = "formats")]
use qgbp::Problem;
use qgbp::sim::{StreamSimulation, Tally};
use qgbp::{Decoder, Outcome, Stream};

use crate::support::*;
use crate::windows::memory;

/// Pushes `pace` rounds at a time.
pub fn push_all(
    stream: &mut Stream,
    syndromes: &[Vec<u8>],
    pace: usize,
) -> (Vec<u8>, Vec<Outcome>) {
    for first in (stream.pushed_rounds()..stream.num_rounds()).step_by(pace) {
        let checks: Vec<_> =
            (first..first + pace).flat_map(|round| stream.round_checks(round)).collect();
        let row = |syndrome: &Vec<u8>| {
            pack(
                checks.len(),
                (0..checks.len())
                    .filter(|&bit| syndrome[checks[bit] / 8] >> (checks[bit] % 8) & 1 == 1),
            )
        };
        stream.push(checks.len(), &Vec::from_iter(syndromes.iter().flat_map(row))).unwrap();
    }
    let mut predictions = stream.predictions().to_vec();
    let outcomes = stream.finish(&mut predictions).unwrap().to_vec();
    (predictions, outcomes)
}

pub fn in_a_batch(decoder: &Decoder, syndromes: &[Vec<u8>]) -> (Vec<u8>, Vec<Outcome>) {
    let mut predictions =
        vec![0; syndromes.len() * decoder.problem().num_observables().div_ceil(8)];
    let (flat, mut workspace) = (syndromes.concat(), decoder.workspace());
    let batch = qgbp::Batch::new(syndromes.len(), &flat).predictions(&mut predictions);
    let outcomes = workspace.decode_batch(batch).unwrap().to_vec();
    (predictions, outcomes)
}

#[test]
fn a_stream_gives_the_answers_of_a_batch_at_any_pace() {
    let problem = memory("surface:4", "depolarizing:0.04", 50);
    let syndromes = sample(&problem, 50);
    for options in
        ["", "window=0", "preset=fast window=5 commit=1", "window=1 commit=1", "preset=bp window=6"]
    {
        let decoder = decoder(&problem, options);
        let (expected, mut stream) =
            (in_a_batch(&decoder, &syndromes), decoder.stream(50).unwrap());
        for pace in [1, 7, 51] {
            assert_eq!(push_all(&mut stream, &syndromes, pace), expected, "{options}");
        }
    }
}

#[test]
fn an_interrupted_call_leaves_the_stream_as_it_was() {
    let problem = memory("rotated:5", "depolarizing:0.05", 60);
    let (syndromes, width) = (sample(&problem, 600), problem.num_checks());
    for options in ["window=6 commit=3", "window=0"] {
        let decoder = decoder(&problem, options);
        let (mut stream, polls) = (decoder.stream(600).unwrap(), AtomicUsize::new(0));
        let (rows, mut flips) = (syndromes.concat(), stream.predictions().to_vec());
        let fifth = || polls.fetch_add(1, Ordering::Relaxed) == 4;
        let stopped = match stream.push_interruptible(width, &rows, &fifth) {
            Ok(()) => stream.finish_interruptible(&mut flips, &fifth).map(drop),
            stopped => stopped,
        };
        assert!(matches!(stopped, Err(qgbp::Error::Interrupted)), "{options}");
        assert_eq!(stream.pushed_rounds(), if options == "window=0" { 61 } else { 0 });
        assert_eq!(push_all(&mut stream, &syndromes, 1), in_a_batch(&decoder, &syndromes));
    }
}

#[test]
fn flips_are_committed_once_their_window_is_complete() {
    let problem = memory("rotated:3", "bitflip:0.01", 20);
    let flips = |error: usize| effect(problem.error_observables(), &[error]);
    let error = (36..45).find(|&error| flips(error) != [0]).unwrap();
    let syndrome = effect(problem.error_checks(), &[error]);
    let mut stream = decoder(&problem, "window=5 commit=2").stream(1).unwrap();
    for (pushed, round) in (1usize..).zip(&syndrome[..20]) {
        stream.push(8, &[*round]).unwrap();
        let committed = pushed.saturating_sub(3) / 2 * 2;
        assert_eq!(stream.committed_rounds(), committed);
        assert_eq!(stream.predictions(), if committed > 4 { flips(error) } else { vec![0] });
    }
}

#[test]
fn a_refused_call_names_its_fault_and_changes_nothing() {
    let problem = memory("rotated:3", "xz:0.05", 11);
    let syndromes = sample(&problem, 2);
    for options in ["window=4 commit=2", "window=0"] {
        let decoder = decoder(&problem, options);
        let mut stream = decoder.stream(2).unwrap();
        stream.push(8, &[syndromes[0][0], syndromes[1][0]]).unwrap();
        for (width, bytes, complaint) in [
            (7, 2, "from round 1 on (8 detectors), found 7"),
            (0, 0, "(8 detectors), found 0"),
            (20, 6, "(16 or 24 detectors), found 20"),
            (96, 24, "(at most 88 detectors), found 96"),
            (usize::MAX, 2, "at most 88"),
            (8, 3, "expected 2 rows of 1 bytes, found 3"),
        ] {
            let message = stream.push(width, &vec![0xff; bytes]).unwrap_err().to_string();
            assert!(message.contains(complaint), "{message}");
        }
        assert_eq!(
            stream.finish(&mut [0; 2]).unwrap_err().to_string(),
            "finish: expected 12 rounds, found 1"
        );
        assert_eq!(push_all(&mut stream, &syndromes, 1), in_a_batch(&decoder, &syndromes));

        stream.push(96, &[0; 24]).unwrap();
        assert!(stream.push(8, &[0; 2]).unwrap_err().to_string().contains("all 12 rounds"));
        assert!(stream.finish(&mut [0; 3]).is_err() && stream.finish(&mut [0; 2]).is_ok());
    }
    assert!(decoder(&problem, "").stream(usize::MAX).is_err());
}

/// A repetition code of distance 5, through `repeat` blocks of the given counts and growing noise.
#[cfg(feature = "formats")]
fn repetition_memory(counts: &[usize], has_times: bool) -> String {
    let round = |prior: f64, is_last: bool| {
        let mut lines = format!("error({prior}) D0 L0\nerror({prior}) D3\n");
        (0..3).for_each(|check| lines += &format!("error({prior}) D{check} D{}\n", check + 1));
        for check in 0..4 {
            if !is_last {
                lines += &format!("error({prior}) D{check} D{}\n", check + 4);
            }
            if has_times {
                lines += &format!("detector({check}, 0) D{check}\n");
            }
        }
        lines + "shift_detectors(0, 1) 4\n"
    };
    let block = |(index, count)| {
        format!("repeat {count} {{\n{}}}\n", round(0.02 + 0.01 * f64::from(index), false))
    };
    round(0.05, false) + &(0..).zip(counts).map(block).collect::<String>() + &round(0.05, true)
}

#[test]
#[cfg(feature = "formats")]
fn a_folded_model_gives_the_answers_of_the_unrolled_one() {
    for (counts, has_times) in
        [(&[1001][..], true), (&[517, 3, 640], true), (&[700], false), (&[10], true)]
    {
        let model = repetition_memory(counts, has_times);
        let problem = Problem::from_dem(&model).unwrap();
        let syndromes = sample(&problem, 20);
        for options in ["", "window=7 commit=3", "window=100 commit=77", "window=0"] {
            let (mut stream, decoder) = (
                Stream::from_dem(&model, &pairs(options), 20).unwrap(),
                decoder(&problem, options),
            );
            assert_eq!(
                (stream.config(), stream.num_checks()),
                (decoder.config(), problem.num_checks())
            );
            assert_eq!(
                push_all(&mut stream, &syndromes, 3),
                in_a_batch(&decoder, &syndromes),
                "{counts:?} {options}"
            );
        }
    }
}

#[test]
#[cfg(feature = "formats")]
fn memory_does_not_grow_with_the_rounds() {
    let peak = |rounds: usize, pushed: usize| {
        let run = || {
            let mut stream =
                Stream::from_dem(repetition_memory(&[rounds], true), &[("preset", "balanced")], 1)
                    .unwrap();
            assert_eq!(stream.num_rounds(), rounds + 2);
            let mut random = Random(1);
            (0..pushed).for_each(|_| {
                stream.push(4, &[(random.below(16) & random.below(16)) as u8]).unwrap()
            });
            assert!(stream.committed_rounds() > pushed - 30);
        };
        allocation_counter::measure(run).bytes_max
    };
    let (short, long) = (peak(1000, 1000), peak(1_000_000_000_000, 50_000));
    assert!(long < short + short / 8, "{short} {long}");
}

#[test]
#[cfg(feature = "formats")]
fn rounds_follow_the_time_coordinate_wherever_it_is() {
    let rounds = |coordinates: fn(usize, usize) -> String, number: fn(usize, usize) -> usize| {
        let mut model = String::new();
        for (x, t) in (0..3).flat_map(|x| (0..12).map(move |t| (x, t))) {
            let own = number(x, t);
            model += &format!(
                "detector({}) D{own}\nerror(0.1) D{own} D{}\n",
                coordinates(x, t),
                number((x + 1) % 3, t)
            );
            model += &format!("error(0.1) D{own} D{}\n", number(x, (t + 1).min(11)));
        }
        let problem = Problem::from_dem(model).unwrap();
        let (decoder, syndromes) = (decoder(&problem, "window=4 commit=2"), sample(&problem, 10));
        let mut stream = decoder.stream(10).unwrap();
        assert_eq!(push_all(&mut stream, &syndromes, 1), in_a_batch(&decoder, &syndromes));
        (stream.num_rounds(), Vec::from_iter(stream.round_checks(1)))
    };
    let (by_time, expected) = (|x, t| 3 * t + x, (12, vec![3, 4, 5]));
    assert_eq!(rounds(|x, t| format!("{x}, 0, {t}"), by_time), expected);
    assert_eq!(rounds(|x, t| format!("{x}, 0, {}, {}", t as f64 / 10.0, x % 2), by_time), expected);
    assert_eq!(rounds(|x, t| format!("{t}, 0, {x}"), by_time), expected);
    assert_eq!(rounds(|x, t| format!("{}", 3 * t + x), by_time), expected);
    assert_eq!(rounds(|x, _| format!("{x}, 0"), by_time), expected);
    // Time runs across the order of these detectors, so it cannot cut them.
    assert!(rounds(|x, t| format!("0, 0, {t}, {}", 1 - x % 2), |x, t| 12 * x + t).0 <= 3);
}

#[test]
fn a_streamed_simulation_fails_as_often_as_one_in_batches() {
    let decoder = decoder(&memory("rotated:3", "xz:0.02", 40), "");
    let (mut streamed, mut batched) = (Tally::default(), Tally::default());
    StreamSimulation::new(decoder.stream(4000).unwrap(), 1).run(0, &mut streamed).unwrap();
    qgbp::sim::Simulation::new(decoder.workspace(), 1).run(0..4000, &mut batched).unwrap();
    let (a, b) = (streamed.failures() as f64, batched.failures() as f64);
    assert!(
        b > 200.0 && (a - b).abs() < 3.0 * (a + b).sqrt() && streamed.unconverged == 0,
        "{a} {b}"
    );
}
