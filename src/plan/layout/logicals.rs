//! Finds a problem's logical errors in the parts of a layout.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::Layout;
use super::part::Part;
use crate::bits;
use crate::code::Matrix;
use crate::plan::judge::logicals::{Logicals, PartLogicals};

impl Layout {
    /// For each part, the first `most` that any of its sites holds.
    pub fn place_logicals(&self, logicals: &Logicals, most: usize) -> Vec<PartLogicals> {
        let (sites, parts) = (&self.sites, &self.parts);
        let places =
            Vec::from_iter((0..sites.len()).flat_map(|site| {
                (0..sites[site].members.num_rows() as u32).map(move |b| (site, b))
            }));
        let members = sites.iter().flat_map(|site| site.members.rows().map(<[u32]>::to_vec));
        let error_places = Matrix::collect(logicals.errors.num_columns(), members).transpose();
        let mut found = Vec::from_iter(parts.iter().map(|part| Matrix::new(part.graph.num_bits())));
        let mut known = HashSet::default();
        for errors in logicals.errors.rows() {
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
        let of_part = |(bits, part): (Matrix, &Part)| {
            PartLogicals::new(bits, &part.graph, part.costs_alone())
        };
        found.into_iter().zip(parts).map(of_part).collect()
    }
}
