//! The costs of coupled sectors with a number for each lane, once shots change them.

use super::Links;
use crate::code::Matrix;
use crate::kernel::rules::Scalar;
use crate::kernel::rules::min_sum::Integer;
use crate::kernel::variables::patches::Patches;
use crate::kernel::variables::priors::own_number;
use crate::noise::cost::compressed;
use crate::plan::layout::cells::CostChanges;
use crate::simd::{Ints, Lanes};

pub struct OwnCosts<R: Integer> {
    /// For each bit its marginal cost, and then for each its cost alone. Once any link has been
    /// changed, those of [`Links::costs`] follow.
    pub table: Vec<R::Llr>,
    patches: Patches<R::Llr>,
    /// For each link, its entries of the table.
    ends: Matrix,
}

impl<R: Integer> OwnCosts<R> {
    /// The entries of the table that a lane has changed.
    pub fn changed(&self, lane: usize, bits: usize) -> impl Iterator<Item = usize> {
        let indices =
            move |cell| ends_of(cell, &self.ends, bits).unwrap_or(std::slice::from_ref(cell));
        self.patches.cells(lane).iter().flat_map(indices).map(|&index| index as usize)
    }
}

/// `None` unless the cell is a link.
#[inline(always)]
fn ends_of<'a>(cell: &u32, ends: &'a Matrix, bits: usize) -> Option<&'a [u32]> {
    Some(ends.row((*cell as usize).checked_sub(2 * bits)?))
}

impl<R: Integer> Links<R> {
    /// One lane of an entry of [`OwnCosts::table`], if there is such.
    #[inline(always)]
    pub fn own_number(&self, entry: usize, lane: Option<usize>) -> Option<Scalar<R>> {
        let lane = lane?;
        Some(self.own.as_ref()?.table.get(entry)?.lanes()[lane])
    }

    /// Replaces the changes of one lane.
    pub fn change_costs(&mut self, lane: usize, changes: CostChanges<'_>, units: f32, most: f32) {
        let bits = self.rows.len();
        let OwnCosts { table, patches, ends } = self.own.get_or_insert_with(|| {
            let mut usual = vec![0; 2 * bits];
            for row in &self.rows {
                (usual[row.bit as usize], usual[bits + row.bit as usize]) =
                    (row.marginal, row.alone);
            }
            let (mut table, mut patches) = (Vec::new(), Patches::new());
            patches.extend(&mut table, usual.into_iter().map(R::Llr::repeated));
            let links = self.ends.links.iter().copied().map(Some);
            let entries = std::iter::repeat_n(None, 2 * bits).chain(links);
            OwnCosts {
                table,
                patches,
                ends: Matrix::collect(self.couplings.links.num_rows(), entries).transpose(),
            }
        });
        let is_link = |cell: u32| cell as usize >= 2 * bits;
        if table.len() == 2 * bits
            && changes.cells.iter().fold(false, |any, &cell| any | is_link(cell))
        {
            patches.extend(table, self.costs.iter().copied().map(R::Llr::repeated));
        }
        let number = |cell, cost| {
            if is_link(cell) {
                R::round(compressed(cost) * units)
            } else {
                own_number::<R>(cost, units, most)
            }
        };
        patches.replace(lane, changes, table, |cell| ends_of(cell, ends, bits), number);
    }
}
