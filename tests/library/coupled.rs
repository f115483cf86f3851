//! Coupled sectors.

use std::collections::HashMap;

use qgbp::{Batch, Matrix, Problem};

use crate::support::*;

/// Chains of five checks, six edges each, with the given errors at each position along them.
/// `{a}`, `{b}` and `{c}` are the edges of the three chains. `observed` of them have an observable.
fn chains(errors: &[&str], observed: usize) -> Problem {
    let mut model = String::new();
    for position in 0..6usize {
        let edge = |chain: usize| {
            let checks = [position.checked_sub(1), (position < 5).then_some(position)];
            let mut targets: Vec<_> =
                checks.iter().flatten().map(|check| format!("D{}", 5 * chain + check)).collect();
            targets.extend((position == 0 && chain < observed).then(|| format!("L{chain}")));
            targets.join(" ")
        };
        for error in errors {
            model +=
                &error.replace("{a}", &edge(0)).replace("{b}", &edge(1)).replace("{c}", &edge(2));
            model.push('\n');
        }
    }
    Problem::from_dem(model).unwrap()
}

const PAIRS: [&str; 3] = ["error(0.02) {a}", "error(0.03) {b}", "error(0.04) {a} {b}"];

/// Each with its sectors.
fn models() -> Vec<(Problem, Vec<usize>)> {
    let three =
        [&PAIRS[..], &["error(0.02) {c}", "error(0.01) {b} {c}", "error(0.03) {a} {b} {c}"]]
            .concat();
    vec![
        (chains(&PAIRS, 1), vec![5, 5]),
        (chains(&PAIRS, 2), vec![5, 5]),
        (chains(&three, 1), vec![5, 5, 5]),
        (chains(&three, 3), vec![5, 5, 5]),
        // The pieces of one sector never occur alone, so only the `^` shows that it is one.
        (chains(&["error(0.05) {a}", "error(0.04) {a} ^ {b}"], 1), vec![5, 5]),
        (chains(&["error(0.05) {b}", "error(0.04) {a} ^ {b}"], 1), vec![5, 5]),
        // Those of two sectors occur only together, so they cannot be cut apart.
        (chains(&["error(0.05) {a}", "error(0.04) {a} ^ {b} ^ {c}"], 1), vec![10, 5]),
    ]
}

#[test]
fn sectors_are_found_and_corrections_are_in_the_models_own_errors() {
    for (problem, sectors) in models() {
        let syndromes = sample(&problem, 500);
        for options in
            ["", "preset=accurate", "narrow=false", "max_work=1", "finisher=false sectors=coupled"]
        {
            let decoder = decoder(&problem, options);
            let structure = decoder.structure();
            assert!(structure.links > 0 && structure.sectors == sectors, "{structure}");
            for (answer, syndrome) in
                decode_all(&mut decoder.workspace(), &syndromes).iter().zip(&syndromes)
            {
                let is_valid = effect(problem.error_checks(), &answer.correction) == *syndrome;
                assert!(
                    is_valid == answer.outcome.converged
                        && (is_valid || options.contains("finisher"))
                );
                assert_eq!(
                    answer.prediction,
                    effect(problem.error_observables(), &answer.correction)
                );
            }
        }
        for error in 0..problem.num_errors() {
            let fired = ones(&effect(problem.error_checks(), &[error]));
            assert_eq!(decode_fired(&problem, "", &fired).correction, [error]);
        }
    }
}

#[test]
fn coupling_comes_close_to_the_optimal_decoder_and_separate_sectors_do_not() {
    let (mut best, mut separate) = (0.0, 0.0);
    for (problem, _) in models() {
        // The exact probability of each syndrome and class, one error at a time.
        let mut chances = HashMap::from([([0, 0], 1.0)]);
        let word = |row: &[u32]| row.iter().fold(0u32, |word, bit| word | 1 << bit);
        let effects = problem.error_checks().rows().zip(problem.error_observables().rows());
        for ((checks, flips), prior) in effects.zip(problem.priors()) {
            for ([syndrome, class], chance) in chances.clone() {
                *chances.get_mut(&[syndrome, class]).unwrap() -= chance * prior;
                *chances.entry([syndrome ^ word(checks), class ^ word(flips)]).or_insert(0.0) +=
                    chance * prior;
            }
        }
        let mut likeliest = HashMap::new();
        for (&[syndrome, _], &chance) in &chances {
            likeliest
                .entry(syndrome)
                .and_modify(|most: &mut f64| *most = most.max(chance))
                .or_insert(chance);
        }
        let words: Vec<_> = likeliest.keys().copied().collect();
        let syndromes: Vec<_> = words.iter().map(|word| word.to_le_bytes()[..2].to_vec()).collect();
        let failure_rate = |options: &str| {
            let answers = decode_all(&mut decoder(&problem, options).workspace(), &syndromes);
            let right = words
                .iter()
                .zip(answers)
                .filter_map(|(&word, answer)| chances.get(&[word, answer.prediction[0].into()]));
            1.0 - right.sum::<f64>()
        };
        let optimal = 1.0 - likeliest.values().sum::<f64>();
        for preset in ["preset=balanced", "preset=accurate"] {
            let rate = failure_rate(preset);
            assert!(rate < 1.35 * optimal, "{preset}: {rate} against {optimal}");
        }
        (best, separate) = (best + optimal, separate + failure_rate("sectors=separate"));
    }
    assert!(separate > 1.5 * best, "{separate} against {best}");
}

#[test]
fn a_model_without_sectors_is_decoded_jointly() {
    let problem = problem("bb:72", "bitflip:0.05");
    let [coupled, joint] =
        ["sectors=coupled", "sectors=joint"].map(|options| decoder(&problem, options));
    assert_eq!(coupled.structure().to_string(), "1 (36 checks)");
    let syndromes = sample(&problem, 100);
    assert_eq!(
        decode_all(&mut coupled.workspace(), &syndromes),
        decode_all(&mut joint.workspace(), &syndromes)
    );
}

#[test]
fn noisy_measurements_do_not_pass_for_sectors() {
    // Each check has an error of its own, so every other error is a union of those.
    let code = problem("bb:72", "bitflip:0.01");
    let data =
        code.error_checks().rows().take(72).map(|row| row.iter().map(|check| check % 36).collect());
    let checks =
        Matrix::from_rows(36, data.chain((0..36).map(|check| vec![check]))).unwrap().transpose();
    let problem = Problem::new(&checks, &[0.01; 108], None).unwrap();
    assert_eq!(decoder(&problem, "").structure().sectors, [36]);
}

#[test]
fn other_kernels_fall_back() {
    let problem = chains(&PAIRS, 1);
    for (options, found) in [
        ("", "2 (2 x 5 checks), coupled by 6 errors"),
        ("rule=sum-product", "2 (2 x 5 checks), decoded apart"),
        ("rule=sum-product sectors=coupled", "1 (10 checks)"),
        ("damping=0.1 preset=accurate", "1 (10 checks)"),
    ] {
        assert_eq!(decoder(&problem, options).structure().to_string(), found);
    }
}

#[test]
fn heralds_make_their_errors_cheap() {
    let mut model = String::new();
    for (herald, edge) in (4..).zip(["D0 L0", "D0 D1", "D1 D2", "D2 D3", "D3"]) {
        model +=
            &format!("error(0.01) {edge}\nerror(0.01) D{herald}\nerror(0.01) D{herald} {edge}\n");
    }
    let problem = Problem::from_dem(model).unwrap();
    assert_eq!(decoder(&problem, "").structure().sectors, [4, 1, 1, 1, 1, 1]);
    // Four erased edges outweigh the one that would do without them.
    assert_eq!(decode_fired(&problem, "", &[3, 4, 5, 6, 7]).correction, [2, 5, 8, 11]);
    assert_eq!(
        decode_fired(&problem, "", &[3, 4, 5, 6]).prediction,
        decode_fired(&problem, "preset=accurate sectors=joint", &[3, 4, 5, 6]).prediction
    );
    assert_eq!(decode_fired(&problem, "", &[3, 4]).correction, [1, 12]);
}

#[test]
fn predictions_do_not_depend_on_what_else_is_asked_for() {
    let problem = long_chains();
    let (syndromes, mut workspace) = (sample(&problem, 2000), decoder(&problem, "").workspace());
    let (flat, mut predictions) = (syndromes.concat(), vec![0; 2000]);
    let outcomes = workspace
        .decode_batch(Batch::new(2000, &flat).predictions(&mut predictions))
        .unwrap()
        .to_vec();
    for (shot, answer) in decode_all(&mut workspace, &syndromes).iter().enumerate() {
        assert_eq!((answer.prediction[0], answer.outcome), (predictions[shot], outcomes[shot]));
        assert_eq!(effect(problem.error_checks(), &answer.correction), syndromes[shot]);
    }
}

/// Enough errors in a shot that its syndrome is not light.
fn long_chains() -> Problem {
    chains(&PAIRS, 1).with_rounds(8, 0.01).unwrap()
}

#[test]
fn posteriors_and_per_shot_priors_see_a_pair_as_one_error() {
    let problem = chains(&PAIRS, 1);
    let (decoder, syndrome) = (decoder(&problem, ""), effect(problem.error_checks(), &[8]));
    let llrs = posteriors(&decoder, &syndrome);
    assert_eq!(Vec::from_iter((0..18).filter(|&error| llrs[error] < 0.0)), [8]);
    let mut priors = problem.priors().to_vec();
    priors[8] = 0.0;
    assert_eq!(
        decode_with_priors(&mut decoder.workspace(), &[syndrome], Some(&priors))[0].correction,
        [6, 7]
    );
}

#[test]
fn y_couples_the_halves_of_a_css_code_as_well_as_gf4_does() {
    for (code, noise) in [("surface:7", "depolarizing:0.12"), ("bb:72", "depolarizing:0.06")] {
        assert_eq!(decoder(&problem(code, noise), "").structure().sectors.len(), 2);
        // Each form would choose an offset of its own.
        let [coupled, words, apart] = ["offset=0", "offset=0 sectors=joint", "offset=0 field=gf2"]
            .map(|options| tally(code, noise, options, 10_000).failures());
        assert!(
            coupled < words * 11 / 10 && coupled < apart * 3 / 4,
            "{code} {coupled} {words} {apart}"
        );
        assert!(tally(code, noise, "", 10_000).failures() <= coupled);
    }
    assert_eq!(decoder(&problem("xzzx:5", "depolarizing:0.1"), "").structure().links, 0);
}

#[test]
fn pieces_of_one_detector_each_do_not_make_sectors() {
    // Every fourth edge of a ring is written as its two ends, as Stim does in small codes.
    let model = |joint: &str| {
        let lines = (0..24).map(|check| {
            let (next, joint) = ((check + 1) % 24, if check % 4 == 3 { joint } else { "" });
            format!("error(0.001) D{check}\nerror(0.002) D{check} L0{joint} D{next}\n")
        });
        Problem::from_dem(lines.collect::<String>()).unwrap()
    };
    let [raw, decomposed] = ["", " ^"].map(|joint| decoder(&model(joint), "").structure().sectors);
    assert_eq!((raw.len(), &raw), (1, &decomposed));
}
