//! The tables from which an answer gets its confidence.

use std::sync::Arc;

use super::logicals::PartLogicals;
use super::shares::Shares;
use crate::noise::cost::probability;
use crate::plan::graph::columns::Columns;
use crate::plan::graph::structure::Structure;

#[derive(Debug)]
pub struct ConfidenceTables {
    /// Both are those of the search, where it has them.
    pub columns: Arc<Columns>,
    pub shares: Arc<Shares>,
    pub logicals: PartLogicals,
    /// The mean and the standard deviation of what the decisive errors of a shot cost.
    pub usual_cost: (f32, f32),
}

impl ConfidenceTables {
    pub fn new(
        part: &Structure,
        columns: Arc<Columns>,
        shares: Arc<Shares>,
        logicals: PartLogicals,
    ) -> Self {
        let decisive = part.graph.costs.iter().zip(&shares.is_decisive).filter(|slot| *slot.1);
        let (mean, variance) = decisive.fold((0.0, 0.0), |(mean, variance), (&cost, _)| {
            let (rate, cost) = (probability(cost.into()), f64::from(cost));
            (mean + rate * cost, variance + rate * (1.0 - rate) * cost * cost)
        });
        Self { columns, shares, logicals, usual_cost: (mean as f32, variance.sqrt() as f32) }
    }
}
