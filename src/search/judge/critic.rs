//! Tells the solutions that look wrong from those that look right.

use super::closeness::Closeness;
use super::clusters::Clusters;
use super::history::History;
use crate::plan::graph::columns::Columns;
use crate::plan::judge::doubt::{Calibration, DoubtTables};
use crate::plan::layout::part::Part;
use crate::search::shot::Context;
use crate::search::solution::prices::Prices;

/// An excess below this is rounding.
const NO_EXCESS: f32 = 0.01;
/// At the costs that average over the other sectors, a right solution can have this much.
const LINKED_EXCESS: f32 = 2.0;
/// A solution of so many errors in one sector should be the very lightest. Fewer can only be beaten
/// by one, which the light search finds.
const FEW_ERRORS: std::ops::RangeInclusive<usize> = 3..=5;
/// What each sign adds to a suspicion: a nat in the heaviest cluster, the logarithm of the
/// iterations, a check in the finisher's largest cluster, and a second class. They are rounded from
/// a logistic fit to the failures that more effort mends, on surface, colour and bicycle circuits.
const FOR_A_NAT: f32 = 0.25;
const FOR_ITERATIONS: f32 = 2.0;
const FOR_A_FINISHED_CHECK: f32 = 0.12;
const FOR_A_CONFLICT: f32 = 3.0;

pub struct Critic {
    pub calibration: Calibration,
    closeness: Closeness,
    pub clusters: Clusters,
    pub prices: Prices,
}

/// `None` where a cost is negative, since shares then bound nothing.
pub fn tables<'a>(context: &Context<'a>) -> Option<(&'a Columns, &'a DoubtTables)> {
    let finishing = context.part.finishing.as_ref()?;
    finishing
        .doubt
        .as_ref()
        .filter(|_| context.least_cost >= 0.0)
        .map(|own| (&*finishing.columns, own))
}

impl Critic {
    /// `None` unless the part has the tables for one.
    pub fn new(part: &Part) -> Option<Self> {
        let finishing = part.finishing.as_ref().filter(|own| own.doubt.is_some())?;
        Some(Self {
            calibration: Calibration::NO_DOUBT,
            closeness: Closeness::with_room(),
            clusters: Clusters::new(&finishing.columns),
            prices: Prices::new(part),
        })
    }

    /// Finds the clusters of a solution's decisive sectors, and returns the cost of the heaviest.
    #[inline]
    pub fn gather(&mut self, solution: &[u32], context: &Context<'_>) -> Option<f32> {
        let (columns, tables) = tables(context)?;
        let decisive =
            context.part.graph.slots(solution).filter(|&slot| tables.shares.is_decisive[slot]);
        Some(self.clusters.gather(decisive, context.costs, columns))
    }

    /// How much a solution looks like a wrong one, by signs that cost next to nothing.
    #[inline]
    pub fn suspicion(&mut self, solution: &[u32], history: &History, context: &Context<'_>) -> f32 {
        let Some(heaviest) = self.gather(solution, context) else { return 0.0 };
        if history.is_plain(&self.clusters) {
            return 0.0;
        }
        FOR_A_NAT * heaviest
            + FOR_ITERATIONS * libm::logf(1.0 + history.iterations as f32)
            + FOR_A_FINISHED_CHECK * history.finished_checks as f32
            + FOR_A_CONFLICT * f32::from(history.has_conflict)
    }

    /// Whether a first solution that has come quickly may end the search by itself.
    #[inline]
    pub fn accepts(&mut self, solution: &[u32], iterations: u32, context: &Context<'_>) -> bool {
        self.suspicion(solution, &History { iterations, ..History::default() }, context)
            <= self.calibration.tolerance
            && !self.lacks_proof(solution, context)
    }

    /// See [`Closeness::least_added`]. It is that of the solution of the last [`Critic::suspicion`].
    #[inline]
    pub fn least_added(
        &mut self,
        solution: &[u32],
        most: f32,
        context: &Context<'_>,
    ) -> Option<f32> {
        self.closeness.least_added(solution, self.clusters.slots(), most, context)
    }

    /// Whether another class may be lighter than the solution of the last [`Critic::suspicion`].
    /// Without landmarks, that is asked only of a solution of a few errors.
    #[inline]
    pub fn lacks_proof(&mut self, solution: &[u32], context: &Context<'_>) -> bool {
        if context.landmarks().is_some() {
            let margin = self.calibration.close_margin;
            return self.least_added(solution, margin, context).is_some_and(|added| added < margin);
        }
        let errors = self.clusters.num_errors();
        let Some((columns, _)) = tables(context).filter(|_| FEW_ERRORS.contains(&errors)) else {
            return false;
        };
        // The discounts of other sectors would give nearly every solution some excess.
        if context.part.graph.slots(solution).count() > errors {
            return self.excess(context) > LINKED_EXCESS;
        }
        self.clusters.weigh(self.prices.given(solution, context), columns, None) > NO_EXCESS
    }

    /// The largest of any cluster in the solution of the last [`Critic::suspicion`].
    pub fn excess(&mut self, context: &Context<'_>) -> f32 {
        let Some((columns, tables)) = tables(context) else { return f32::INFINITY };
        let sorted = context.has_usual_costs().then_some(&*tables.shares);
        self.clusters.weigh(context.costs, columns, sorted)
    }
}
