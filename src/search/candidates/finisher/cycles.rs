//! Lightens a solution along the cycles that the dependent columns close.

use super::Evidence;
use super::tableau::{Tableau, xor};
use crate::bits;
use crate::config::Field;
use crate::search::solution::draft::Draft;

/// A third pass over the cycles hardly ever gains.
const MAX_PASSES: usize = 2;

/// Flips each cycle that lowers the cost, until all have been tried since the last one that did.
#[inline(always)]
pub fn flip_lighter<const W: usize>(
    tableau: &Tableau,
    dependent: &[u32],
    draft: &mut Draft,
    evidence: &Evidence<'_>,
) {
    let Evidence { columns, context, beliefs } = evidence;
    let least_price = beliefs.least_price(context.least_cost);
    let is_bounded = context.part.graph.field == Field::Gf2 && context.least_cost >= 0.0;
    // Of the independent columns, those in the draft. Only `is_bounded` keeps it up to date.
    let mut set = tableau.select_pivots::<W>(|slot| is_bounded && draft.has_bit(slot));
    let mut untried = dependent.len();
    for &slot in dependent.iter().cycle().take(MAX_PASSES * untried) {
        let (cycle, slot) =
            (tableau.express::<W>(columns.checks.row(slot as usize)), slot as usize);
        // Most cycles would add far more errors than they remove, which a count shows.
        let may_gain = !is_bounded || {
            let mut change = draft.binary_change(slot, evidence.price(slot));
            for (word, (&cycle, &set)) in cycle.iter().zip(&set).enumerate() {
                change += (cycle & !set).count_ones() as f32 * least_price;
                for bit in bits::ones(cycle & set) {
                    change -= evidence.price(tableau.pivot(64 * word + bit));
                }
            }
            change < 0.0
        };
        let slots = bits::all_ones(&cycle).map(|number| tableau.pivot(number)).chain([slot]);
        if may_gain && draft.flip_if_lighter(slots, evidence) {
            (set, untried) = (xor(set, cycle), dependent.len());
        }
        untried -= 1;
        if untried == 0 {
            return;
        }
    }
}
