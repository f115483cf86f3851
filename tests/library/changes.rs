//! Shots that change some priors.

use qgbp::{Batch, Decoder, PriorChanges, Problem, Stream, Workspace};

use crate::support::*;
use crate::windows::memory;

type Changes = Vec<(u32, f64)>;

/// The arrays of [`PriorChanges::sparse`].
fn arrays(shots: &[Changes]) -> (Vec<usize>, Vec<u32>, Vec<f64>) {
    let offsets = (0..=shots.len()).map(|shot| shots[..shot].iter().map(Vec::len).sum());
    let (errors, priors) = shots.iter().flatten().copied().unzip();
    (offsets.collect(), errors, priors)
}

fn all_priors(problem: &Problem, changes: &Changes) -> Vec<f64> {
    let mut priors = problem.priors().to_vec();
    changes.iter().for_each(|&(error, prior)| priors[error as usize] = prior);
    priors
}

/// Up to `most` changes in each shot, to one of `values`, and errors that happen by them.
fn draw(
    problem: &Problem,
    shots: usize,
    most: usize,
    values: &[f64],
) -> (Vec<Changes>, Vec<Vec<usize>>) {
    let mut random = Random(4);
    let shot = |_| {
        let errors =
            random.permutation(problem.num_errors()).into_iter().take(random.below(most + 1));
        let changes =
            Vec::from_iter(errors.map(|error| (error as u32, values[random.below(values.len())])));
        let priors = all_priors(problem, &changes);
        (changes, Vec::from_iter((0..priors.len()).filter(|&error| random.unit() < priors[error])))
    };
    (0..shots).map(shot).unzip()
}

fn syndromes(problem: &Problem, errors: &[Vec<usize>]) -> Vec<Vec<u8>> {
    errors.iter().map(|own| effect(problem.error_checks(), own)).collect()
}

#[derive(Debug, PartialEq)]
struct Answer {
    correction: Vec<usize>,
    prediction: Vec<u8>,
    weight: f64,
    confidence: f64,
}

fn decode(workspace: &mut Workspace, syndromes: &[Vec<u8>], changes: &[Changes]) -> Vec<Answer> {
    let (problem, shots, flat) =
        (workspace.decoder().problem().clone(), syndromes.len(), syndromes.concat());
    let [long, short] =
        [problem.num_errors(), problem.num_observables()].map(|bits| bits.div_ceil(8));
    let [mut corrections, mut predictions, mut alone] =
        [long, short, short].map(|width| vec![0xff; shots * width]);
    let [mut weights, mut confidences] = [(); 2].map(|()| vec![f64::NAN; shots]);
    let (offsets, errors, priors) = arrays(changes);
    let batch =
        || Batch::new(shots, &flat).prior_changes(PriorChanges::sparse(&offsets, &errors, &priors));
    workspace.decode_batch(batch().predictions(&mut alone)).unwrap();
    let all = batch().corrections(&mut corrections).predictions(&mut predictions);
    workspace.decode_batch(all.weights(&mut weights).confidences(&mut confidences)).unwrap();
    assert_eq!(alone, predictions);
    let answer = |shot: usize| Answer {
        correction: ones(&corrections[shot * long..][..long]),
        prediction: predictions[shot * short..][..short].to_vec(),
        weight: weights[shot],
        confidence: confidences[shot],
    };
    (0..shots).map(answer).collect()
}

fn circuit() -> Problem {
    Problem::from_dem(std::fs::read("examples/surface5.dem").unwrap()).unwrap()
}

fn problems() -> Vec<(Problem, &'static str)> {
    let odd = "error(0.5) D0 D1\nerror(0.8) D1 D2 L0\nerror(0.1) D2\nerror(0.2) D2 L0\nerror(0) D2\nerror(0) D0 D2\n\
               error(0.1) D0\nerror(0.05) D0\nerror(0.1) L0\nerror(0.1) D3 L1\nerror(0.1) D3 D4\nerror(0.1) D4";
    vec![
        (circuit(), ""),
        (circuit(), "preset=fast"),
        (circuit(), "narrow=false window=3"),
        (memory("rotated:5", "depolarizing:0.02", 12), "window=5 commit=2"),
        (memory("rotated:5", "xz:0.02", 4), ""),
        (problem("xzzx:5", "depolarizing:0.05"), ""),
        (Problem::from_dem(odd).unwrap(), ""),
    ]
}

#[test]
fn answers_have_their_syndromes_and_keep_absolute_priors_in_any_batch() {
    for (index, (problem, options)) in problems().into_iter().enumerate() {
        let (changes, errors) = draw(&problem, 70, 12, &[0.0, 1.0, 0.5, 0.5, 0.9, 0.2, 1e-12]);
        let (decoder, syndromes) = (decoder(&problem, options), syndromes(&problem, &errors));
        let mut workspace = decoder.workspace();
        let answers = decode(&mut workspace, &syndromes, &changes);
        for (shot, answer) in answers.iter().enumerate() {
            assert_eq!(
                effect(problem.error_checks(), &answer.correction),
                syndromes[shot],
                "{index} {shot}"
            );
            assert_eq!(effect(problem.error_observables(), &answer.correction), answer.prediction);
            for &(error, prior) in changes[shot].iter().filter(|own| [0.0, 1.0].contains(&own.1)) {
                assert_eq!(
                    answer.correction.contains(&(error as usize)),
                    prior == 1.0,
                    "{index} {shot}"
                );
            }
            // Alone, a shot takes the other form of the kernel, and a lane that others have used.
            let alone = decode(&mut workspace, &syndromes[shot..=shot], &changes[shot..=shot]);
            assert_eq!(alone[0], *answer, "{index} {shot}");
        }
        let dense = Vec::from_iter(changes.iter().flat_map(|own| all_priors(&problem, own)));
        let found = decode_with_priors(&mut workspace, &syndromes, Some(&dense));
        assert!(found.iter().zip(&answers).all(|(a, b)| a.correction == b.correction), "{index}");
        let (unchanged, plain) = (vec![Vec::new(); 70], decode_all(&mut workspace, &syndromes));
        let found = decode(&mut workspace, &syndromes, &unchanged);
        assert!(found.iter().zip(&plain).all(|(a, b)| a.correction == b.correction), "{index}");
        #[cfg(feature = "threads")]
        assert_eq!(
            decode(&mut decoder.parallel_workspace(2).unwrap(), &syndromes, &changes),
            answers
        );
    }
}

/// The weights of the answers with changed priors, of decoders built for each shot, and without.
fn total_weights(most_changes: usize, options: &str) -> [f64; 3] {
    let problem = circuit();
    let (changes, errors) = draw(&problem, 40, most_changes, &[0.5, 0.3, 0.05, 1e-6]);
    let (checks, flips) =
        (problem.error_checks().transpose(), problem.error_observables().transpose());
    let syndromes = syndromes(&problem, &errors);
    let found = decode(&mut decoder(&problem, options).workspace(), &syndromes, &changes);
    let plain = decode_all(&mut decoder(&problem, "").workspace(), &syndromes);
    let mut totals = [0.0; 3];
    for shot in 0..40 {
        let priors = all_priors(&problem, &changes[shot]);
        let built = decode_fired(
            &Problem::new(&checks, &priors, Some(&flips)).unwrap(),
            "",
            &ones(&syndromes[shot]),
        );
        for (total, errors) in totals.iter_mut().zip([
            &found[shot].correction,
            &built.correction,
            &plain[shot].correction,
        ]) {
            *total += errors.iter().map(|&error| (1.0 / priors[error] - 1.0).ln()).sum::<f64>();
        }
    }
    totals
}

#[test]
fn answers_are_about_as_light_as_those_of_a_decoder_built_for_the_shot() {
    let [own, built, plain] = total_weights(60, "sectors=joint");
    assert!(own < 1.03 * built && 1.3 * own < plain, "{own} {built} {plain}");
    // Coupled sectors cannot hold two errors whose pieces cancel, and many changes make that
    // likely. A decoder that is built for them leaves such errors whole.
    let [own, built, plain] = total_weights(60, "");
    assert!(own < 1.23 * built && 1.3 * own < plain, "{own} {built} {plain}");
    let [own, built, plain] = total_weights(16, "");
    assert!(own < 1.03 * built && 4.0 * (own - built) < plain - built, "{own} {built} {plain}");
}

#[test]
fn posteriors_on_a_tree_follow_the_changed_priors() {
    let problem = classical(&[&[0, 1], &[1, 2]], &[0.1, 0.2, 0.1]);
    let (mut llrs, changes) = ([0.0; 3], PriorChanges::columns(&[2, 1], &[0.7, 0.05]));
    let mut workspace =
        decoder(&problem, "narrow=false jitter=0 memory=0 stop_early=false").workspace();
    workspace
        .decode_batch(Batch::new(1, &[1]).prior_changes(changes).posteriors(&mut llrs))
        .unwrap();
    // Either the first error has happened, or the other two.
    let odds = ((0.1f32 * 0.95 * 0.3) / (0.9 * 0.05 * 0.7)).ln();
    assert!(
        llrs.iter().zip([-odds, odds, odds]).all(|(a, b)| (a - b).abs() < 0.1),
        "{llrs:?} {odds}"
    );
}

/// Gives each round the changes of its own errors.
fn push_all(stream: &mut Stream, syndromes: &[Vec<u8>], changes: &[Changes]) -> Vec<u8> {
    for round in 0..stream.num_rounds() {
        let (checks, errors) = (
            Vec::from_iter(stream.round_checks(round)),
            Vec::from_iter(stream.round_errors(round)),
        );
        let row = |syndrome: &Vec<u8>| {
            let fired = ones(syndrome).into_iter().filter(|check| checks.contains(check));
            pack(checks.len(), fired.map(|check| check - checks[0]))
        };
        let own = |all: &Changes| {
            Vec::from_iter(all.iter().copied().filter(|own| errors.contains(&(own.0 as usize))))
        };
        let (offsets, errors, priors) = arrays(&Vec::from_iter(changes.iter().map(own)));
        let (rows, changes) = (
            Vec::from_iter(syndromes.iter().flat_map(row)),
            PriorChanges::sparse(&offsets, &errors, &priors),
        );
        stream.push_with_changes(checks.len(), &rows, changes, None).unwrap();
    }
    let mut predictions = stream.predictions().to_vec();
    stream.finish(&mut predictions).unwrap();
    predictions
}

#[test]
fn a_stream_takes_the_changes_round_by_round_even_where_it_is_folded() {
    let long = "error(0.1) D0\nrepeat 900 {\nerror(0.05) D0 L0\nerror(0.05) D0 D1\nerror(0.05) D1\n\
                error(0.05) D0 D2\nerror(0.05) D1 D3\ndetector(0, 0) D0\ndetector(1, 0) D1\nshift_detectors(0, 1) 2\n}\n\
                error(0.1) D0 D1\ndetector(0, 0) D0\ndetector(1, 0) D1";
    let folded = Stream::from_dem(long, &pairs("window=6 commit=3"), 8).unwrap();
    let cases = problems().into_iter().map(|(problem, options)| (problem, options, None));
    for (problem, options, stream) in
        cases.chain([(Problem::from_dem(long).unwrap(), "window=6 commit=3", Some(folded))])
    {
        let (changes, errors) =
            draw(&problem, 8, problem.num_errors() / 20 + 3, &[0.0, 0.5, 0.9, 0.01]);
        let (decoder, syndromes) = (decoder(&problem, options), syndromes(&problem, &errors));
        let answers = decode(&mut decoder.workspace(), &syndromes, &changes);
        let mut stream = stream.unwrap_or_else(|| decoder.stream(8).unwrap());
        stream.request_weights().unwrap();
        let expected = Vec::from_iter(answers.iter().flat_map(|own| own.prediction.clone()));
        assert_eq!(push_all(&mut stream, &syndromes, &changes), expected, "{options}");
        let weights = stream.weights().unwrap().iter().zip(&answers);
        weights.for_each(|(own, batch)| {
            assert!((own - batch.weight).abs() < 1e-6, "{options}: {own} {}", batch.weight)
        });
    }
}

#[test]
fn bad_changes_are_refused_by_shot_and_entry_and_leave_everything_usable() {
    let problem = memory("rotated:3", "xz:0.01", 8);
    let decoder: Decoder = decoder(&problem, "window=2 commit=1");
    let (mut workspace, mut stream, rows) =
        (decoder.workspace(), decoder.stream(2).unwrap(), [0; 18]);
    for (changes, cause) in [
        (
            PriorChanges::sparse(&[0, 1, 3], &[0, 1, 999], &[0.5; 3]),
            "shot 1: entry 1: expected an error below 208",
        ),
        (
            PriorChanges::sparse(&[0, 3, 3], &[7, 1, 7], &[0.5; 3]),
            "shot 0: entry 2: expected each error once",
        ),
        (PriorChanges::sparse(&[0, 1], &[7], &[0.5]), "found the end at shot 1"),
        (PriorChanges::sparse(&[0, 1, 2], &[7], &[0.5]), "shot 1: expected offsets"),
        (PriorChanges::columns(&[3, 4], &[0.5, 0.5, 0.5, f64::NAN]), "shot 1: entry 1 (error 4)"),
        (PriorChanges::columns(&[3, 4], &[0.5; 3]), "found the end at shot 1, entry 1"),
        (PriorChanges::columns(&[3, 3], &[0.5; 4]), "entry 1: expected each error once"),
    ] {
        let in_a_batch =
            workspace.decode_batch(Batch::new(2, &rows).prior_changes(changes)).map(drop);
        for refusal in [in_a_batch, stream.push_with_changes(8, &[0; 2], changes, None)] {
            let message = refusal.unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
    assert!(workspace.decode_batch(Batch::new(2, &rows)).is_ok() && stream.pushed_rounds() == 0);
    let mut push = |error: u32| {
        stream.push_with_changes(8, &[0; 2], PriorChanges::columns(&[error], &[0.5; 2]), None)
    };
    push(0).unwrap();
    assert!(push(0).unwrap_err().to_string().contains("in an earlier push"));
    push(9).unwrap();
    assert!(push(1).unwrap_err().to_string().contains("round 1 or later, found 1 of round 0"));
    assert_eq!(stream.pushed_rounds(), 2);
}
