//! The fired checks of a shot as points, in an order in which near ones are neighbours.

use std::ops::Range;

use crate::plan::at_once::mesh::{Mesh, Node, Place};

/// So many are quicker to go through than to choose among.
const FEW_POINTS: usize = 32;
/// The mate of a point that has none yet.
pub const SINGLE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Fired,
    /// Its path ends on a window's open end, where it waits for the next window.
    Waiting,
    /// An end of an edge at which the shot hints. It has not fired.
    Hinted,
    /// The same, where that edge leads to the boundary.
    Outlet,
}

#[derive(Clone)]
pub struct Point {
    pub place: Place,
    pub node: Node,
    pub check: u32,
    pub kind: Kind,
    /// The point at the other end of its path, or itself if that leaves the graph.
    pub mate: u32,
    /// Of that path, rounded up, and where its bits are listed.
    pub cost: i32,
    pub bits: Range<u32>,
}

impl Point {
    #[inline(always)]
    pub fn new(check: u32, kind: Kind, mesh: &Mesh) -> Self {
        let (place, node) = (mesh.places[check as usize], mesh.nodes[check as usize]);
        Self { place, node, check, kind, mate: SINGLE, cost: 0, bits: 0..0 }
    }

    /// A better bound than `rough`, which is [`Place::apart`], where the two are close: any path is
    /// one edge, or has one at each end.
    #[inline(always)]
    pub fn distance_to(&self, other: &Self, rough: i32, mesh: &Mesh) -> i32 {
        let two_edges = i32::from(self.node.least_edge) + i32::from(other.node.least_edge);
        if rough >= two_edges || self.check == other.check {
            return rough;
        }
        let edge = mesh.edges(self.check).find(|edge| edge.0 == other.check);
        edge.map_or(two_edges, |(_, way)| two_edges.min(way.cost.into()))
    }
}

/// The points that may be nearer to one than `reach`.
#[inline(always)]
pub fn around(points: &[Point], index: usize, reach: i32) -> Range<usize> {
    if points.len() <= FEW_POINTS {
        return 0..points.len();
    }
    let order = points[index].node.order;
    let before = points[..index].iter().rev().take_while(|own| order - own.node.order < reach);
    let after = points[index..].iter().take_while(|own| own.node.order - order < reach);
    index - before.count()..index + after.count()
}
