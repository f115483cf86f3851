//! Region graphs by the cluster variation method.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::Numbered;
use super::members::{Region, check_size};
use crate::error::Result;
use crate::limits::{self, MAX_REGIONS, MAX_TABLE_ENTRIES};
use crate::plan::graph::Graph;

/// Regions in an order that puts every region after its ancestors.
pub struct RegionGraph {
    pub regions: Vec<Region>,
    pub ancestors: Vec<Vec<usize>>,
    pub parents: Vec<Vec<usize>>,
    pub counting_numbers: Vec<i64>,
}

/// For each variable, the regions that hold it.
fn holders(graph: &Graph, regions: &[Region]) -> Vec<Vec<usize>> {
    let mut holders = vec![Vec::new(); graph.num_variables()];
    for (index, region) in regions.iter().enumerate() {
        region.variables.iter().for_each(|&variable| holders[variable as usize].push(index));
    }
    holders
}

/// For each region, the others that contain it.
fn ancestors(graph: &Graph, regions: &[Region]) -> Vec<Vec<usize>> {
    let holders = holders(graph, regions);
    let of = |(index, region): (usize, &Region)| {
        let candidates = holders[region.variables[0] as usize].iter().copied();
        candidates.filter(|&other| other != index && regions[other].contains(region)).collect()
    };
    regions.iter().enumerate().map(of).collect()
}

impl RegionGraph {
    /// The largest of `groups` and of the single checks, closed under intersection.
    pub fn by_cluster_variation(part: &Numbered<'_>, groups: Vec<Vec<u32>>) -> Result<Self> {
        let graph = part.graph;
        let singles = (0..graph.num_checks() as u32).map(|check| vec![check]);
        let groups = groups.into_iter().filter(|group| !group.is_empty()).chain(singles);
        let distinct: BTreeSet<_> = groups.map(|group| Region::of_checks(graph, group)).collect();
        let candidates = Vec::from_iter(distinct);
        let above = ancestors(graph, &candidates);
        let outer = candidates.into_iter().zip(above).filter(|pair| pair.1.is_empty());
        let mut regions: Vec<_> = outer.map(|pair| pair.0).collect();
        regions.iter().try_for_each(|region| check_size(part, region))?;

        // Meeting every region with every outer one that it touches gives all intersections.
        let outer_holders = holders(graph, &regions);
        let mut known: HashSet<_> = regions.iter().cloned().collect();
        let (mut next, mut overlaps) = (0, 0);
        while let Some(region) = regions.get(next).cloned() {
            let touching = region.variables.iter().flat_map(|&v| &outer_holders[v as usize]);
            for &other in touching.collect::<BTreeSet<_>>() {
                let meet = region.intersect(&regions[other]);
                if known.insert(meet.clone()) {
                    regions.push(meet);
                }
                overlaps += 1;
            }
            limits::check("regions", regions.len(), MAX_REGIONS)?;
            limits::check("overlaps between regions", overlaps, MAX_TABLE_ENTRIES / 16)?;
            next += 1;
        }
        Self::from_regions(part, regions)
    }

    /// Links distinct regions by containment, and checks that they count everything once.
    pub fn from_regions(part: &Numbered<'_>, mut regions: Vec<Region>) -> Result<Self> {
        regions
            .sort_by_key(|region| std::cmp::Reverse(region.variables.len() + region.checks.len()));
        let ancestors = ancestors(part.graph, &regions);
        let mut counting_numbers: Vec<i64> = Vec::new();
        let mut parents: Vec<Vec<usize>> = Vec::new();
        for above in &ancestors {
            counting_numbers.push(1 - above.iter().map(|&a| counting_numbers[a]).sum::<i64>());
            let indirect: HashSet<_> = above.iter().flat_map(|&a| &parents[a]).copied().collect();
            parents.push(above.iter().copied().filter(|a| !indirect.contains(a)).collect());
        }
        let result = Self { regions, ancestors, parents, counting_numbers };
        result.check_counts(part, "variable", part.graph.num_variables(), |r| &r.variables)?;
        result.check_counts(part, "check", part.graph.num_checks(), |r| &r.checks)?;
        Ok(result)
    }

    fn check_counts(
        &self,
        part: &Numbered<'_>,
        kind: &str,
        size: usize,
        members: impl Fn(&Region) -> &[u32],
    ) -> Result<()> {
        let mut totals = vec![0; size];
        for (region, count) in self.regions.iter().zip(&self.counting_numbers) {
            members(region).iter().for_each(|&member| totals[member as usize] += count);
        }
        for region in &self.regions {
            if let Some(total) =
                members(region).iter().map(|&m| totals[m as usize]).find(|&t| t != 1)
            {
                let complaint =
                    format!("has invalid counting numbers: a {kind} counts {total} times");
                return Err(region.error(part, &complaint));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::layout::Layout;
    use crate::{Config, Preset, Problem};

    fn steane() -> Layout {
        let problem =
            Problem::from_code(&"steane".parse().unwrap(), "xz:0.1".parse().unwrap()).unwrap();
        Layout::reduced(&problem, &Config::preset(Preset::Paper, &problem))
    }

    fn first_part(layout: &Layout) -> Numbered<'_> {
        Numbered { graph: &layout.parts[0].graph, numbers: vec![0, 1, 2] }
    }

    #[test]
    fn steane_graph_has_three_layers_and_valid_counting_numbers() {
        let graph = RegionGraph::by_cluster_variation(&first_part(&steane()), vec![]).unwrap();
        let sizes: Vec<_> = graph.regions.iter().map(|region| region.variables.len()).collect();
        assert_eq!(sizes, [4, 4, 4, 2, 2, 2, 1]);
        assert_eq!(graph.counting_numbers, [1, 1, 1, -1, -1, -1, 1]);
        assert_eq!(graph.parents[6], [3, 4, 5]);
    }

    #[test]
    fn regions_without_their_intersections_are_refused_by_name() {
        let layout = steane();
        let part = &first_part(&layout);
        let regions = (0..3).map(|check| Region::of_checks(part.graph, vec![check])).collect();
        let message = RegionGraph::from_regions(part, regions).err().unwrap().to_string();
        assert!(
            message.contains("checks [0]") && message.contains("counting numbers"),
            "{message}"
        );
    }
}
