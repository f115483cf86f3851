//! Finds a problem's logical errors in the parts of a layout.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashSet;

use super::Layout;
use super::part::Part;
use crate::bits;
use crate::code::Matrix;
use crate::plan::graph::columns::Columns;
use crate::plan::graph::structure::Structure;
use crate::plan::judge::confidence::ConfidenceTables;
use crate::plan::judge::logicals::{Logicals, PartLogicals};
use crate::plan::judge::shares::Shares;

/// For each part. More add to the time of an easy decode, and hardly rank better.
const LOGICALS: usize = 1280;

impl Layout {
    /// For each part.
    pub fn confidence_tables(&self, logicals: &Logicals) -> Vec<ConfidenceTables> {
        let of_part = |(part, logicals): (&Part, _)| {
            let finishing = part.finishing.as_ref();
            let columns = finishing.map_or_else(
                || Columns::of_graph(&part.graph).into(),
                |own| Arc::clone(&own.columns),
            );
            let shares = finishing
                .and_then(|own| own.doubt.as_ref())
                .map_or_else(|| Shares::new(part, &columns).into(), |own| Arc::clone(&own.shares));
            ConfidenceTables::new(part, columns, shares, logicals)
        };
        let logicals = self.place_logicals(logicals, LOGICALS, |part| &part.graph.costs);
        self.parts.iter().zip(logicals).map(of_part).collect()
    }

    /// For each part, the first `most` that any of its sites holds.
    pub fn place_logicals(
        &self,
        logicals: &Logicals,
        most: usize,
        costs: fn(&Structure) -> &[f32],
    ) -> Vec<PartLogicals> {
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
        let of_part =
            |(bits, part): (Matrix, &Part)| PartLogicals::new(bits, &part.graph, costs(part));
        found.into_iter().zip(parts).map(of_part).collect()
    }
}
