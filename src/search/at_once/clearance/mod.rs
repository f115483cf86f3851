//! Answers a shot on a large graph without a sweep, if it is far from every logical error.
//!
//! A quick [`matcher`] pairs up the fired checks. Any solution of another class forms, with some of
//! those pairs, a *crossing* from one side of the boundary to the other, in which its own paths and
//! the pairs' take turns. The shot is *clear* if in every possible crossing the pairs' paths are
//! lighter by a margin. Swapping them in would then lighten that other solution by the margin, so
//! it is far from the lightest. This [`proof`] holds however poor the matching is.
//!
//! In a window a pair may end on the open end, and waits there for the next. A crossing that leaves
//! by that end is longer than the buffer, which windows neglect anyway.
//!
//! A bit at which the shot's other sectors [hint](crate::plan::paths::hints) is one more pair,
//! which a crossing may take for free.

mod matcher;
mod points;
mod proof;
mod router;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::matcher::Matcher;
use self::points::{Kind, Point, SINGLE};
use self::proof::Proof;
use crate::plan::at_once::mesh::Mesh;
use crate::plan::graph::structure::Structure;
use crate::plan::paths::landmarks::STEPS;

/// Among so many, some place is nearly always unclear.
const MOST_POINTS: usize = 4096;
/// A margin has so many times the [worth of
/// links](crate::plan::paths::hints::Hints::worth_of_links), since failures lie on paths that are
/// longer than the lightest.
const FOR_LINKS: f32 = 1.5;
/// In nats. The search for a slack grows with it, and no use tells larger ones apart.
const MOST_SLACK: f32 = 30.0;

/// Two fired checks and a path between them, or one check twice and a path to the boundary.
pub struct Pair<'a> {
    pub checks: [u32; 2],
    pub bits: &'a [u32],
}

pub struct Clearing {
    pub mesh: Arc<Mesh>,
    /// For each observable, what links may take off a crossing.
    allowances: Vec<i32>,
    /// What a crossing must add beyond that.
    safety: i32,
    /// Scratch: the bits at which a shot hints.
    hinted: Vec<u32>,
    matcher: Matcher,
    proof: Proof,
}

impl Clearing {
    /// `safety` is in nats. `None` unless the sides are farther apart than the margin.
    pub fn new(mesh: &Arc<Mesh>, safety: f32) -> Option<Self> {
        let (for_links, safety) =
            (FOR_LINKS * mesh.landmarks.hints.worth_of_links, (safety * STEPS).ceil() as i32);
        let allowance = |&lightest: &i16| {
            let allowance = (for_links * f32::from(lightest)) as i32;
            (allowance + safety < lightest.into()).then_some(allowance)
        };
        Some(Self {
            allowances: mesh.landmarks.lightest.iter().map(allowance).collect::<Option<_>>()?,
            safety,
            hinted: Vec::with_capacity(MOST_POINTS),
            matcher: Matcher::new(mesh, MOST_POINTS),
            proof: Proof::with_room(MOST_POINTS),
            mesh: Arc::clone(mesh),
        })
    }

    /// If the shot is clear, its *slack*: the nats by which the proof has every other class
    /// heavier, beyond what links may take off. Unless that `is_measured`, it is just the safety.
    pub fn solve(&mut self, syndrome: &[u32], is_measured: bool, part: &Structure) -> Option<f32> {
        let (mesh, landmarks) = (&*self.mesh, &*self.mesh.landmarks);
        let hinted = &mut self.hinted;
        hinted.clear();
        hinted.extend(syndrome.iter().flat_map(|&check| landmarks.hints.bits.row(check as usize)));
        hinted.sort_unstable();
        hinted.dedup();
        let cost = |bit: u32| (landmarks.hints.costs[bit as usize] * STEPS) as i32;
        let ends = hinted.iter().map(|&bit| (part.graph.bit_checks.row(bit as usize), cost(bit)));
        (self.matcher.place(syndrome, ends, MOST_POINTS, mesh) && self.matcher.pair_up(mesh))
            .then_some(())?;
        hinted.iter().for_each(|&bit| self.matcher.discount(bit, cost(bit) + 1));
        let points = &self.matcher.points;
        let is_stranded =
            |point: &Point| point.kind == Kind::Waiting && part.is_closed(point.check);
        (!points.iter().any(is_stranded)).then_some(())?;
        self.proof.set_radii(points, mesh);
        let mut slack =
            if is_measured { self.safety.max((MOST_SLACK * STEPS) as i32) } else { self.safety };
        for (observable, (&allowance, &lightest)) in
            self.allowances.iter().zip(&landmarks.lightest).enumerate()
        {
            let bounds = [self.safety + allowance, (slack + allowance).min(lightest.into())];
            slack = self.proof.least_added(points, 2 * observable, bounds)? - allowance;
        }
        Some(slack as f32 / STEPS)
    }

    /// Those of the last clear shot that have a closed check.
    pub fn pairs<'a>(&'a self, part: &'a Structure) -> impl Iterator<Item = Pair<'a>> {
        let (points, bits) = (&self.matcher.points, &self.matcher.router.bits);
        let firsts = (0..)
            .zip(points)
            .filter(|(index, own)| own.kind == Kind::Fired && (*index..SINGLE).contains(&own.mate));
        let pairs = firsts.map(|(_, own)| Pair {
            checks: [own.check, points[own.mate as usize].check],
            bits: &bits[own.bits.start as usize..own.bits.end as usize],
        });
        pairs.filter(|pair| pair.checks.iter().any(|&check| part.is_closed(check)))
    }
}
