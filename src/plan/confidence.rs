//! The tables from which an answer gets its confidence.

use std::sync::Arc;

use super::columns::Columns;
use super::layout::Layout;
use super::logicals::{Logicals, PartLogicals};
use super::part::Part;
use super::shares::Shares;
use crate::noise::cost::probability;

/// For each part. More add to the time of an easy decode, and hardly rank better.
const LOGICALS: usize = 1280;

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
    /// For each part.
    pub fn of_layout(layout: &Layout, logicals: &Logicals) -> Vec<Self> {
        let logicals = logicals.in_parts(layout, LOGICALS, |part| &part.graph.costs);
        layout.parts.iter().zip(logicals).map(|(part, own)| Self::new(part, own)).collect()
    }

    fn new(part: &Part, logicals: PartLogicals) -> Self {
        let finishing = part.finishing.as_ref();
        let columns = finishing
            .map_or_else(|| Columns::of_graph(&part.graph).into(), |own| Arc::clone(&own.columns));
        let shares = finishing
            .and_then(|own| own.doubt.as_ref())
            .map_or_else(|| part.shares(&columns).into(), |own| Arc::clone(&own.shares));
        let decisive = part.graph.costs.iter().zip(&shares.is_decisive).filter(|slot| *slot.1);
        let (mean, variance) = decisive.fold((0.0, 0.0), |(mean, variance), (&cost, _)| {
            let (rate, cost) = (probability(cost.into()), f64::from(cost));
            (mean + rate * cost, variance + rate * (1.0 - rate) * cost * cost)
        });
        Self { columns, shares, logicals, usual_cost: (mean as f32, variance.sqrt() as f32) }
    }
}
