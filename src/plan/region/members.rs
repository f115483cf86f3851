//! One region: its variables, its checks and the states that they allow.

use std::collections::BTreeSet;

use super::Numbered;
use crate::code::Matrix;
use crate::code::echelon::Echelon;
use crate::error::{Error, Result};
use crate::limits::MAX_REGION_STATES;
use crate::plan::graph::Graph;

/// Sorted sets of variables and of checks. The variables include all of the checks' own.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Region {
    pub variables: Vec<u32>,
    pub checks: Vec<u32>,
}

fn sorted_set(items: impl IntoIterator<Item = u32>) -> Vec<u32> {
    items.into_iter().collect::<BTreeSet<_>>().into_iter().collect()
}

impl Region {
    pub fn of_checks(graph: &Graph, checks: Vec<u32>) -> Self {
        let slots = checks.iter().flat_map(|&check| graph.edges.row(check as usize));
        let variables = sorted_set(slots.map(|slot| slot / graph.field.slots() as u32));
        Self { variables, checks: sorted_set(checks) }
    }

    pub fn intersect(&self, other: &Self) -> Self {
        let common = |a: &[u32], b: &[u32]| {
            a.iter().copied().filter(|item| b.binary_search(item).is_ok()).collect()
        };
        Self {
            variables: common(&self.variables, &other.variables),
            checks: common(&self.checks, &other.checks),
        }
    }

    pub fn contains(&self, other: &Self) -> bool {
        let covers = |a: &[u32], b: &[u32]| b.iter().all(|item| a.binary_search(item).is_ok());
        covers(&self.variables, &other.variables) && covers(&self.checks, &other.checks)
    }

    /// An error that names the region by the problem's own check numbers.
    pub fn error(&self, part: &Numbered<'_>, complaint: &str) -> Error {
        let checks: Vec<_> =
            self.checks.iter().map(|&check| part.numbers[check as usize]).collect();
        let size = self.variables.len();
        Error::Region(format!("the region of checks {checks:?} ({size} variables) {complaint}"))
    }
}

/// A basis of the region's allowed states, each as a set of local bits.
pub fn state_basis(part: &Numbered<'_>, region: &Region) -> Result<Vec<Vec<u32>>> {
    let bits = part.graph.field.bits() as u32;
    let local = |&bit: &u32| {
        region.variables.partition_point(|&v| v < bit / bits) as u32 * bits + bit % bits
    };
    let rows =
        region.checks.iter().map(|&c| part.graph.check_bits.row(c as usize).iter().map(local));
    let echelon = Echelon::new(&Matrix::collect(region.variables.len() * bits as usize, rows))?;
    let dimension = echelon.free_columns().count();
    if dimension > MAX_REGION_STATES.ilog2() as usize {
        let complaint = format!("has 2^{dimension} states: expected at most {MAX_REGION_STATES}");
        return Err(region.error(part, &complaint));
    }
    Ok(echelon.free_columns().map(|free| echelon.null_vector(free)).collect())
}

pub fn check_size(part: &Numbered<'_>, region: &Region) -> Result<()> {
    state_basis(part, region).map(drop)
}
