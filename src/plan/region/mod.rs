//! Region graphs, compiled to index tables.

mod clusters;
mod graph;
mod members;
mod tables;

pub use tables::Tables;

use crate::config::Regions;
use crate::error::{Result, ensure};
use crate::plan::graph::Graph;

/// The largest K of `cluster:K`.
const MAX_CLUSTER: u32 = 16;

/// A part's graph, and the problem's number for each of its checks.
pub struct Numbered<'a> {
    pub graph: &'a Graph,
    /// Ascending, since regions and coupled sectors never meet.
    pub numbers: Vec<usize>,
}

/// The tables of one part of a problem with `count` checks, or `None` where the closed-form kernel
/// applies.
pub fn compile(regions: &Regions, count: usize, part: &Numbered<'_>) -> Result<Option<Tables>> {
    let groups = match regions {
        Regions::Bethe => return Ok(None),
        &Regions::Cluster(size) => {
            ensure!(
                (1..=MAX_CLUSTER).contains(&size),
                Region,
                "cluster:K: expected K from 1 to {MAX_CLUSTER}, found {size}"
            );
            // Refusing wide checks first keeps the search for cycles small.
            for check in 0..part.graph.num_checks() as u32 {
                members::check_size(part, &members::Region::of_checks(part.graph, vec![check]))?;
            }
            clusters::around_cycles(part.graph, size as usize)?
        }
        Regions::Groups(groups) => {
            for (index, group) in groups.iter().enumerate() {
                for &check in group {
                    ensure!(
                        (check as usize) < count,
                        Region,
                        "region {index}: expected a check below {count}, found {check}"
                    );
                }
            }
            let local = |group: &Vec<u32>| {
                let own = group
                    .iter()
                    .filter_map(|&check| part.numbers.binary_search(&(check as usize)).ok());
                own.map(|check| check as u32).collect()
            };
            groups.iter().map(local).collect()
        }
    };
    Tables::new(part, &graph::RegionGraph::by_cluster_variation(part, groups)?).map(Some)
}
