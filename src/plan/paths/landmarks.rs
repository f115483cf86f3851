//! Distances on a graph with a boundary, by which a solution is told to be far from a logical
//! error.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::edges::Edges;
use super::hints::Hints;
use crate::code::Matrix;
use crate::plan::graph::structure::Structure;

/// The steps of distance in a nat. Finer ones would shrink the range of a word.
pub const STEPS: f32 = 8.0;
/// Longer distances count as this, which leaves room for their differences.
pub const FAR: i16 = i16::MAX / 4;
/// The places from which distances are kept. Up to half are sides of the boundary. More would
/// bound distances better, but no longer fit one vector.
pub const LANDMARKS: usize = 16;

#[derive(Debug)]
pub struct Landmarks {
    /// For each check, its distance from each landmark. Two checks are at least as far apart as any
    /// of those differ. Landmarks `2k` and `2k + 1` are the *sides* of observable `k`: a path flips
    /// it if it joins them.
    pub distances: Vec<[i16; LANDMARKS]>,
    /// For each observable, the lightest path between its sides.
    pub lightest: Vec<i16>,
    /// Distances are in its costs.
    pub hints: Hints,
}

impl Landmarks {
    /// `flipping` has the bits of each observable. `None` unless the boundary has sides.
    pub fn new(part: &Structure, edges: &Edges, flipping: &Matrix) -> Option<Self> {
        (4 * flipping.num_rows() <= LANDMARKS).then_some(())?;
        let hints = Hints::new(part, edges);
        let costs = in_steps(&hints.costs);
        let (mut columns, mut lightest) = (Vec::new(), Vec::new());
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
            lightest.push(sides[1].iter().map(across).fold(FAR, i16::min));
            columns.extend(own);
        }
        add_landmarks(edges, &costs, &mut columns);
        let of_check = |check: usize| std::array::from_fn(|landmark| columns[landmark][check]);
        let distances = (0..part.graph.num_checks()).map(of_check).collect();
        Some(Self { distances, lightest, hints })
    }
}

/// Rounding down keeps distances lower bounds.
pub fn in_steps(costs: &[f32]) -> Vec<i16> {
    costs.iter().map(|cost| (cost * STEPS) as i16).collect()
}

/// The `[check, bit]` of the boundary's edges on either side of the observable that `flipping`
/// flip. `None` if a cycle flips it without the boundary.
pub fn sides(edges: &Edges, flipping: &[u32]) -> Option<[Vec<[u32; 2]>; 2]> {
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
pub fn distances(
    edges: &Edges,
    costs: &[i16],
    starts: impl Iterator<Item = (i16, u32)>,
) -> Vec<i16> {
    let mut least = vec![FAR; edges.boundary() as usize];
    add_starts(&mut least, edges, costs, starts);
    least
}

/// Lowers some [`distances`] to those from further `starts`.
pub fn add_starts(
    least: &mut [i16],
    edges: &Edges,
    costs: &[i16],
    starts: impl Iterator<Item = (i16, u32)>,
) {
    let mut queue = BinaryHeap::new();
    let reach = |least: &mut [i16], queue: &mut BinaryHeap<_>, distance: i16, check: u32| {
        if let Some(own) = least.get_mut(check as usize).filter(|own| distance < **own) {
            *own = distance;
            queue.push(Reverse((distance, check)));
        }
    };
    starts.for_each(|(distance, check)| reach(least, &mut queue, distance, check));
    while let Some(Reverse((distance, check))) = queue.pop() {
        if distance == least[check as usize] {
            for &[other, bit] in edges.at(check) {
                reach(least, &mut queue, distance + costs[bit as usize], other);
            }
        }
    }
}
