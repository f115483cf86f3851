//! Wall-clock rates in shots and in edge updates a second.
#![allow(missing_docs)]

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use qgbp::{Batch, Config, Decoder, Preset, Problem, Sampler};

const SHOTS: usize = 2048;

fn decoding(criterion: &mut Criterion) {
    for (code, noise, rounds, preset) in [
        ("surface:13", "xz:0.1", 0, Preset::Paper),
        ("surface:7", "depolarizing:0.1", 0, Preset::Paper),
        ("surface:13", "bitflip:0.01", 0, Preset::Fast),
        ("surface:13", "depolarizing:0.1", 0, Preset::Fast),
        ("bb:144", "bitflip:0.01", 12, Preset::Fast),
        ("bb:144", "bitflip:0.01", 120, Preset::Fast),
    ] {
        let mut problem =
            Problem::from_code(&code.parse().unwrap(), noise.parse().unwrap()).unwrap();
        if rounds > 0 {
            problem = problem.with_rounds(rounds, 0.01).unwrap();
        }
        let [mut syndromes, mut flips] = [problem.num_checks(), problem.num_observables()]
            .map(|bits| vec![0; SHOTS * bits.div_ceil(8)]);
        Sampler::new(&problem).sample(1, 0..SHOTS, &mut syndromes, &mut flips).unwrap();
        let mut workspace =
            Decoder::new(&problem, &Config::preset(preset, &problem)).unwrap().workspace();
        let mut decode = || {
            workspace.decode_batch(Batch::new(SHOTS, &syndromes).predictions(&mut flips)).unwrap();
            workspace.counters().edge_updates
        };
        let edges = decode();
        let mut group =
            criterion.benchmark_group(format!("{preset} {code} {noise} rounds={rounds}"));
        for (unit, count) in [("shots", SHOTS as u64), ("edges", edges)] {
            group.sample_size(10).throughput(Throughput::Elements(count));
            group.bench_function(unit, |bencher| bencher.iter(&mut decode));
        }
    }
}

criterion_group!(benches, decoding);
criterion_main!(benches);
