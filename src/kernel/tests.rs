use std::sync::Arc;

use super::bethe::oracle::Oracle;
use super::*;
use crate::plan::graph::Graph;
use crate::plan::graph::structure::Structure;
use crate::plan::layout::Layout;
use crate::random::Stream;
use crate::simd::Lanes;
use crate::{Backend, Decision, Field, Preset, Problem};

const CODES: [(&str, Field); 5] = [
    ("surface:3", Field::Gf2),
    ("bb:72", Field::Gf2),
    ("surface:3", Field::Gf4),
    ("xzzx:3", Field::Gf4),
    ("y", Field::Gf4),
];

/// A code's graph with uneven costs, so that ties are rare, and a random syndrome in each lane.
fn setup(name: &str, field: Field, preset: Preset) -> (Arc<Graph>, Config, Vec<Mask>) {
    // The five-qubit code with Y in place of Z.
    let rows = (0..4).map(|s: u32| {
        [0, 1, 2, 3]
            .map(|q| (q + s) % 5)
            .into_iter()
            .chain([1, 2].map(|q| 5 + (q + s) % 5))
            .collect::<Vec<_>>()
    });
    let code =
        name.parse().or_else(|_| crate::Code::symplectic(&crate::Matrix::from_rows(10, rows)?));
    let problem = Problem::from_code(&code.unwrap(), "depolarizing:0.1".parse().unwrap()).unwrap();
    let config = Config { field, ..Config::preset(preset, &problem) };
    let graph = &Layout::reduced(&problem, &config).parts[0].graph;
    let mut random = Stream::new(7, 0);
    let costs = graph.costs.iter().map(|_| 1.0 + 3.0 * random.unit() as f32).collect();
    let syndrome =
        (0..graph.num_checks()).map(|_| (random.word() & random.word()) as Mask).collect();
    (Arc::new(Graph::new(field, graph.bit_checks.clone(), costs)), config, syndrome)
}

/// With no links and no tables.
fn part_of(graph: &Arc<Graph>) -> Part {
    Part::new(Structure {
        whole_classes: Vec::new(),
        is_open: Vec::new(),
        graph: Arc::clone(graph),
        couplings: None,
        classes: Vec::new(),
        has_observables: false,
        zones: Vec::new(),
        decisive: Default::default(),
    })
}

pub fn controls(sweep: usize, lanes: usize) -> Controls {
    let start = if sweep == 0 { Mask::MAX >> (MAX_LANES - lanes) } else { 0 };
    Controls { running: Mask::MAX, new_leg: start, new_run: start, ..Controls::default() }
}

struct AgainstOracle(Decision, f64);

impl WithSimd for AgainstOracle {
    type Output = ();

    fn with<S: Simd>(self) {
        let Self(decision, damping) = self;
        for (name, field) in CODES {
            let (graph, config, syndrome) = setup(name, field, Preset::Paper);
            let mut kernel =
                Bethe::<SumProduct<S>>::new(&graph, &Config { decision, damping, ..config });
            let oracle = |lane| {
                Oracle::new(&graph, syndrome.iter().map(|mask| mask >> lane & 1 == 1).collect())
            };
            let mut oracles: Vec<_> = (0..kernel.lanes()).map(oracle).collect();
            let (mut guess, mut compared) = (vec![0; graph.num_bits()], 0);
            for sweep in 0..4 {
                kernel.sweep(&controls(sweep, kernel.lanes()), &syndrome, &mut guess);
                for (lane, oracle) in oracles.iter_mut().enumerate() {
                    let decided = oracle.region_decision(decision == Decision::Union);
                    for (bits, expected) in guess.chunks(field.bits()).zip(decided) {
                        let found = bits
                            .iter()
                            .rev()
                            .fold(0, |value, mask| 2 * value + (mask >> lane & 1) as usize);
                        assert!(
                            expected.is_none_or(|value| value == found),
                            "{name} {field} {decision}"
                        );
                        compared += usize::from(expected.is_some());
                    }
                    oracle.iterate(damping);
                    for (found, expected) in kernel.messages.iter().zip(oracle.log_messages()) {
                        assert!(
                            (f64::from(found.lanes()[lane]) - expected).abs() < 1e-4,
                            "{name} {field}"
                        );
                    }
                    for variable in 0..graph.num_variables() {
                        let belief = oracle.qubit_belief(variable, None);
                        for (found, b) in kernel.posterior(lane, variable).into_iter().zip(&belief)
                        {
                            assert!((found - (belief[0] / b).ln()).abs() < 3e-4, "{name} {field}");
                        }
                    }
                }
            }
            assert!(
                compared > 3 * kernel.lanes() * graph.num_variables(),
                "{name}: too many near ties"
            );
        }
    }
}

#[test]
fn messages_beliefs_and_region_decisions_match_the_papers_equations() {
    for backend in [Backend::Portable, Backend::Avx2] {
        simd::dispatch(backend, AgainstOracle(Decision::Union, 0.0));
        simd::dispatch(backend, AgainstOracle(Decision::Confident, 0.25));
    }
}

struct FusedAgainstGeneral;

impl WithSimd for FusedAgainstGeneral {
    type Output = ();

    fn with<S: Simd>(self) {
        for (name, field) in CODES {
            let (graph, config, syndrome) = setup(name, field, Preset::Fast);
            let mut kernels: [Box<dyn Kernel>; 2] = [
                layered::<MinSum<S>>(&part_of(&graph), &config),
                Box::new(Bethe::<MinSum<S>>::new(&graph, &config)),
            ];
            for sweep in 0..6 {
                let mut controls = Controls {
                    memory_middle: [fraction(0.3); MAX_LANES],
                    ..controls(sweep, S::Words::COUNT)
                };
                controls.new_leg |= 1 << sweep;
                let [fused, general] = kernels.each_mut().map(|kernel| {
                    let mut guess = vec![0; graph.num_bits()];
                    kernel.sweep(&controls, &syndrome, &mut guess);
                    (
                        guess,
                        (0..graph.num_variables())
                            .map(|v| kernel.posterior(3, v))
                            .collect::<Vec<_>>(),
                    )
                });
                assert_eq!(fused, general, "{name} {field}");
            }
        }
    }
}

#[test]
fn the_fused_kernel_matches_the_general_one() {
    for backend in [Backend::Portable, Backend::Avx2] {
        simd::dispatch(backend, FusedAgainstGeneral);
    }
}

#[test]
fn bytes_match_words_until_they_round_or_saturate() {
    for backend in [Backend::Portable, Backend::Avx2] {
        // Even costs are whole units of both types, so without memory the two agree exactly.
        let (graph, config, syndrome) = setup("surface:5", Field::Gf2, Preset::Fast);
        let costs = vec![2.75; graph.costs.len()];
        let graph = Arc::new(Graph::new(Field::Gf2, graph.bit_checks.clone(), costs));
        let config = Config { jitter: 0.0, backend, ..config };
        let [mut narrow, mut low, mut high] = [true, false, false]
            .map(|narrow| build(&part_of(&graph), &Config { narrow, ..config.clone() }));
        assert_eq!([narrow.lanes(), low.lanes()], [32, 16]);
        let shifted: Vec<_> = syndrome.iter().map(|mask| mask >> 16).collect();
        let mut guesses = [(); 3].map(|()| vec![0; graph.num_bits()]);
        for sweep in 0..2 {
            narrow.sweep(&controls(sweep, narrow.lanes()), &syndrome, &mut guesses[0]);
            low.sweep(&controls(sweep, low.lanes()), &syndrome, &mut guesses[1]);
            high.sweep(&controls(sweep, high.lanes()), &shifted, &mut guesses[2]);
            for variable in 0..graph.num_variables() {
                let [both, first, second] = guesses.each_ref().map(|guess| guess[variable]);
                assert_eq!(both, first | second << 16);
                assert_eq!(narrow.posterior(21, variable), high.posterior(5, variable));
            }
        }
        assert!(guesses[0].iter().any(|&mask| mask != 0));
    }
}

#[test]
fn uneven_costs_keep_words() {
    let (graph, config, _) = setup("surface:5", Field::Gf2, Preset::Fast);
    for (odd_one, lanes) in [(4.0, 32), (0.5, 16), (30.0, 16), (-3.0, 16)] {
        let mut costs = vec![3.0; graph.costs.len()];
        costs[0] = odd_one;
        let graph = Arc::new(Graph::new(Field::Gf2, graph.bit_checks.clone(), costs));
        assert_eq!(build(&part_of(&graph), &config).lanes(), lanes, "{odd_one}");
    }
}
