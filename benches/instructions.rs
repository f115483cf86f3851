//! Instruction counts of the kernels and the finisher. A run fails above its ceiling, which notices
//! lost vectorisation on any machine with AVX2.
#![allow(missing_docs)]

use iai_callgrind::{
    Callgrind, EventKind, LibraryBenchmarkConfig, library_benchmark, library_benchmark_group, main,
};
use qgbp::{Batch, Config, Decoder, Problem, Sampler, Workspace};

/// Each benchmark makes about this many edge updates, and never more.
const EDGE_UPDATES: u64 = 1_000_000;
const SHOTS: usize = 32;

fn sample(problem: &Problem, shots: usize) -> Vec<u8> {
    let [mut syndromes, mut flips] = [problem.num_checks(), problem.num_observables()]
        .map(|bits| vec![0; shots * bits.div_ceil(8)]);
    Sampler::new(problem).sample(1, 0..shots, &mut syndromes, &mut flips).unwrap();
    syndromes
}

fn prepare(code: &str, noise: &str, options: &[(&str, &str)]) -> (Workspace, Vec<u8>) {
    let problem = Problem::from_code(&code.parse().unwrap(), noise.parse().unwrap()).unwrap();
    for_fixed_iterations(&problem, SHOTS, options)
}

fn prepare_alone(
    code: &str,
    noise: &str,
    rounds: usize,
    options: &[(&str, &str)],
) -> (Workspace, Vec<u8>) {
    let problem = Problem::from_code(&code.parse().unwrap(), noise.parse().unwrap()).unwrap();
    for_fixed_iterations(&problem.with_rounds(rounds, 0.01).unwrap(), 1, options)
}

/// A warm workspace that runs a fixed number of iterations on each shot.
fn for_fixed_iterations(
    problem: &Problem,
    shots: usize,
    options: &[(&str, &str)],
) -> (Workspace, Vec<u8>) {
    let (syndromes, mut config) =
        (sample(problem, shots), Config::from_options(problem, options).unwrap());
    (config.stop_early, config.patience, config.legs, config.splits, config.restarts) =
        (false, 0, 1, 0, 0);
    config.doubt = 0.0;
    config.finisher = options.contains(&("finisher", "true"));
    let mut warm = |iterations: u64| {
        config.iterations = iterations as u32;
        let mut workspace = Decoder::new(problem, &config).unwrap().workspace();
        workspace.decode_batch(Batch::new(shots, &syndromes)).unwrap();
        workspace
    };
    let per_iteration = warm(1).counters().edge_updates;
    (warm(EDGE_UPDATES / per_iteration), syndromes)
}

fn ceiling(per_edge_update: f64) -> LibraryBenchmarkConfig {
    limit((per_edge_update * EDGE_UPDATES as f64) as u64)
}

fn limit(instructions: u64) -> LibraryBenchmarkConfig {
    LibraryBenchmarkConfig::default()
        .tool(Callgrind::default().hard_limits([(EventKind::Ir, instructions)]))
        .clone()
}

#[library_benchmark(setup = prepare)]
#[bench::bytes_degree_4(args = ("surface:13", "bitflip:0.02", &[("preset", "fast")]), config = ceiling(2.1))]
#[bench::bytes_degree_9(args = ("hgp-random:10,4,5,1", "bitflip:0.01", &[("preset", "fast")]), config = ceiling(1.6))]
#[bench::words_degree_4(args = ("surface:13", "bitflip:0.02", &[("preset", "fast"), ("narrow", "false")]), config = ceiling(3.5))]
#[bench::words_degree_9(args = ("hgp-random:10,4,5,1", "bitflip:0.01", &[("preset", "fast"), ("narrow", "false")]), config = ceiling(3.0))]
#[bench::words_gf4(args = ("surface:13", "depolarizing:0.02", &[("preset", "fast")]), config = ceiling(5.2))]
#[bench::coupled(args = ("surface:13", "depolarizing:0.02", &[("preset", "balanced")]), config = ceiling(2.9))]
#[bench::sum_product(args = ("surface:13", "xz:0.04", &[("preset", "paper")]), config = ceiling(20.0))]
#[bench::sum_product_gf4(args = ("surface:13", "depolarizing:0.02", &[("preset", "paper")]), config = ceiling(70.0))]
#[bench::tables(args = ("surface:13", "xz:0.04", &[("regions", "cluster:1")]), config = ceiling(95.0))]
fn sweeps((mut workspace, syndromes): (Workspace, Vec<u8>)) -> Workspace {
    workspace.decode_batch(Batch::new(SHOTS, &syndromes)).unwrap();
    workspace
}

// The same for one shot, which has its checks in the lanes. With the finisher, those are of several
// rounds.
#[library_benchmark(setup = prepare_alone)]
#[bench::bytes(args = ("bb:144", "bitflip:0.01", 8, &[("preset", "fast")]), config = ceiling(17.0))]
#[bench::words(args = ("bb:144", "bitflip:0.01", 8, &[("preset", "fast"), ("narrow", "false")]), config = ceiling(18.0))]
#[bench::coupled(args = ("bb:144", "depolarizing:0.01", 8, &[("preset", "balanced")]), config = ceiling(23.0))]
#[bench::bytes_in_rounds(args = ("bb:144", "bitflip:0.01", 13, &[("preset", "fast"), ("finisher", "true")]), config = ceiling(5.2))]
#[bench::coupled_in_rounds(args = ("bb:144", "depolarizing:0.01", 13, &[("preset", "balanced"), ("finisher", "true")]), config = ceiling(6.2))]
#[bench::sum_product_gf4(args = ("surface:13", "depolarizing:0.04", 1, &[("preset", "paper")]), config = ceiling(120.0))]
#[bench::sum_product(args = ("surface:13", "xz:0.04", 1, &[("preset", "paper")]), config = ceiling(46.0))]
fn lone_sweeps((mut workspace, syndrome): (Workspace, Vec<u8>)) -> Workspace {
    workspace.decode_batch(Batch::new(1, &syndrome)).unwrap();
    workspace
}

/// After one iteration, nearly all the work on a shot is the finisher's.
fn prepare_finishing(code: &str, noise: &str) -> (Workspace, Vec<u8>) {
    let problem = Problem::from_code(&code.parse().unwrap(), noise.parse().unwrap()).unwrap();
    let options = [("preset", "fast"), ("iterations", "1"), ("legs", "1"), ("restarts", "0")];
    let config = Config::from_options(&problem, &options).unwrap();
    let (mut workspace, syndromes) =
        (Decoder::new(&problem, &config).unwrap().workspace(), sample(&problem, SHOTS));
    workspace.decode_batch(Batch::new(SHOTS, &syndromes)).unwrap();
    (workspace, syndromes)
}

#[library_benchmark(setup = prepare_finishing)]
#[bench::edges(args = ("surface:17", "bitflip:0.08"), config = limit(3_700_000))]
#[bench::hyperedges(args = ("bb:288", "bitflip:0.05"), config = limit(2_650_000))]
fn finisher((mut workspace, syndromes): (Workspace, Vec<u8>)) -> Workspace {
    workspace.decode_batch(Batch::new(SHOTS, &syndromes)).unwrap();
    workspace
}

library_benchmark_group!(name = kernels; benchmarks = sweeps, lone_sweeps, finisher);
main!(library_benchmark_groups = kernels);
