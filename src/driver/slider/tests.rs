use std::sync::Arc;

use super::clearer::Clearer;
use crate::driver::{Buffers, Worker};
use crate::plan::Compiled;
use crate::plan::at_once::mesh::Mesh;
use crate::random::Stream;
use crate::search::Outcome;
use crate::{Config, Matrix, Problem, bits};

const CHECKS: usize = 18;

/// Six rounds of a repetition code on four bits.
fn repetition(window: &str, commit: &str) -> Compiled {
    let checks = Matrix::from_rows(4, [[0, 1], [1, 2], [2, 3]]).unwrap();
    let code = Problem::new(&checks, &[0.1; 4], Some(&Matrix::from_rows(4, [[0]]).unwrap()));
    let (layers, mut random) = (code.unwrap().with_rounds(5, 0.1).unwrap(), Stream::new(2, 0));
    let mut draw = |checks: &[u32]| {
        let is_misreading = checks.len() == 2 && checks[1] - checks[0] == 3;
        1.0 / (1.0 + (if is_misreading { 9.0 } else { 5.0 } + 2.0 * random.unit()).exp())
    };
    let priors = Vec::from_iter(layers.error_checks().rows().map(&mut draw));
    let [checks, flips] =
        [layers.error_checks(), layers.error_observables()].map(Matrix::transpose);
    let problem = Problem::new(&checks, &priors, Some(&flips)).unwrap();
    in_clear_windows(&problem, &[("round_sizes", "3"), ("window", window), ("commit", commit)])
}

/// All windows that can have a mesh try to be clear, however small they are.
fn in_clear_windows(problem: &Problem, options: &[(&str, &str)]) -> Compiled {
    let config = crate::driver::runnable(Config::from_options(problem, options).unwrap());
    let compiled = Compiled::new(problem, config.unwrap()).unwrap();
    for window in &compiled.windows.as_ref().unwrap().windows {
        for part in &window.unit.layout().unwrap().parts {
            let tables = part.judge_tables();
            let mesh = Mesh::new(part, tables.crossings.as_ref().unwrap());
            tables.mesh.set(mesh.map(Arc::new)).unwrap();
        }
    }
    compiled
}

/// For each syndrome, and above it the class, the weight of the lightest errors.
fn lightest(problem: &Problem) -> Vec<f64> {
    let mut lightest = vec![f64::INFINITY; 2 << CHECKS];
    lightest[0] = 0.0;
    let effects = problem.error_checks().rows().zip(problem.error_observables().rows());
    for ((checks, flips), prior) in effects.zip(problem.priors()) {
        let effect = checks.iter().fold(flips.len() << CHECKS, |all, check| all | 1 << check);
        for own in 0..lightest.len() {
            lightest[own] =
                lightest[own].min(lightest[own ^ effect] + ((1.0 - prior) / prior).ln());
        }
    }
    lightest
}

/// The class of each syndrome whose windows are all clear.
fn clear_classes(compiled: &Compiled) -> Vec<Option<usize>> {
    let windows = compiled.windows.as_ref().unwrap();
    let mut clearers = Vec::from_iter(
        windows.windows.iter().map(|own| Clearer::new(own, &compiled.config).unwrap()),
    );
    let class_of = |mut fired: u64| {
        let (mut round, mut class) = (0, 0);
        while let Some(step) = windows.step_at(round) {
            let (window, clearer) = (&windows.windows[step.window], &mut clearers[step.window]);
            clearer
                .clear(&fired.to_le_bytes(), false, window.unit.layout().unwrap())
                .then_some(())?;
            clearer.commitment.checks.iter().for_each(|check| fired ^= 1 << check);
            class ^= clearer.commitment.flips.len() % 2;
            (fired, round) = (fired >> window.closed_checks, round + step.commit);
        }
        Some(class)
    };
    (0..1 << CHECKS).map(class_of).collect()
}

#[test]
fn clear_windows_give_every_syndrome_its_lightest_class() {
    // Windows neglect paths through their buffer. With one of two rounds, those matter in shots
    // that are heavier than two misreadings.
    let always = f64::INFINITY;
    for (window, commit, exact_below) in [("4", "1", always), ("5", "2", always), ("4", "2", 18.0)]
    {
        let compiled = repetition(window, commit);
        let (lightest, classes) = (lightest(&compiled.whole.problem), clear_classes(&compiled));
        let clear = Vec::from_iter(
            classes.iter().enumerate().filter_map(|(fired, own)| Some(fired | (*own)? << CHECKS)),
        );
        assert!(clear.len() > 500, "{}", clear.len());
        for own in clear {
            let other = lightest[own ^ 1 << CHECKS];
            assert!(lightest[own] < other || other > exact_below, "{window}, {commit}: {own:b}");
        }
    }
}

/// Each correction has its syndrome, and the class of the bare prediction.
fn assert_corrections_agree(compiled: &Compiled, syndromes: impl Iterator<Item = u32>) {
    let problem = &compiled.whole.problem;
    let [bytes, width] = [problem.num_checks(), problem.num_errors()].map(|bits| bits.div_ceil(8));
    let syndromes =
        Vec::from_iter(syndromes.flat_map(|own| own.to_le_bytes().into_iter().take(bytes)));
    let shots = syndromes.len() / bytes;
    let (mut bare, mut corrections) = (vec![0; shots], vec![0; shots * width]);
    for batch in [
        Buffers { predictions: Some(&mut bare), ..Buffers::default() },
        Buffers { corrections: Some(&mut corrections), ..Buffers::default() },
    ] {
        let batch = Buffers { shots, syndromes: &syndromes, ..batch };
        Worker::default().decode(compiled, batch, &mut vec![Outcome::START; shots], None).unwrap();
    }
    for ((syndrome, correction), flip) in
        syndromes.chunks(bytes).zip(corrections.chunks(width)).zip(bare)
    {
        let errors = Vec::from_iter(bits::row_ones(correction).map(|error| error as u32));
        assert!(
            problem
                .error_checks()
                .sum_rows(&errors)
                .into_iter()
                .eq(bits::row_ones(syndrome).map(|own| own as u32))
        );
        assert_eq!(problem.error_observables().sum_rows(&errors).len(), flip.into());
    }
}

#[test]
fn a_correction_has_the_syndrome_and_the_class_of_the_bare_prediction() {
    let mut compiled = repetition("4", "1");
    // So poor a search often ends in the other class than a clear window.
    compiled.config = Config { iterations: 1, jitter: 0.9, restarts: 0, ..compiled.config };
    assert_corrections_agree(&compiled, (0..1 << CHECKS).step_by(3));
}

#[test]
fn the_search_of_a_clear_window_leaves_the_next_one_its_checks() {
    // Four rounds of two checks. With so large an offset, a search may leave by the open end.
    let round = |first: u32| [vec![first], vec![first, first + 1], vec![first + 1]];
    let misreadings = (0..6).map(|check| vec![check, check + 2]);
    let errors = [0, 2, 4, 6].into_iter().flat_map(round).chain(misreadings);
    let checks = Matrix::from_rows(8, errors).unwrap().transpose();
    let decades = [3, 6, 8, 3, 3, 3, 8, 3, 6, 3, 3, 3, 8, 8, 6, 8, 4, 4];
    let priors = decades.map(|decades| 1.0 / 10f64.powi(decades));
    let flips = Matrix::from_rows(priors.len(), [[0, 3, 6, 9]]).unwrap();
    let problem = Problem::new(&checks, &priors, Some(&flips)).unwrap();
    let options = [("window", "2"), ("offset", "16"), ("restarts", "3")];
    assert_corrections_agree(&in_clear_windows(&problem, &options), 0..256);
}
