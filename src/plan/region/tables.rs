//! The index tables of the table kernel.

use std::collections::BTreeSet;
use std::ops::Range;

use foldhash::HashMap;

use super::Numbered;
use super::graph::RegionGraph;
use super::members::state_basis;
use crate::code::Matrix;
use crate::code::echelon;
use crate::error::Result;
use crate::limits::MAX_TABLE_ENTRIES;

#[derive(Debug)]
pub struct Tables {
    pub regions: Vec<RegionTable>,
    /// For each state of each region, the terms that its cost sums. The terms are the costs of
    /// each variable's values and then the messages from the region's blanket into its shadow.
    pub state_terms: Matrix,
    pub links: Vec<Link>,
    /// In update order: the smallest children first, so that a message reads fresh values of
    /// the messages below it.
    pub layers: Vec<Layer>,
    /// For each variable, its smallest region and its position there.
    pub homes: Vec<(usize, usize)>,
    /// For each check, its bits in an error that has a given syndrome.
    pub right_inverse: Matrix,
}

#[derive(Debug)]
pub struct RegionTable {
    pub variables: Vec<u32>,
    /// The states that meet the region's checks under the empty syndrome, among all regions'.
    pub states: Range<usize>,
    /// For each state, the value of each variable.
    pub values: Vec<u8>,
    pub counting_number: i64,
    pub is_outer: bool,
}

#[derive(Debug)]
pub struct Link {
    pub parent: usize,
    pub child: usize,
    /// The first of the message's terms, one for each state of the child.
    pub message: usize,
    /// For each state of the parent, the child's.
    pub projection: Vec<u32>,
}

#[derive(Debug)]
pub struct Layer {
    pub links: Range<usize>,
    /// The regions whose beliefs the next layer reads; all of them after the last.
    pub refresh: Vec<usize>,
}

impl RegionTable {
    fn each_state(&self) -> impl Iterator<Item = &[u8]> {
        self.values.chunks(self.variables.len())
    }

    /// For each of this region's states, that of `inner`.
    fn project(&self, inner: &Self) -> Vec<u32> {
        let index: HashMap<&[u8], u32> = inner.each_state().zip(0..).collect();
        let position = |variable: &u32| self.variables.partition_point(|other| other < variable);
        let positions: Vec<_> = inner.variables.iter().map(position).collect();
        let restrict = |state: &[u8]| positions.iter().map(|&p| state[p]).collect::<Vec<_>>();
        // The inner region's checks are among this one's, so it allows every restriction.
        self.each_state().map(|state| index[&restrict(state)[..]]).collect()
    }
}

impl Tables {
    pub fn new(part: &Numbered<'_>, graph: &RegionGraph) -> Result<Self> {
        let bits = part.graph.field.bits();
        let count = graph.regions.len();
        let mut shadows: Vec<Vec<usize>> = (0..count).map(|region| vec![region]).collect();
        let mut depths = vec![0; count];
        for (region, ancestors) in graph.ancestors.iter().enumerate() {
            ancestors.iter().for_each(|&ancestor| shadows[ancestor].push(region));
            depths[region] = ancestors.iter().map(|&a| depths[a] + 1).max().unwrap_or(0);
        }

        let mut regions: Vec<RegionTable> = Vec::new();
        let mut entries = 0;
        for (index, region) in graph.regions.iter().enumerate() {
            let (basis, width) = (state_basis(part, region)?, region.variables.len());
            let messages: usize =
                shadows[index].iter().map(|&inner| graph.parents[inner].len()).sum();
            entries += (width + messages) << basis.len();
            if entries > MAX_TABLE_ENTRIES {
                return Err(region
                    .error(part, &format!("takes the tables past {MAX_TABLE_ENTRIES} entries")));
            }
            let mut values = vec![0u8; width];
            for vector in basis {
                let known = values.len();
                values.extend_from_within(..);
                for state in values[known..].chunks_mut(width) {
                    vector
                        .iter()
                        .for_each(|&bit| state[bit as usize / bits] ^= 1 << (bit as usize % bits));
                }
            }
            let first = regions.last().map_or(0, |previous| previous.states.end);
            regions.push(RegionTable {
                variables: region.variables.clone(),
                states: first..first + values.len() / width,
                values,
                counting_number: graph.counting_numbers[index],
                is_outer: graph.parents[index].is_empty(),
            });
        }

        let mut num_terms = part.graph.num_variables() << bits;
        let mut links = Vec::new();
        let mut layers: Vec<Layer> = Vec::new();
        let mut incoming = vec![0..0; count];
        for depth in (1..=depths.iter().copied().max().unwrap_or(0)).rev() {
            let first = links.len();
            for child in (0..count).filter(|&region| depths[region] == depth) {
                incoming[child] = links.len()..links.len() + graph.parents[child].len();
                for &parent in &graph.parents[child] {
                    let projection = regions[parent].project(&regions[child]);
                    links.push(Link { parent, child, message: num_terms, projection });
                    num_terms += regions[child].states.len();
                }
            }
            if let Some(previous) = layers.last_mut() {
                let read: BTreeSet<_> =
                    links[first..].iter().flat_map(|l| [l.parent, l.child]).collect();
                previous.refresh = read.into_iter().collect();
            }
            layers.push(Layer { links: first..links.len(), refresh: (0..count).collect() });
        }

        let mut state_terms = Matrix::new(num_terms);
        let mut homes = vec![(0, 0); part.graph.num_variables()];
        for (index, (region, shadow)) in regions.iter().zip(&shadows).enumerate() {
            let mut rows: Vec<Vec<u32>> = Vec::new();
            for state in region.each_state() {
                let pairs = region.variables.iter().zip(state);
                rows.push(
                    pairs.map(|(variable, &value)| variable << bits | u32::from(value)).collect(),
                );
            }
            for &inner in shadow {
                let projection = region.project(&regions[inner]);
                let from_blanket = |link: &&Link| shadow.binary_search(&link.parent).is_err();
                for link in links[incoming[inner].clone()].iter().filter(from_blanket) {
                    rows.iter_mut()
                        .zip(&projection)
                        .for_each(|(row, state)| row.push(link.message as u32 + state));
                }
            }
            for mut row in rows {
                row.sort_unstable();
                state_terms.push(row);
            }
            for (position, &variable) in region.variables.iter().enumerate() {
                homes[variable as usize] = (index, position);
            }
        }
        let right_inverse = echelon::right_inverse(&part.graph.check_bits)?;
        Ok(Self { regions, state_terms, links, layers, homes, right_inverse })
    }
}
