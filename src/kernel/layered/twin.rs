//! Coupled min-sum in plain scalar code, and the kernel against it.

use std::sync::Arc;

use crate::kernel::{Controls, build};
use crate::plan::graph::Graph;
use crate::plan::graph::couplings::Couplings;
use crate::plan::layout::Layout;
use crate::random::Stream;
use crate::simd::{MAX_LANES, Mask};
use crate::{Backend, Config, Matrix, Preset, Problem};

/// One shot, in whole units and without memory.
struct Twin<'a> {
    graph: &'a Graph,
    couplings: &'a Couplings,
    units: f32,
    max_message: i32,
    /// Where sums saturate.
    limit: i32,
    /// For each bit: its present prior, as much of that as its posterior has room for, and the
    /// posterior.
    priors: Vec<i32>,
    biases: Vec<i32>,
    posteriors: Vec<i32>,
    messages: Vec<i32>,
}

impl Twin<'_> {
    fn round(&self, nats: f32) -> i32 {
        (nats * self.units).round() as i32
    }

    fn alone(&self, bit: usize) -> i32 {
        self.round(self.couplings.alone[bit]).min(self.max_message - 1)
    }

    fn clamp(&self, value: i32) -> i32 {
        value.clamp(-self.limit - 1, self.limit)
    }

    fn said(&self, bit: usize) -> i32 {
        self.clamp(self.posteriors[bit] - self.biases[bit])
    }

    fn prior(&self, bit: u32) -> i32 {
        let out = |&other: &u32| {
            let said = self.said(other as usize).max(-self.alone(other as usize));
            (said * 29491 + (1 << 14)) >> 15 // Nine tenths, rounded.
        };
        let links = self.couplings.links.rows().zip(&self.couplings.link_costs);
        let costs = links.filter(|link| link.0.contains(&bit)).map(|(bits, &cost)| {
            self.round(cost) + bits.iter().filter(|&&other| other != bit).map(out).sum::<i32>()
        });
        costs.fold(self.alone(bit as usize), i32::min).max(0)
    }

    fn sweep(&mut self, is_first: bool, fired: impl Fn(usize) -> bool) {
        for stage in &self.couplings.stages {
            let is_blind = is_first && stage.bits.end < self.priors.len();
            for bit in stage.bits.clone() {
                let (said, marginal) = (self.said(bit), self.round(self.graph.costs[bit]));
                self.priors[bit] = if is_blind { marginal } else { self.prior(bit as u32) };
                self.posteriors[bit] = self.clamp(said + self.priors[bit]);
                self.biases[bit] = self.posteriors[bit] - said;
            }
            for check in stage.checks.clone() {
                let edges = self.graph.edges.span(check).zip(self.graph.edges.row(check));
                let input = |(edge, &bit): (usize, &u32)| {
                    (
                        edge,
                        bit as usize,
                        self.clamp(self.posteriors[bit as usize] - self.messages[edge]),
                    )
                };
                let inputs: Vec<_> = edges.map(input).collect();
                for &(edge, bit, own) in &inputs {
                    let others = inputs.iter().filter(|input| input.0 != edge).map(|input| input.2);
                    let size = others.clone().map(i32::abs).fold(self.max_message, i32::min);
                    let is_odd = others.fold(fired(check), |odd, input| odd ^ (input < 0));
                    self.posteriors[bit] = self.clamp(own + if is_odd { -size } else { size });
                    self.messages[edge] = self.posteriors[bit] - own;
                }
            }
        }
    }
}

/// Three rings of twelve checks, with errors in two of them and in all three.
fn rings() -> Problem {
    let edge =
        |ring: u32, index: u32| [index % 12, (index + 1) % 12].map(|check| 12 * ring + check);
    let mut errors: Vec<_> = (0..36).map(|index| edge(index / 12, index).to_vec()).collect();
    for index in 0..12 {
        errors.push([edge(0, index), edge(1, index + 3)].concat());
        errors.push([edge(1, index), edge(2, index + 5)].concat());
        errors.push([edge(0, index), edge(1, index), edge(2, index)].concat());
    }
    let mut random = Stream::new(1, 0);
    let priors: Vec<_> = errors.iter().map(|_| 0.01 + 0.03 * random.unit()).collect();
    Problem::new(&Matrix::from_rows(36, errors).unwrap().transpose(), &priors, None).unwrap()
}

#[test]
fn the_kernel_follows_the_pair_rule_at_every_width() {
    let problem = rings();
    let config = Config { jitter: 0.0, ..Config::preset(Preset::Balanced, &problem) };
    let part = &Layout::reduced(&problem, &config).parts[0];
    let (graph, couplings): (_, &Arc<Couplings>) = (&part.graph, part.couplings.as_ref().unwrap());
    assert_eq!((couplings.stages.len(), couplings.links.num_rows()), (3, 36));
    let mut random = Stream::new(2, 0);
    let syndrome: Vec<_> = (0..36).map(|_| (random.word() & random.word()) as Mask).collect();
    let bytes = (true, 11.0 / graph.typical(|bit| graph.costs[bit]), 88, 127);
    for (narrow, units, max_message, limit) in [bytes, (false, 64.0, 48 * 64, 32767)] {
        for backend in [Backend::Portable, Backend::Avx2] {
            let config = Config { narrow, backend, ..config.clone() };
            let mut kernel = build(part, &config);
            assert_eq!(kernel.lanes(), if narrow { 32 } else { 16 });
            let zeros = |length: usize| vec![0; length];
            let twin = |_| Twin {
                graph,
                couplings,
                units,
                max_message,
                priors: zeros(36),
                limit,
                biases: zeros(36),
                posteriors: zeros(36),
                messages: zeros(72),
            };
            let (mut twins, mut guess) = (Vec::from_iter((0..kernel.lanes()).map(twin)), [0; 36]);
            let mut lowered = 0;
            for sweep in 0..6 {
                let start = if sweep == 0 { Mask::MAX >> (MAX_LANES - kernel.lanes()) } else { 0 };
                kernel.sweep(
                    &Controls {
                        running: Mask::MAX,
                        new_leg: start,
                        new_run: start,
                        ..Controls::default()
                    },
                    &syndrome,
                    &mut guess,
                );
                for (lane, twin) in twins.iter_mut().enumerate() {
                    twin.sweep(sweep == 0, |check| syndrome[check] >> lane & 1 == 1);
                    for (bit, lanes) in guess.iter().enumerate() {
                        let said = kernel.posterior(lane, bit)[1] as f32 - graph.costs[bit];
                        assert_eq!(
                            twin.round(said),
                            twin.posteriors[bit] - twin.priors[bit],
                            "{narrow} {sweep} {lane} {bit}"
                        );
                        assert_eq!(lanes >> lane & 1 == 1, twin.posteriors[bit] < 0);
                        lowered += usize::from(2 * twin.priors[bit] < twin.alone(bit));
                    }
                }
            }
            assert!(lowered > 50, "the links hardly acted");
        }
    }
}
