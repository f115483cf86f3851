//! What a check rule provides. A message is ln(P(even) / P(odd)).

use crate::config::Field;
use crate::simd::{Lanes, Mask, Simd};

pub type Fractions<R> = <<R as CheckRule>::Simd as Simd>::Ints;
pub type Scalar<R> = <<R as CheckRule>::Llr as Lanes>::Scalar;

/// Runs `$body` with `$degree` as a constant where it is small, so that loops over it unroll.
macro_rules! with_known_degree {
    ($value:expr, |$degree:ident| $body:expr) => {
        with_known_degree!($value, |$degree| $body, 3 4 6 7)
    };
    ($value:expr, |$degree:ident| $body:expr, $($known:literal)+) => {
        match $value {
            $($known => {
                let $degree: usize = $known;
                $body
            })+
            $degree => $body,
        }
    };
}
pub(super) use with_known_degree;

/// Consecutive checks whose inputs do not depend on each other's outputs.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    /// Where each check's edges start among all edges, and then where the last one's end.
    pub offsets: &'a [u32],
    pub syndrome: &'a [Mask],
}

impl Block<'_> {
    /// For each check: its first edge within the block, its degree and its syndrome bits.
    #[inline(always)]
    pub fn checks(self) -> impl Iterator<Item = (usize, usize, Mask)> {
        let first = self.offsets[0];
        let pairs = self.offsets.windows(2).zip(self.syndrome);
        pairs.map(move |(ends, &fired)| {
            ((ends[0] - first) as usize, (ends[1] - ends[0]) as usize, fired)
        })
    }
}

/// A check update with its number type.
pub trait CheckRule: Send + 'static {
    type Simd: Simd;
    type Llr: Lanes;
    /// Whether [`Self::soft_min`] sums probabilities.
    const IS_EXACT: bool;

    fn quantise(nats: f32) -> Scalar<Self>;
    /// [`Self::quantise`] for a prior cost.
    fn prior(nats: f32) -> Scalar<Self> {
        Self::quantise(nats)
    }
    fn to_nats(value: Scalar<Self>) -> f32;
    fn scale(value: Self::Llr, by: Fractions<Self>) -> Self::Llr;
    /// The cost of either of two exclusive states.
    fn soft_min(a: Self::Llr, b: Self::Llr) -> Self::Llr;

    /// The messages out of a block. All slices have one entry for each of its edges.
    fn update_checks(
        block: Block<'_>,
        inputs: &[Self::Llr],
        outputs: &mut [Self::Llr],
        scratch: &mut [[Self::Llr; 2]],
    );
}

/// One lane's cost for each value of a variable, from a buffer of slots.
pub fn value_costs<R: CheckRule>(
    field: Field,
    slots: &[R::Llr],
    lane: usize,
    variable: usize,
) -> [f64; 4] {
    let mut costs = [0.0, f64::INFINITY, f64::INFINITY, f64::INFINITY];
    for (cost, slot) in costs[1..=field.slots()].iter_mut().zip(&slots[variable * field.slots()..])
    {
        *cost = R::to_nats(slot.to_array()[lane]).into();
    }
    costs
}
