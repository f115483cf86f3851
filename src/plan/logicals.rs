//! Light logical errors, against which an answer is held to see how near another class is.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::graph::Graph;
use super::layout::Layout;
use super::part::Part;
use crate::bits;
use crate::code::Matrix;

/// The parts of a nat in which nearness is counted.
pub const UNITS: f32 = 16.0;

/// Sets of a problem's errors that flip observables and no check.
#[derive(Debug)]
pub struct Logicals {
    /// The lightest of each observable, and then the others by their weight.
    pub errors: Matrix,
    /// For each observable, the least weight that was found. Infinite if there was none.
    pub least_weights: Vec<f64>,
}

/// The same within one part.
#[derive(Debug)]
pub struct PartLogicals {
    pub bits: Matrix,
    /// The transpose of `bits`.
    pub by_bit: Matrix,
    /// In [`UNITS`].
    pub weights: Vec<i16>,
}

/// Saturates.
pub fn to_units(nats: f32) -> i16 {
    (nats * UNITS) as i16
}

impl PartLogicals {
    fn new(bits: Matrix, graph: &Graph, costs: &[f32]) -> Self {
        let weight = |bits: &[u32]| to_units(graph.slots(bits).map(|slot| costs[slot]).sum());
        Self { weights: bits.rows().map(weight).collect(), by_bit: bits.transpose(), bits }
    }
}

impl Logicals {
    pub fn least_weight(&self) -> f64 {
        self.least_weights.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// For each part of a layout, the first `most` that any of its sites holds.
    pub fn in_parts(
        &self,
        layout: &Layout,
        most: usize,
        costs: fn(&Part) -> &[f32],
    ) -> Vec<PartLogicals> {
        let (sites, parts) = (&layout.sites, &layout.parts);
        let places =
            Vec::from_iter((0..sites.len()).flat_map(|site| {
                (0..sites[site].members.num_rows() as u32).map(move |b| (site, b))
            }));
        let members = sites.iter().flat_map(|site| site.members.rows().map(<[u32]>::to_vec));
        let error_places = Matrix::collect(self.errors.num_columns(), members).transpose();
        let mut found = Vec::from_iter(parts.iter().map(|part| Matrix::new(part.graph.num_bits())));
        let mut known = HashSet::default();
        for errors in self.errors.rows() {
            let mut by_site = BTreeMap::<usize, Vec<u32>>::new();
            for place in error_places.sum_rows(errors) {
                let (site, bit) = places[place as usize];
                bits::toggle(by_site.entry(site).or_default(), bit);
            }
            for (site, bits) in by_site.into_iter().map(|(site, bits)| (&sites[site], bits)) {
                // A layout may have merged its errors into others, or may still have gauge errors.
                let is_logical = !site.observables.sum_rows(&bits).is_empty()
                    && parts[site.part].graph.bit_checks.sum_rows(&bits).is_empty();
                let own = &mut found[site.part];
                if is_logical && own.num_rows() < most && known.insert((site.part, bits.clone())) {
                    own.push(bits);
                }
            }
        }
        let of_part =
            |(bits, part): (Matrix, &Part)| PartLogicals::new(bits, &part.graph, costs(part));
        found.into_iter().zip(parts).map(of_part).collect()
    }
}
