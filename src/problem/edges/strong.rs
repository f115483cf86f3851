//! Finds the errors that are far likelier than their pieces, as misreadings are in a Floquet code.

/// An error is *strong* if it is so many times likelier than each of its pieces is alone. Belief in
/// the pieces then says little of it.
const STRONG: f64 = 1.5;
/// Strong errors stay whole if they are this share of those that happen. Fewer do less harm as
/// links than they would as hyperedges.
const STRONG_SHARE: f64 = 0.07;

/// For each error, whether to leave it whole, unless all are best cut. Each comes with its rate and
/// its pieces, whose rates are `alone`. Those with a piece of one check, a herald or a boundary
/// error, do not count towards the share: in a small code any error is such a union.
pub fn strong_errors<'a>(
    errors: impl Iterator<Item = (f64, &'a [u32])> + Clone,
    alone: &[f64],
    num_checks: impl Fn(u32) -> usize,
) -> Option<Vec<bool>> {
    let is_strong = |(rate, pieces): &(f64, &[u32])| {
        pieces.len() > 1 && pieces.iter().all(|&piece| *rate > STRONG * alone[piece as usize])
    };
    let is_inner = |(_, pieces): &(f64, &[u32])| pieces.iter().all(|&piece| num_checks(piece) > 1);
    let all: f64 = errors.clone().map(|error| error.0).sum();
    let strong: f64 = errors.clone().filter(is_inner).filter(is_strong).map(|error| error.0).sum();
    (strong > STRONG_SHARE * all).then(|| errors.map(|error| is_strong(&error)).collect())
}
