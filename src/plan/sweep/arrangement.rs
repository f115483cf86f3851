//! How the two forms of a layered sweep take the checks, to the same effect.
//!
//! One shot is quickest with the rounds of a circuit in the lanes: a track's checks then find their
//! variables side by side. Neighbouring rounds share variables, so the even ones go before the odd
//! ones.

use std::ops::Range;

use super::placement::{ABSENT, Placement};
use super::runs::Runs;
use super::tracks::Tracks;
use super::{order, series};
use crate::code::Matrix;
use crate::plan::graph::Graph;
use crate::plan::graph::couplings::{Couplings, Stage};

/// The lengths of runs, which fill the lanes of any vector.
const SHORTEST_RUN: usize = 4;
const LONGEST_RUN: usize = 16;
/// Rounds go into the lanes if a run holds this many edges on average.
const ENOUGH_EDGES: usize = if cfg!(fuzzing) { 0 } else { 2 };
/// Where a variable spans more rounds, they have been guessed wrongly.
const MAX_PHASES: u32 = 8;
/// Copying a run takes as long as the check rule does for this many lanes.
const COPY_LANES: usize = 8;

pub struct Arrangement {
    /// The checks, for the sweep across shots.
    pub order: Vec<u32>,
    /// The same for one shot, in bundles of a run's length that share no variable.
    pub bundles: Vec<u32>,
    /// For each stage, its bundles.
    pub stages: Vec<Range<usize>>,
    pub placement: Placement,
    /// The copies that the bundles take.
    pub runs: Runs,
}

impl Arrangement {
    pub fn new(graph: &Graph, couplings: Option<&Couplings>, may_reorder: bool) -> Self {
        let whole = [Stage { bits: 0..graph.num_bits(), checks: 0..graph.num_checks() }];
        let stages = couplings.map_or(&whole[..], |couplings| &couplings.stages);
        let may_reorder = may_reorder && order::is_worth_changing(graph);
        let guesses = if may_reorder { Tracks::guesses(graph, stages) } else { Vec::new() };
        let in_rounds = guesses.iter().filter_map(|tracks| Self::in_rounds(graph, stages, tracks));
        let best = in_rounds.min_by_key(|(time, _)| *time);
        best.map_or_else(|| Self::singly(graph, stages, may_reorder), |(_, best)| best)
    }

    /// With each check as a bundle.
    fn singly(graph: &Graph, stages: &[Stage], may_reorder: bool) -> Self {
        let in_order = |stage: &Stage| match may_reorder {
            true => order::regrouped(&graph.edges, &graph.bit_checks, stage.checks.clone()),
            false => stage.checks.clone().map(|check| check as u32).collect(),
        };
        let order: Vec<_> = stages.iter().flat_map(in_order).collect();
        let bits = stages.iter().map(|stage| stage.bits.clone());
        let placement = Placement::in_order(graph.num_bits(), bits);
        Self {
            runs: Runs::new(&order, &graph.edges, &placement),
            bundles: order.clone(),
            order,
            stages: stages.iter().map(|stage| stage.checks.clone()).collect(),
            placement,
        }
    }

    /// For each bundle, its variables.
    pub fn bundle_edges(graph: &Graph, bundles: &[u32], length: usize) -> Matrix {
        let rows = bundles.chunks(length).map(|bundle| {
            let checks = bundle.iter().filter(|&&check| check != ABSENT);
            checks.flat_map(|&check| graph.edges.row(check as usize)).copied()
        });
        Matrix::collect(graph.num_bits(), rows)
    }

    /// With a measure of a sweep's time. `None` if the graph does not repeat enough.
    fn in_rounds(graph: &Graph, stages: &[Stage], tracks: &Tracks) -> Option<(usize, Self)> {
        let (step, phase) = (|check| tracks.step(check), |check| tracks.phase(check));
        let main = stages.iter().max_by_key(|stage| stage.bits.len())?;
        let steps = step(main.checks.clone().last()? as u32) + 1;
        (steps > ENOUGH_EDGES && tracks.phases <= MAX_PHASES).then_some(())?;
        let length = steps.next_power_of_two().clamp(SHORTEST_RUN, LONGEST_RUN);

        let (mut order, mut bundles, mut ranges) = (Vec::new(), Vec::new(), Vec::new());
        for stage in stages {
            let (first, first_bundle) = (order.len(), bundles.len() / length);
            let bundle = |&c: &u32| (phase(c), step(c) / length, tracks.tracks[c as usize]);
            let mut checks = Vec::from_iter(stage.checks.clone().map(|check| check as u32));
            checks.sort_by_key(bundle);
            for checks in checks.chunk_by(|&a, &b| phase(a) == phase(b)) {
                let mut own = Vec::new();
                for members in checks.chunk_by(|a, b| bundle(a) == bundle(b)) {
                    let start = own.len();
                    own.resize(start + length, ABSENT);
                    members.iter().for_each(|&check| own[start + step(check) % length] = check);
                }
                let edges = Self::bundle_edges(graph, &own, length);
                for index in order::regrouped(&edges, &edges.transpose(), 0..edges.num_rows()) {
                    let members = &own[index as usize * length..][..length];
                    bundles.extend(members);
                    order.extend(members.iter().filter(|&&check| check != ABSENT));
                }
            }
            // Across shots a round goes as soon as it can, while its neighbours' posteriors are
            // cached.
            order[first..].sort_by_key(|&check| step(check) + phase(check));
            ranges.push(first_bundle..bundles.len() / length);
        }
        let placement = series::place(graph, stages, tracks, length);
        let runs = Runs::new(&bundles, &graph.edges, &placement);
        let copies = runs.starts.num_entries();
        let arrangement = Self { order, bundles, stages: ranges, placement, runs };
        (ENOUGH_EDGES * copies <= graph.edges.num_entries())
            .then_some((copies * (length + COPY_LANES), arrangement))
    }
}
