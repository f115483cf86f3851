//! The extra effort for answers that look wrong.

use qgbp::sim::{Simulation, Tally};
use qgbp::{Config, Problem, Sampler, Study};

use crate::selection::confidences;
use crate::support::*;
use crate::windows::memory;

/// The failures on halves of logical errors whose answer is heavier than the half.
fn heavier_on_halves(problem: &Problem, options: &str) -> usize {
    let shortest = Study::new().effort(0.1).shortest_errors(problem).unwrap();
    let mut simulation = Simulation::new(decoder(problem, options).workspace(), 1);
    simulation.sample_from(Sampler::of_halves(&shortest, shortest.half()).unwrap()).unwrap();
    simulation.run(0..2000, &mut Tally::default()).unwrap();
    let failures = simulation.examine_failures(&|| false).unwrap();
    failures.iter().filter(|own| own.is_heavier).count()
}

#[test]
fn codes_keep_their_distance() {
    for (code, noise) in [
        ("rotated:7", "bitflip:0.001"),
        ("surface:13", "bitflip:0.02"),
        ("toric:7", "bitflip:0.001"),
        ("rotated:5", "depolarizing:0.001"),
        ("xzzx:5", "depolarizing:0.001"),
        ("bb:72", "bitflip:0.001"),
    ] {
        for preset in ["preset=balanced", "preset=accurate"] {
            assert_eq!(heavier_on_halves(&problem(code, noise), preset), 0, "{code} {preset}");
        }
    }
}

#[test]
fn an_answer_does_not_depend_on_which_workspace_set_the_tolerance() {
    let problem = problem("rotated:9", "depolarizing:0.08");
    let (shots, shared) = (sample(&problem, 300), decoder(&problem, "doubt=0.5"));
    let first = decode_all(&mut shared.workspace(), &shots);
    assert_eq!(decode_all(&mut shared.workspace(), &shots), first);
    let mut fresh = decoder(&problem, "doubt=0.5").workspace();
    for (shot, answer) in shots.chunks(1).zip(&first).rev() {
        assert_eq!(&decode_all(&mut fresh, shot)[0], answer);
    }
    assert_ne!(decode_all(&mut decoder(&problem, "doubt=0").workspace(), &shots), first);
}

#[test]
fn the_shots_of_least_confidence_get_the_further_iterations() {
    // One has landmarks, and the other a library of logical errors.
    for problem in [memory("rotated:5", "depolarizing:0.008", 5), problem("bb:72", "bitflip:0.01")]
    {
        let shots = sample(&problem, 4000);
        let mut plain = decoder(&problem, "doubt=0").workspace();
        let [scores, _] = confidences(&mut plain, &shots, false);
        let [before, after] =
            [&mut plain, &mut decoder(&problem, "").workspace()].map(|own| decode_all(own, &shots));
        let mut order = Vec::from_iter(0..shots.len());
        order.sort_by(|&a, &b| scores[a].total_cmp(&scores[b]));
        let longer = |shots: &[usize]| {
            shots
                .iter()
                .filter(|&&shot| after[shot].outcome.iterations > before[shot].outcome.iterations)
                .count()
        };
        assert!(longer(&order[..20]) >= 5, "{}", longer(&order[..20]));
        assert_eq!(longer(&order[2000..]), 0);
    }
}

#[test]
fn errors_along_a_logical_one_get_less_confidence_than_as_many_apart() {
    // The first has no boundary, and so no landmarks. The last has them in each window.
    for (problem, options) in [
        (problem("toric:9", "bitflip:0.005"), ""),
        (problem("toric:9", "bitflip:0.005"), "preset=fast"),
        (memory("surface:9", "bitflip:0.005", 12), "window=6"),
    ] {
        let shortest = Study::new().effort(0.1).shortest_errors(&problem).unwrap();
        let mean = |sampler: Sampler| {
            let shots = sample_from(&sampler, &problem, 200);
            let [scores, _] =
                confidences(&mut decoder(&problem, options).workspace(), &shots, false);
            scores.iter().sum::<f64>() / 200.0
        };
        let along = mean(Sampler::of_halves(&shortest, 4).unwrap());
        let apart = mean(Sampler::with_faults(&problem, 4).unwrap());
        assert!(along + 10.0 < apart, "{options}: {along} against {apart}");
    }
}

#[test]
fn doubt_is_a_share_and_earlier_editions_have_none() {
    let problem = problem("rotated:5", "bitflip:0.001");
    let doubt = |options| Config::from_options(&problem, &pairs(options)).unwrap().doubt;
    assert!(doubt("") > 0.0);
    assert_eq!(["edition=2", "edition=1", "preset=fast"].map(doubt), [0.0; 3]);
    let noisy = crate::support::problem("rotated:5", "bitflip:0.05");
    assert_eq!(Config::from_options(&noisy, &[("preset", "balanced")]).unwrap().doubt, 0.0);
    for share in ["doubt=-0.1", "doubt=1.5", "doubt=nan"] {
        assert!(try_decoder(&problem, share).unwrap_err().to_string().contains("doubt"));
    }
}

/// Far beyond its threshold, so that the finisher's clusters span it.
fn hopeless(length: usize) -> qgbp::Decoder {
    let body = "error(0.1) D0 D7 D31 L0\nerror(0.1) D0 D3 D101\nshift_detectors 1";
    decoder(&qgbp::Problem::from_dem(format!("repeat {length} {{\n{body}\n}}")).unwrap(), "")
}

#[test]
fn calibration_can_be_interrupted_and_leaves_no_trace() {
    let (decoder, polls) = (hopeless(300), std::sync::atomic::AtomicUsize::new(0));
    let (shots, mut workspace) = (sample(decoder.problem(), 2), decoder.workspace());
    let stop = || polls.fetch_add(1, std::sync::atomic::Ordering::Relaxed) > 0;
    // One error alone takes no iteration, so only calibration can ask.
    let lone = effect(decoder.problem().error_checks(), &[0]);
    let stopped = workspace.decode_batch(qgbp::Batch::new(1, &lone).interrupt(&stop));
    assert!(matches!(stopped, Err(qgbp::Error::Interrupted)));
    assert_eq!(
        decode_all(&mut workspace, &shots),
        decode_all(&mut hopeless(300).workspace(), &shots)
    );
}
