//! Distances on a graph with a boundary, by which a solution is told to be far from a logical
//! error.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::coupling::Couplings;
use super::coupling::pieces::rate_without_share;
use super::edges::Edges;
use super::graph::Graph;
use crate::code::Matrix;
use crate::noise::cost::{log_odds, probability};

/// The steps of distance in a nat.
pub const STEPS: f32 = 8.0;
/// Longer distances count as this, which leaves room for their differences.
const FAR: i16 = i16::MAX / 4;
/// The places from which distances are kept. Up to half are sides of the boundary.
pub const LANDMARKS: usize = 16;
/// A margin has so many times the [`worth_of_links`], since failures lie on paths that are longer
/// than the lightest.
const FOR_LINKS: f32 = 1.5;

#[derive(Debug)]
pub struct ClearanceTables {
    /// For each check, its distance from each landmark. Two checks are at least as far apart as any
    /// of those differ. Landmarks `2k` and `2k + 1` are the *sides* of observable `k`: a path flips
    /// it if it joins them.
    pub distances: Vec<[i16; LANDMARKS]>,
    /// For each observable, by how much a clear solution must beat every path between its sides.
    pub margins: Vec<i16>,
}

impl ClearanceTables {
    /// `flipping` has the bits of each observable, and `safety` is in nats. `None` unless the
    /// boundary has sides, and those are farther apart than the margin.
    pub fn new(
        graph: &Graph,
        couplings: Option<&Couplings>,
        edges: &Edges,
        flipping: &Matrix,
        safety: f32,
    ) -> Option<Self> {
        (4 * flipping.num_rows() <= LANDMARKS).then_some(())?;
        // Rounding down keeps distances lower bounds.
        let steps = |cost: f32| (cost * STEPS) as i16;
        let costs = Vec::from_iter(graph.costs.iter().copied().map(steps));
        let for_links = FOR_LINKS * couplings.map_or(0.0, |own| worth_of_links(graph, own));
        let (mut columns, mut margins) = (Vec::new(), Vec::new());
        for bits in flipping.rows() {
            let sides = sides(edges, bits)?;
            let own = sides.each_ref().map(|side| {
                distances(
                    edges,
                    &costs,
                    side.iter().map(|&[check, bit]| (costs[bit as usize], check)),
                )
            });
            let across = |&[check, bit]: &[u32; 2]| own[0][check as usize] + costs[bit as usize];
            let lightest = sides[1].iter().map(across).fold(FAR, i16::min);
            let margin = (for_links * f32::from(lightest) + safety * STEPS) as i16;
            (margin < lightest).then_some(())?;
            margins.push(margin);
            columns.extend(own);
        }
        add_landmarks(edges, &costs, &mut columns);
        let of_check = |check: usize| std::array::from_fn(|landmark| columns[landmark][check]);
        Some(Self { distances: (0..graph.num_checks()).map(of_check).collect(), margins })
    }
}

/// The share by which a typical bit costs more if none of its links can have happened. That is what
/// the other sectors can add to a wrong path's weight, and with heralds it is large.
fn worth_of_links(graph: &Graph, couplings: &Couplings) -> f32 {
    let alone = |bit: usize| {
        let [lone, total] =
            [couplings.alone[bit], graph.costs[bit]].map(|own| probability(own.into()));
        log_odds(rate_without_share(lone, total))
    };
    (graph.typical(alone) / graph.typical(|bit| graph.costs[bit]) - 1.0).max(0.0)
}

/// The `[check, bit]` of the boundary's edges on either side of the observable that `flipping`
/// flip. `None` if a cycle flips it without the boundary.
fn sides(edges: &Edges, flipping: &[u32]) -> Option<[Vec<[u32; 2]>; 2]> {
    let (boundary, mut sides) = (edges.boundary(), [Vec::new(), Vec::new()]);
    let (mut parities, mut pending) = (vec![None; boundary as usize], Vec::new());
    for root in 0..boundary {
        if parities[root as usize].is_none() {
            parities[root as usize] = Some(false);
            pending.push((root, false));
        }
        while let Some((check, parity)) = pending.pop() {
            for &[other, bit] in edges.at(check) {
                let parity = parity ^ flipping.binary_search(&bit).is_ok();
                match parities.get_mut(other as usize) {
                    None => sides[usize::from(parity)].push([check, bit]),
                    Some(Some(known)) => (*known == parity).then_some(())?,
                    Some(unknown) => pending.push((other, *unknown.insert(parity))),
                }
            }
        }
    }
    Some(sides)
}

/// Each is the check that is farthest from the earlier ones.
fn add_landmarks(edges: &Edges, costs: &[i16], columns: &mut Vec<Vec<i16>>) {
    let mut nearest = vec![FAR; edges.boundary() as usize];
    while columns.len() < LANDMARKS {
        let checks = (0..edges.boundary()).filter(|&check| !edges.at(check).is_empty());
        let farthest = checks.max_by_key(|&check| nearest[check as usize]);
        let own = distances(edges, costs, farthest.map(|check| (0, check)).into_iter());
        nearest.iter_mut().zip(&own).for_each(|(least, &distance)| *least = distance.min(*least));
        columns.push(own);
    }
}

/// For each check, the lightest path from any of `starts` that avoids the boundary.
fn distances(edges: &Edges, costs: &[i16], starts: impl Iterator<Item = (i16, u32)>) -> Vec<i16> {
    let (mut least, mut queue) = (vec![FAR; edges.boundary() as usize], BinaryHeap::new());
    let reach = |least: &mut [i16], queue: &mut BinaryHeap<_>, distance: i16, check: u32| {
        if let Some(own) = least.get_mut(check as usize).filter(|own| distance < **own) {
            *own = distance;
            queue.push(Reverse((distance, check)));
        }
    };
    starts.for_each(|(distance, check)| reach(&mut least, &mut queue, distance, check));
    while let Some(Reverse((distance, check))) = queue.pop() {
        if distance == least[check as usize] {
            for &[other, bit] in edges.at(check) {
                reach(&mut least, &mut queue, distance + costs[bit as usize], other);
            }
        }
    }
    least
}
