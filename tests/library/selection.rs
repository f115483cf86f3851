//! Confidences, and postselection on them and on detectors.

use qgbp::sim::{Selector, Simulation, Tally};
use qgbp::{Batch, Decoder, Matrix, Problem, Workspace};

use crate::streams::push_all;
use crate::support::*;
use crate::windows::memory;

pub fn confidences(
    workspace: &mut Workspace,
    syndromes: &[Vec<u8>],
    with_weights: bool,
) -> [Vec<f64>; 2] {
    let (shots, flat) = (syndromes.len(), syndromes.concat());
    let [mut confidences, mut weights] = [(); 2].map(|()| vec![f64::NAN; shots]);
    let mut flips = vec![0; shots * workspace.decoder().problem().num_observables().div_ceil(8)];
    let batch = Batch::new(shots, &flat).predictions(&mut flips).confidences(&mut confidences);
    workspace.decode_batch(if with_weights { batch.weights(&mut weights) } else { batch }).unwrap();
    [confidences, weights]
}

fn run(decoder: &Decoder, selector: Selector, shots: usize) -> (Tally, Simulation) {
    let (mut simulation, mut tally) = (Simulation::new(decoder.workspace(), 1), Tally::default());
    simulation.select(selector).unwrap();
    simulation.run(0..shots, &mut tally).unwrap();
    (tally, simulation)
}

#[test]
fn a_confidence_depends_on_the_shot_alone() {
    let problem = memory("rotated:5", "depolarizing:0.02", 5);
    let syndromes = sample(&problem, 100);
    for options in ["", "preset=fast", "sectors=joint", "preset=bp"] {
        let decoder = decoder(&problem, options);
        let [all, _] = confidences(&mut decoder.workspace(), &syndromes, false);
        assert_eq!(
            confidences(&mut decoder.workspace(), &syndromes[90..], true)[0],
            all[90..],
            "{options}"
        );
        #[cfg(feature = "threads")]
        {
            let mut workspace = self::decoder(&problem, options).parallel_workspace(2).unwrap();
            assert_eq!(confidences(&mut workspace, &syndromes, false)[0], all, "{options}");
        }
    }
}

#[test]
fn the_empty_shot_has_the_lightest_logical_error_and_an_unconverged_one_nothing() {
    let checks = Matrix::from_rows(3, [[0, 1], [1, 2], [0, 2]]).unwrap();
    let problem =
        Problem::new(&checks, &[0.1; 3], Some(&Matrix::from_rows(3, [[0]]).unwrap())).unwrap();
    let [found, _] =
        confidences(&mut decoder(&problem, "").workspace(), &[vec![0], vec![3], vec![1]], false);
    assert!((found[0] - 3.0 * 9f64.ln()).abs() < 1e-9 && found[1] < found[0] - 2.0);
    assert_eq!(found[2], f64::NEG_INFINITY);
}

#[test]
fn the_least_confident_tenth_has_most_failures() {
    for (problem, options) in [
        (memory("rotated:5", "depolarizing:0.02", 5), ""),
        (memory("rotated:5", "depolarizing:0.01", 30), "window=10 commit=5"),
        (problem("bb:72", "bitflip:0.015"), "preset=fast"),
    ] {
        let (decoder, selector) = (decoder(&problem, options), Selector::new(&problem));
        let (all, simulation) = run(&decoder, selector.clone().all_confidences(), 12_000);
        let curve = simulation.confidence_postselections();
        let point = curve.iter().rfind(|point| point.discards <= 1200).unwrap();
        assert!(all.failures() > 20 && point.failures * 2 < all.failures(), "{point:?} {all:?}");
        let (some, _) = run(&decoder, selector.min_confidence(point.min_gap).unwrap(), 12_000);
        assert_eq!((some.confidence_discards, some.failures()), (point.discards, point.failures));
    }
}

#[test]
fn confident_shots_are_spared_their_searches_and_the_same_shots_fail() {
    let problem = memory("rotated:7", "depolarizing:0.01", 3);
    let (decoder, selector) =
        (decoder(&problem, ""), Selector::new(&problem).min_gap(9.0).unwrap());
    let ((spared, _), (all, _)) =
        (run(&decoder, selector.clone(), 2000), run(&decoder, selector.all_gaps(), 2000));
    assert!(spared.iterations < all.iterations && all.gap_discards > 0, "{spared:?} {all:?}");
    assert_eq!((spared.gap_discards, spared.failures()), (all.gap_discards, all.failures()));
}

#[test]
fn a_shot_that_fires_a_postselected_check_is_not_decoded() {
    let problem = memory("rotated:3", "depolarizing:0.05", 12);
    let (syndromes, watched) = (sample(&problem, 200), [0, 9, problem.num_checks() - 1]);
    let (flat, mask) = (syndromes.concat(), pack(problem.num_checks(), watched));
    for options in ["window=0", "window=4"] {
        let mut workspace = decoder(&problem, options).workspace();
        let mut decode = |mask: &[u8]| {
            let (mut flips, mut gaps) = (vec![9; 200], vec![f64::NAN; 400]);
            let batch =
                Batch::new(200, &flat).predictions(&mut flips).gaps(&mut gaps).postselect(mask);
            workspace.decode_batch(batch).map(|outcomes| (outcomes.to_vec(), flips, gaps))
        };
        assert!(decode(&mask[1..]).is_err());
        let (plain, found) = (decode(&vec![0; mask.len()]).unwrap(), decode(&mask).unwrap());
        for (shot, syndrome) in syndromes.iter().enumerate() {
            let [plain, own] =
                [&plain, &found].map(|all| (all.0[shot], all.1[shot], all.2[2 * shot]));
            if ones(syndrome).iter().any(|check| watched.contains(check)) {
                assert!(
                    own.0.discarded
                        && !own.0.converged
                        && (own.0.iterations, own.1, own.2) == (0, 0, 0.0)
                );
            } else {
                assert_eq!(own, plain);
            }
        }
    }
}

#[test]
fn the_counts_tell_the_causes_apart() {
    let problem = memory("rotated:3", "depolarizing:0.05", 3);
    let selector = Selector::new(&problem).postselect(&[1, 1, 2]).unwrap();
    let selector = selector.min_confidence(-8.0).unwrap().min_gap(3.0).unwrap();
    let (tally, _) = run(&decoder(&problem, ""), selector, 2000);
    let causes = [tally.detector_discards, tally.confidence_discards, tally.gap_discards];
    assert!(causes.iter().all(|&count| count > 0) && tally.unconverged == 0, "{tally:?}");
    assert_eq!(causes.iter().sum::<u64>(), tally.discards);
    assert!(Selector::new(&problem).postselect(&[32]).is_err());
    assert!(Selector::new(&problem).min_confidence(f64::NAN).is_err());
    let other = Selector::new(&memory("rotated:3", "depolarizing:0.05", 4));
    assert!(Simulation::new(decoder(&problem, "").workspace(), 0).select(other).is_err());
}

#[test]
fn a_stream_has_the_weights_and_the_confidences_of_a_batch() {
    let problem = memory("rotated:5", "depolarizing:0.02", 30);
    let syndromes = sample(&problem, 40);
    for options in ["window=0", "window=8 commit=4"] {
        let decoder = decoder(&problem, options);
        let [confidences, weights] = confidences(&mut decoder.workspace(), &syndromes, true);
        let mut stream = decoder.stream(40).unwrap();
        let plain = push_all(&mut stream, &syndromes, 3).0;
        assert_eq!((stream.weights(), stream.confidences()), (None, None));
        stream.request_weights().and_then(|()| stream.request_confidences()).unwrap();
        for _ in 0..2 {
            assert_eq!(push_all(&mut stream, &syndromes, 3).0, plain);
            assert_eq!(stream.confidences().unwrap(), confidences);
            assert!(
                stream.weights().unwrap().iter().zip(&weights).all(|(a, b)| (a - b).abs() < 1e-9)
            );
        }
        stream.push(24, &[0; 120]).unwrap();
        assert!(stream.request_weights().is_err());
    }
}
