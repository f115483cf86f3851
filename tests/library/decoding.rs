use qgbp::{Batch, Error, Problem, Sampler};

use crate::support::*;

#[test]
fn every_weight_one_error_is_corrected() {
    for code in
        ["surface:3", "surface:5", "rotated:3", "rotated:5", "toric:3", "xzzx:5", "steane", "bb:72"]
    {
        let problem = problem(code, "depolarizing:0.02");
        let n = problem.num_errors() / 2;
        let errors: Vec<_> = (0..n).flat_map(|q| [vec![q], vec![n + q], vec![q, n + q]]).collect();
        let syndromes: Vec<_> =
            errors.iter().map(|error| effect(problem.error_checks(), error)).collect();
        for preset in ["paper", "fast", "balanced", "accurate"] {
            for field in ["gf2", "gf4"] {
                let mut workspace =
                    decoder(&problem, &format!("preset={preset} field={field}")).workspace();
                for (answer, error) in decode_all(&mut workspace, &syndromes).iter().zip(&errors) {
                    let is_right = answer.prediction == effect(problem.error_observables(), error);
                    assert!(
                        answer.outcome.converged && is_right,
                        "{code} {preset} {field} {error:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn region_decisions_resolve_the_split_belief_that_defeats_bp() {
    // Z7 Z30 and Z12 Z31 are the two halves of one stabilizer, and fire checks 6 and 9.
    let problem = problem("surface:5", "xz:0.05");
    let [error, twin] = [[12, 31], [7, 30]].map(|qubits| qubits.map(|qubit| 41 + qubit));
    assert_eq!(ones(&effect(problem.error_checks(), &error)), [6, 9]);
    assert!(!decode_fired(&problem, "preset=bp", &[6, 9]).outcome.converged);
    let answer = decode_fired(&problem, "preset=paper", &[6, 9]);
    assert!(
        answer.outcome.converged && (answer.correction == error || answer.correction == twin),
        "{answer:?}"
    );
}

fn varied_cases() -> Vec<(Problem, &'static str)> {
    let surface = || problem("surface:5", "depolarizing:0.15");
    let mut cases = Vec::from(
        [
            "preset=bp",
            "preset=bp field=gf2 schedule=layered damping=0.2",
            "preset=bp rule=min-sum",
            "preset=paper",
            "preset=paper field=gf2",
            "preset=paper field=gf2 decision=confident",
            "preset=paper rule=min-sum jitter=0.05",
            "preset=bp rule=min-sum offset=0.5",
            "preset=bp rule=min-sum field=gf2 schedule=layered offset=0.5",
            "preset=fast",
            "preset=fast offset=0.5",
            "preset=fast field=gf2 offset=0.5",
            "preset=balanced offset=0.5",
            "preset=fast field=gf2",
            "preset=fast field=gf2 narrow=false",
            "preset=fast field=gf2 max_work=25",
            "preset=fast rule=sum-product",
            "preset=balanced",
            "preset=balanced field=gf2 legs=3 leg_iterations=2",
            "preset=balanced field=gf2 finisher=false legs=4",
            "preset=paper field=gf2 finisher=true agreement=3",
            "preset=balanced narrow=false",
            "preset=balanced sectors=joint",
            "edition=1",
            "edition=1 preset=accurate field=gf2",
            "preset=accurate",
            "preset=accurate field=gf2 merge=false",
            "regions=cluster:4 field=gf2",
        ]
        .map(|options| (surface(), options)),
    );
    cases.push((problem("xzzx:3", "pauli:0.6,0.1,0.05"), "regions=cluster:2 restarts=5"));
    cases.push((problem("xzzx:5", "pauli:0.7,0.05,0.02"), "field=gf2"));
    cases.push((
        problem("bb:72", "depolarizing:0.02").with_rounds(2, 0.02).unwrap(),
        "preset=accurate",
    ));
    cases.push((problem("bb:144", "bitflip:0.07"), "preset=balanced"));
    cases
}

#[test]
fn converged_means_that_the_correction_has_the_syndrome() {
    for (problem, options) in varied_cases() {
        let syndromes = sample(&problem, 200);
        let answers = decode_all(&mut decoder(&problem, options).workspace(), &syndromes);
        for (answer, syndrome) in answers.iter().zip(&syndromes) {
            let matches = effect(problem.error_checks(), &answer.correction) == *syndrome;
            assert_eq!(answer.outcome.converged, matches, "{options}");
            assert_eq!(answer.prediction, effect(problem.error_observables(), &answer.correction));
        }
        assert!(
            answers.iter().any(|answer| answer.outcome.converged && !answer.correction.is_empty())
        );
    }
}

#[test]
fn backend_batching_and_threads_change_nothing() {
    for (problem, options) in varied_cases() {
        let (syndromes, decoder) = (sample(&problem, 100), decoder(&problem, options));
        let expected = decode_all(&mut decoder.workspace(), &syndromes);
        let portable = crate::support::decoder(&problem, &format!("{options} backend=portable"));
        assert_eq!(decode_all(&mut portable.workspace(), &syndromes), expected, "{options}");
        let mut workspace = decoder.workspace();
        for size in [1, 7] {
            let pieces = syndromes.chunks(size).flat_map(|piece| decode_all(&mut workspace, piece));
            assert_eq!(pieces.collect::<Vec<_>>(), expected, "{options} in batches of {size}");
        }
        assert_eq!(workspace.trace(&syndromes[0]).unwrap().0, expected[0].outcome);
        #[cfg(feature = "threads")]
        assert_eq!(decode_all(&mut decoder.parallel_workspace(3).unwrap(), &syndromes), expected);
    }
}

#[test]
fn the_order_of_a_large_batch_changes_nothing() {
    // Enough edges and shots that the end of the batch is sorted, and its start is not.
    let problem = problem("bb:144", "bitflip:0.01").with_rounds(4, 0.01).unwrap();
    let (syndromes, mut workspace) = (sample(&problem, 2500), decoder(&problem, "").workspace());
    let pieces: Vec<_> =
        syndromes.chunks(9).flat_map(|piece| decode_all(&mut workspace, piece)).collect();
    assert_eq!(decode_all(&mut workspace, &syndromes), pieces);
    assert!(pieces.iter().all(|answer| answer.outcome.converged));
}

#[test]
fn bytes_fail_no_more_often_than_words() {
    for (code, noise) in [
        ("surface:9", "bitflip:0.07"),
        ("bb:144", "bitflip:0.05"),
        ("hgp-random:16,3,4,1", "bitflip:0.04"),
    ] {
        let [bytes, words] =
            ["narrow=true", "narrow=false"].map(|options| tally(code, noise, options, 20_000));
        assert_ne!(bytes.iterations, words.iterations, "{code} does not use bytes");
        assert!(bytes.failures() < words.failures() * 11 / 10, "{code} {bytes:?} {words:?}");
    }
}

#[test]
fn the_paper_preset_is_no_worse_than_the_authors_program() {
    // The failures and shots of the authors' C++ program.
    for (code, noise, field, failures, shots) in [
        ("surface:5", "xz:0.14", "gf2", 608.0, 4000.0),
        ("surface:9", "xz:0.14", "gf2", 239.0, 2000.0),
        ("surface:13", "xz:0.14", "gf2", 52.0, 500.0),
        ("surface:5", "xz:0.17", "gf2", 908.0, 4000.0),
        ("surface:9", "xz:0.17", "gf2", 438.0, 2000.0),
        ("surface:9", "depolarizing:0.12", "gf2", 343.0, 2000.0),
        ("surface:5", "depolarizing:0.14", "gf4", 411.0, 2000.0),
        ("surface:9", "depolarizing:0.14", "gf4", 46.0, 300.0),
    ] {
        let ours = tally(code, noise, &format!("preset=paper field={field}"), 2000);
        let theirs: f64 = failures / shots;
        let error = (theirs * (1.0 - theirs) * (1.0 / shots + 1.0 / 2000.0)).sqrt();
        assert!(
            ours.failures() as f64 / 2000.0 < theirs + 3.0 * error && ours.unconverged == 0,
            "{code} {noise} {ours:?}"
        );
    }
}

#[test]
fn bp_worsens_with_size_on_surface_codes_and_improves_on_random_products() {
    let failures = |code, noise| tally(code, noise, "preset=bp", 2000).failures();
    assert!(failures("surface:9", "xz:0.05") > failures("surface:5", "xz:0.05") * 3 / 2);
    assert!(
        failures("hgp-random:28,3,4,1", "xz:0.03") < failures("hgp-random:12,3,4,1", "xz:0.03") / 2
    );
}

#[test]
fn merged_solutions_beat_the_first_one() {
    let [fast, accurate] = ["preset=fast", "preset=accurate"]
        .map(|p| tally("surface:9", "depolarizing:0.13", p, 2000));
    assert!(
        accurate.failures() < fast.failures() * 9 / 10 && fast.unconverged == 0,
        "{fast:?} {accurate:?}"
    );
}

#[test]
fn the_work_cap_holds_and_leaves_a_useful_guess() {
    let problem = problem("surface:9", "bitflip:0.08");
    let syndromes = sample(&problem, 200);
    let answers =
        decode_all(&mut decoder(&problem, "max_work=6 finisher=false").workspace(), &syndromes);
    let (mut before, mut after) = (0, 0);
    for (answer, syndrome) in
        answers.iter().zip(&syndromes).filter(|pair| !pair.0.outcome.converged)
    {
        assert_eq!(answer.outcome.iterations, 6);
        before += ones(syndrome).len();
        after += effect(problem.error_checks(), &answer.correction)
            .iter()
            .zip(syndrome)
            .map(|(a, b)| (a ^ b).count_ones() as usize)
            .sum::<usize>();
    }
    assert!(before > 0 && after < before / 2, "{before} {after}");
}

#[test]
fn erasures_are_corrected_with_per_shot_priors() {
    for (noise, options) in [
        ("bitflip:0", "preset=fast"),
        ("depolarizing:0.001", "preset=accurate"),
        ("xz:0.001", "regions=cluster:2"),
    ] {
        // Three of the five qubits of a logical operator: a failure without the erasure flags.
        let (problem, error) = (problem("surface:5", noise), [0, 5, 10]);
        let mut priors = problem.priors().to_vec();
        error.iter().for_each(|&bit| priors[bit] = 0.5);
        let (syndrome, mut prediction) = (effect(problem.error_checks(), &error), [0]);
        let mut workspace = decoder(&problem, options).workspace();
        let batch = Batch::new(1, &syndrome).priors(&priors).predictions(&mut prediction);
        assert!(workspace.decode_batch(batch).unwrap()[0].converged);
        assert_eq!(prediction[..], effect(problem.error_observables(), &error), "{options}");
        let blind = decode_all(&mut workspace, &[syndrome]).remove(0);
        assert!(!blind.outcome.converged || blind.prediction != prediction);
    }
}

#[test]
fn erasures_that_hold_whole_stabilizers_converge() {
    let (erasing, flipping) =
        (problem("surface:9", "bitflip:0.35"), problem("surface:9", "bitflip:0.5"));
    let problem = problem("surface:9", "bitflip:0.001");
    let (mut priors, mut syndromes) = (Vec::new(), Vec::new());
    for shot in 0..200 {
        let (mut own, mut errors) = (problem.priors().to_vec(), Vec::new());
        Sampler::new(&erasing).sample_errors(1, shot, |bit| own[bit] = 0.5);
        Sampler::new(&flipping).sample_errors(2, shot, |bit| errors.push(bit));
        errors.retain(|&bit| own[bit] == 0.5);
        syndromes.extend(effect(problem.error_checks(), &errors));
        priors.extend(own);
    }
    for options in ["preset=fast", "preset=fast field=gf4", "preset=accurate"] {
        let (mut workspace, mut corrections) =
            (decoder(&problem, options).workspace(), vec![0; 200 * 37]);
        let batch = Batch::new(200, &syndromes).priors(&priors).corrections(&mut corrections);
        assert!(
            workspace.decode_batch(batch).unwrap().iter().all(|outcome| outcome.converged),
            "{options}"
        );
        let stays_inside =
            |(row, own): &(&[u8], &[f64])| ones(row).iter().all(|&bit| own[bit] == 0.5);
        assert!(
            corrections.chunks(37).zip(priors.chunks(290)).filter(stays_inside).count() > 180,
            "{options}"
        );
    }
}

#[test]
fn an_interrupted_workspace_decodes_again() {
    let problem = problem("surface:9", "xz:0.17");
    let (syndromes, decoder) = (sample(&problem, 4000), decoder(&problem, "preset=paper"));
    let mut workspace = decoder.workspace();
    let flat = syndromes.concat();
    assert!(matches!(
        workspace.decode_batch(Batch::new(4000, &flat).interrupt(&|| true)),
        Err(Error::Interrupted)
    ));
    assert_eq!(
        decode_all(&mut workspace, &syndromes[..40]),
        decode_all(&mut decoder.workspace(), &syndromes[..40])
    );
}

#[test]
fn bad_options_and_buffers_are_errors() {
    let problem = problem("surface:5", "xz:0.1");
    for options in [
        "damping=1",
        "damping=nan",
        "iterations=0",
        "rule=x",
        "colour=red",
        "memory_min=0.99",
        "preset=fast regions=cluster:2",
        "regions=cluster:0",
        "regions=groups:99",
        "offset=-1",
        "offset=nan",
        "offset=some",
        "offset=1 rule=sum-product",
        "edition=99",
        "edition=1 preset=balanced",
    ] {
        assert!(try_decoder(&problem, options).is_err(), "{options}");
    }
    let too_large =
        try_decoder(&problem, "regions=groups:0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19")
            .unwrap_err();
    assert!(too_large.to_string().contains("checks [0, 1, 2"), "{too_large}");
    let mut workspace = decoder(&problem, "").workspace();
    assert!(matches!(workspace.decode(&[0; 4], &mut [0; 11]), Err(Error::Shape(_))));
    assert!(matches!(
        workspace.decode_batch(Batch::new(1, &[0; 5]).priors(&[f64::NAN; 82])),
        Err(Error::Probability(_))
    ));
}
