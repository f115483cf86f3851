//! Looks across a graph for a lighter solution of another class.

mod closeness;
mod path;

use self::closeness::Closeness;
pub use self::path::Crossing;
use super::Context;
use super::merger::Merging;
use crate::plan::part::Part;

/// A path can gain just because the solution was a poor one of its class. The way back then gains too.
const MOST_PASSES: usize = 4;

/// It does nothing in a part without [`Crossings`](crate::plan::crossings::Crossings).
#[derive(Default)]
pub struct Crosser {
    closeness: Closeness,
    crossing: Crossing,
    path: Vec<u32>,
}

impl Crosser {
    pub fn new(part: &Part) -> Self {
        let bits = part.graph.num_bits();
        part.crossings().map_or_else(Self::default, |tables| Self {
            closeness: Closeness::with_room(),
            crossing: Crossing::with_room(&tables.edges, bits),
            path: Vec::with_capacity(bits),
        })
    }

    /// About the least that a crossing adds to a solution, or `most` if that is less. `bits` are
    /// those of its decisive sectors. `None` without landmarks for the shot's costs.
    #[inline]
    pub fn least_added(
        &mut self,
        solution: &[u32],
        bits: impl ExactSizeIterator<Item = usize> + Clone,
        most: f32,
        context: &Context<'_>,
    ) -> Option<f32> {
        let landmarks = context.landmarks()?;
        self.closeness.take_hints(solution, &landmarks.hints, &context.part.graph);
        Some(self.closeness.least_added(bits, most, landmarks, &context.part.graph))
    }

    /// Offers `best` the lightest path across each observable.
    pub fn cross(&mut self, best: &mut Vec<u32>, merging: &mut Merging<'_>, context: &Context<'_>) {
        let Some(tables) = context.part.crossings() else { return };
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
