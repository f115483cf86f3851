//! Gathers light logical errors of a part, for the confidence of its answers.
//!
//! Shots of ever more noise give the first ones, since a wrong answer differs from its errors by
//! one. A walk then lightens and spreads them. Its step decodes half of a known one, and an error
//! beside it.

use std::collections::BTreeSet;

use super::sample::Sample;
use super::{FINISHING, Setup};
use crate::bits;
use crate::code::Matrix;
use crate::config::{Config, Offset};
use crate::driver::engine::Engine;
use crate::error::Result;
use crate::plan::graph::Graph;
use crate::plan::judge::logicals::{PartLogicals, to_units};
use crate::random::{Stream, fingerprint};

/// More would add to the time of each judgement, and hardly rank shots better.
const KEPT: usize = 1024;
/// Each starts from all that is known by then. More make a better library, and a slower start.
const GENERATIONS: usize = 20;
/// A step takes half a leg, within these iterations. Fewer would leave the finisher large clusters.
const ITERATIONS: (u32, u32) = (4, 10);
/// The noise doubles until it has shown so many. From fewer, the walk would stay in one place.
const FOUNDERS: usize = 16;
/// A larger part has so many logical errors that those few tell nothing.
const MOST_EDGES: usize = 1 << 15;

/// By weight, and then by a hash that favours no place in the part.
type Found = BTreeSet<(i16, u64, Vec<u32>)>;

/// `offset` is the part's. An engine of its own makes the result the same whenever it is asked for.
pub(super) fn gather(setup: Setup<'_>, offset: f32) -> Result<PartLogicals> {
    let (Setup { part, config: usual, .. }, mut found) = (setup, Found::new());
    let graph = &*part.graph;
    if part.has_observables && graph.edges.num_entries() <= MOST_EDGES {
        let iterations = usual.iterations.div_ceil(2).clamp(ITERATIONS.0, ITERATIONS.1);
        let config = &Config {
            iterations,
            max_work: iterations,
            stop_early: true,
            offset: Offset::Nats(offset.into()),
            agreement: 0,
            solutions: 1,
            doubt: 0.0,
            ..usual.clone()
        };
        let mut engine = Engine::new(part, config);
        engine.tools.completer.allowance = FINISHING;
        engine.walk(&mut found, Setup { config, ..setup })?;
    }
    let bits = Matrix::collect(graph.num_bits(), found.into_iter().map(|own| own.2));
    Ok(PartLogicals::new(bits, graph, &graph.costs))
}

impl Engine {
    fn walk(&mut self, found: &mut Found, setup: Setup<'_>) -> Result<()> {
        let Setup { part, config, .. } = setup;
        let steps =
            Sample::new(config, part, 1.0).shots.min(KEPT / 2).min(2 * part.graph.costs.len());
        let (mut random, mut scale) = (Stream::new(config.seed, 0), 1.0);
        for _ in 0..GENERATIONS {
            let errors = if found.len() < FOUNDERS {
                scale *= 2.0;
                Sample::new(config, part, scale).errors(steps / 8 + 1)
            } else {
                let parents = Vec::from_iter(found.iter().map(|own| &own.2[..]));
                let step = |_| {
                    half_and_neighbour(
                        parents[random.below(parents.len())],
                        &mut random,
                        &part.graph,
                    )
                };
                Matrix::collect(part.graph.num_bits(), (0..steps).map(step))
            };
            self.add_logicals(&errors, found, setup)?;
        }
        Ok(())
    }

    /// Decodes some errors, and keeps the lightest logical errors by which the answers differ.
    fn add_logicals(&mut self, errors: &Matrix, found: &mut Found, setup: Setup<'_>) -> Result<()> {
        let Setup { part, config, .. } = setup;
        let (graph, mut components) = (&*part.graph, Vec::new());
        self.rehearse(errors, setup, &mut |errors, search, tools| {
            let context = search.priors.context(config, part);
            tools.logical_components([errors, &search.best], &mut components, &context);
            for component in components.chunk_by(|a, b| a.0 == b.0) {
                let bits = Vec::from_iter(component.iter().map(|own| own.1));
                let is_decisive = |slot: usize| part.judge_tables().is_decisive[slot];
                if graph.slots(&bits).all(is_decisive)
                    && graph.bit_checks.sum_rows(&bits).is_empty()
                {
                    let weight = graph.slots(&bits).map(|slot| graph.costs[slot]).sum();
                    found.insert((to_units(weight), fingerprint(&bits), bits));
                }
            }
        })?;
        while found.len() > KEPT {
            found.pop_last();
        }
        Ok(())
    }
}

fn half_and_neighbour(logical: &[u32], random: &mut Stream, graph: &Graph) -> Vec<u32> {
    let mut bits = logical.to_vec();
    let checks = graph.bit_checks.row(bits[random.below(bits.len())] as usize);
    while bits.len() > logical.len() / 2 {
        bits.swap_remove(random.below(bits.len()));
    }
    if let Some(&check) = checks.get(random.below(checks.len())) {
        let beside = graph.check_bits.row(check as usize);
        bits.push(beside[random.below(beside.len())]);
    }
    bits::cancel_pairs(&mut bits);
    bits
}
