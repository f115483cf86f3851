//! A layered sweep in GF(2): its order, and a lone shot's checks as groups that fill a vector.

use std::ops::Range;

use bytemuck::Pod;
use wide::i8x32;

use super::arrangement::Arrangement;
use super::groups::{Group, Groups};
use super::order;
use super::placement::{ABSENT, Placement};
use crate::plan::graph::Graph;
use crate::plan::graph::couplings::Couplings;
use crate::simd::MAX_LANES;

#[derive(Debug)]
pub struct LayeredPlan {
    /// The checks, for the sweep across shots.
    pub order: Vec<u32>,
    pub placement: Placement,
    /// Of bundles. Padding points at the run after the last place.
    pub groups: Groups,
    /// For each stage, its groups.
    pub stages: Vec<Range<usize>>,
    /// For each check, its group and its lane there.
    pub seats: Vec<(u32, u32)>,
    /// For each edge in the order of the sweep, the position of a lone shot's message.
    pub positions: Vec<u32>,
    /// For each of those messages, in bytes or in words, the least that its input may be. Where
    /// there is no edge that makes it certain, and so it changes no other message.
    pub floors: Vec<i8x32>,
}

/// `extremes` are the least and the greatest number.
fn floors<T: Pod>(positions: &[u32], count: usize, extremes: [T; 2]) -> Vec<i8x32> {
    let mut vectors = vec![i8x32::ZERO; (count * size_of::<T>()).div_ceil(size_of::<i8x32>()) + 1];
    let floors: &mut [T] = bytemuck::cast_slice_mut(&mut vectors);
    floors.fill(extremes[1]);
    positions.iter().for_each(|&position| floors[position as usize] = extremes[0]);
    vectors
}

impl LayeredPlan {
    pub fn new(
        graph: &Graph,
        couplings: Option<&Couplings>,
        may_reorder: bool,
        lanes: usize,
    ) -> Self {
        let Arrangement { order, bundles, stages: of_bundles, placement, runs } =
            Arrangement::new(graph, couplings, may_reorder);
        let (length, spare) = (placement.run_length, placement.num_places() as u32);
        let edges = Arrangement::bundle_edges(graph, &bundles, length);
        let (width, mut members, mut stages) = (lanes / length, Vec::new(), Vec::new());
        for own in of_bundles {
            let (first, own) = (members.len(), Vec::from_iter(own.start as u32..own.end as u32));
            members.extend(order::groups(&edges, &own, &runs.starts, width));
            stages.push(first..members.len());
        }
        let mut seats = vec![(0, 0); graph.num_checks()];
        for (group, own) in (0..).zip(&members) {
            let checks = own.iter().flat_map(|&own| &bundles[own as usize * length..][..length]);
            for (lane, &check) in (0..).zip(checks).filter(|seat| *seat.1 != ABSENT) {
                seats[check as usize] = (group, lane);
            }
        }
        let (members, starts) = (members.iter().map(Vec::as_slice), |own| runs.starts.row(own));
        let groups = Groups::new(members, starts, spare, width, length == 1);

        let mut by_edge = vec![0; graph.edges.num_entries()];
        runs.positions(&groups).for_each(|(edge, position)| by_edge[edge] = position as u32);
        let positions = order.iter().flat_map(|&check| &by_edge[graph.edges.span(check as usize)]);
        let (positions, count) =
            (Vec::from_iter(positions.copied()), groups.num_entries() * length);
        let floors = match lanes {
            MAX_LANES => floors(&positions, count, [i8::MIN, i8::MAX]),
            _ => floors(&positions, count, [i16::MIN, i16::MAX]),
        };
        Self { positions, floors, order, placement, groups, stages, seats }
    }

    pub fn num_messages(&self) -> usize {
        self.groups.num_entries() * self.placement.run_length
    }

    /// About what a lone shot's sweep spends on the checks.
    pub fn cycles(&self) -> usize {
        let (copy, row) = if self.placement.run_length == 1 { (5, 16) } else { (4, 10) };
        let of = |group: &Group| (copy * group.entries.len() + row * group.rows) / 2 + 60;
        self.groups.groups.iter().map(of).sum()
    }
}
