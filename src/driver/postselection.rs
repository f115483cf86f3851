//! Discards the shots in which a postselected check has fired.

use super::{Buffers, Widths};
use crate::search::Outcome;

/// `mask` is a row like those of `syndromes`, of which only the first `checks` bits count.
pub fn discarded<'a>(
    syndromes: &'a [u8],
    mask: &'a [u8],
    checks: usize,
) -> impl Iterator<Item = usize> + Clone + use<'a> {
    let (whole, last_bits) = (checks / 8, (1u8 << (checks % 8)) - 1);
    let is_discarded = move |row: &[u8]| {
        let fired = row[..whole].iter().zip(mask).fold(0, |any, (own, mask)| any | own & mask);
        fired != 0 || row.get(whole).is_some_and(|own| own & mask[whole] & last_bits != 0)
    };
    syndromes
        .chunks(mask.len().max(1))
        .enumerate()
        .filter(move |row| is_discarded(row.1))
        .map(|row| row.0)
}

/// Clears a shot's results.
pub fn discard(shot: usize, batch: &mut Buffers<'_>, widths: Widths, outcomes: &mut [Outcome]) {
    let outputs =
        [(&mut batch.corrections, widths.correction), (&mut batch.predictions, widths.prediction)];
    for (rows, width) in outputs {
        rows.iter_mut().for_each(|rows| rows[shot * width..][..width].fill(0));
    }
    batch.lower_confidence(shot, f64::NEG_INFINITY);
    outcomes[shot] = Outcome { discarded: true, ..Outcome::default() };
}
