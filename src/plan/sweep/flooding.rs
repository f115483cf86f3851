//! A lone shot's flooding sweep, with checks of one degree in the lanes.

use super::groups::Groups;
use super::placement::Placement;
use crate::code::Matrix;
use crate::plan::graph::{Graph, edge_slots};
use crate::simd::MAX_LANES;

/// Flooding keeps words or floats.
const LANES: usize = MAX_LANES / 2;

#[derive(Debug)]
pub struct FloodingPlan {
    pub placement: Placement,
    /// A row for each edge, or in GF(4) three.
    pub checks: Groups,
    /// For the places in their order, the positions of their messages. Padding points just after
    /// the last message.
    pub places: Groups,
    /// For each edge, the position of its message.
    pub positions: Vec<u32>,
    pub num_messages: usize,
}

impl FloodingPlan {
    pub fn new(graph: &Graph) -> Self {
        let (placement, rows) = (Placement::by_value(graph), graph.field.slots());
        let slots = graph
            .edges
            .rows()
            .map(|row| row.iter().flat_map(|&slot| edge_slots(graph.field, slot)));
        let lists =
            Matrix::collect(0, slots.map(|row| row.map(|slot| placement.places[slot as usize])));
        let degree = |check: &u32| graph.edges.row(*check as usize).len();
        let mut order = Vec::from_iter(0..graph.num_checks() as u32);
        order.sort_by_key(degree);
        let groups =
            order.chunk_by(|a, b| degree(a) == degree(b)).flat_map(|equal| equal.chunks(LANES));
        let spare = placement.num_places() as u32;
        let checks = Groups::new(groups, |check| lists.row(check), spare, LANES, false);
        let (mut positions, num_messages) =
            (vec![0; graph.edges.num_entries()], checks.num_entries() / rows);
        checks.for_each_list(|check, first, _| {
            let own = (first / LANES / rows * LANES + first % LANES..).step_by(LANES);
            graph.edges.span(check).zip(own).for_each(|(edge, own)| positions[edge] = own as u32);
        });

        // Floats add up differently in another order, so each slot keeps that of its checks.
        let flipping = lists.entries().chunks(rows).map(|edge| edge.iter().copied().take(2));
        let edges = Matrix::collect(placement.num_places(), flipping).transpose();
        let messages = edges.rows().map(|row| row.iter().map(|&edge| positions[edge as usize]));
        let (messages, order) =
            (Matrix::collect(0, messages), Vec::from_iter(0..edges.num_rows() as u32));
        let list = |place| messages.row(place);
        let places = Groups::new(order.chunks(LANES), list, num_messages as u32, LANES, false);
        Self { placement, checks, places, positions, num_messages }
    }
}
