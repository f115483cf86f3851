//! Looks across a graph for a lighter solution of another class.

use super::path::Crossing;
use crate::plan::paths::Crossings;
use crate::search::shot::Context;
use crate::search::solution::merger::Merging;

/// A path can gain just because the solution was a poor one of its class. The way back then gains
/// too. Each pass searches the graph, so their number is bounded.
const MOST_PASSES: usize = 4;

pub struct Crosser {
    crossing: Crossing,
    path: Vec<u32>,
}

impl Crosser {
    pub fn new(tables: &Crossings, bits: usize) -> Self {
        Self { crossing: Crossing::with_room(&tables.edges, bits), path: Vec::with_capacity(bits) }
    }

    /// Offers `best` the lightest path across each observable.
    pub fn cross(
        &mut self,
        best: &mut Vec<u32>,
        tables: &Crossings,
        merging: &mut Merging<'_>,
        context: &Context<'_>,
    ) {
        let edges = &tables.edges;
        for bits in tables.flipping.rows() {
            for _ in 0..MOST_PASSES {
                self.crossing.find(edges.boundary(), best, bits, &mut self.path, edges, context);
                merging.draft.toggle(&self.path);
                if !merging.offer(best, &mut self.path, context).has_gained {
                    break;
                }
            }
        }
    }
}
