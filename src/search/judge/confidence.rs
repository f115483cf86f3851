//! Guesses an answer's gap without any search.
//!
//! The nearest light logical error bounds the gap. A nearer one may have been missed, and the more
//! likely so the more the answer looks like a wrong one. Each sign of that takes off some nats.

use super::clusters::Clusters;
use super::nearness::Nearness;
use crate::plan::judge::confidence::ConfidenceTables;
use crate::plan::judge::logicals::UNITS;
use crate::search::judge::history::History;
use crate::search::shot::Context;

/// What is taken off for the logarithm of the iterations, for a second class, for a nat of the
/// largest excess, and for each standard deviation by which the answer
/// is heavier than usual. They are rounded from one logistic fit to the failures of surface, colour
/// and bicycle circuits.
const FOR_ITERATIONS: f32 = 4.0;
const FOR_A_CONFLICT: f32 = 4.0;
const FOR_AN_EXCESS: f32 = 1.0;
const FOR_A_DEVIATION: f32 = 3.0;

pub struct Assessor {
    clusters: Clusters,
    nearness: Nearness,
}

impl Assessor {
    pub fn new(tables: &ConfidenceTables) -> Self {
        Self { clusters: Clusters::new(&tables.columns), nearness: Nearness::default() }
    }

    /// `lightest` is the weight of a logical error, for a part in which none is known.
    pub fn confidence(
        &mut self,
        solution: &[u32],
        history: &History,
        lightest: f32,
        tables: &ConfidenceTables,
        context: &Context<'_>,
    ) -> f32 {
        let ConfidenceTables { columns, shares, logicals, usual_cost: (mean, deviation) } = tables;
        let (graph, costs) = (&*context.part.graph, context.costs);
        let decisive = graph.slots(solution).filter(|&slot| shares.is_decisive[slot]);
        self.clusters.gather(decisive, costs, columns);
        let sorted = context.has_usual_costs().then_some(&**shares);
        let excess = if history.is_plain(&self.clusters) {
            0.0
        } else {
            self.clusters.weigh(costs, columns, sorted)
        };
        let surplus = (self.clusters.slots().map(|slot| costs[slot]).sum::<f32>() - mean)
            / deviation.max(1.0);
        self.nearness.measure(self.clusters.slots(), costs, context.changes(), logicals, context);
        let nearest = self.nearness.least().map_or(lightest, |units| f32::from(units) / UNITS);
        nearest
            - FOR_ITERATIONS * libm::logf(1.0 + history.iterations as f32)
            - FOR_A_CONFLICT * f32::from(history.has_conflict)
            - FOR_AN_EXCESS * excess
            - FOR_A_DEVIATION * surplus
    }
}
