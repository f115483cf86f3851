//! What a check rule provides. A message is ln(P(even) / P(odd)).

pub mod min_sum;
pub mod narrow;
pub mod sum_product;

use super::beliefs::Values;
use crate::config::Field;
use crate::plan::graph::Graph;
use crate::simd::{Lanes, MAX_LANES, Mask, Simd};

/// A [`fraction`](super::fraction) for each lane. Only bytes have lanes in the second vector; for
/// other numbers the compiler drops all work on it.
pub type Fractions<R> = [<<R as Number>::Simd as Simd>::Words; 2];
pub type Scalar<R> = <<R as Number>::Llr as Lanes>::Scalar;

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

/// How log-likelihood ratios are held.
pub trait Number: Send + 'static {
    type Simd: Simd;
    type Llr: Lanes<Scalar: Into<f32>>;

    /// The units in one nat.
    fn units(graph: &Graph) -> f32;
    /// The numbers as scalar code reads them.
    fn view(numbers: &[Scalar<Self>]) -> Values<'_>;
    /// The nearest number to so many units.
    fn round(units: f32) -> Scalar<Self>;
    /// The cost, in nats, that stands in for a prior's.
    fn prior(nats: f32) -> f32 {
        nats
    }
    #[inline(always)]
    fn fractions(values: &[i16; MAX_LANES]) -> Fractions<Self> {
        [Lanes::load(values); 2]
    }
    fn scale(value: Self::Llr, by: Fractions<Self>) -> Self::Llr;
    /// The sum, and the part of `term` that went into it.
    #[inline(always)]
    fn accumulate(total: Self::Llr, term: Self::Llr) -> (Self::Llr, Self::Llr) {
        (total.add(term), term)
    }
}

/// A check update.
pub trait CheckRule: Number {
    /// Whether [`Self::soft_min`] sums probabilities.
    const IS_EXACT: bool;

    /// The cost of either of two exclusive states.
    fn soft_min(a: Self::Llr, b: Self::Llr) -> Self::Llr;

    /// The messages out of a block. All slices have one entry for each of its edges. Only
    /// min-sum has an offset.
    fn update_checks(
        block: Block<'_>,
        offset: Scalar<Self>,
        inputs: &[Self::Llr],
        outputs: &mut [Self::Llr],
        scratch: &mut [[Self::Llr; 2]],
    );
}

/// One lane's cost for each value of a variable, in the units of a buffer of slots.
pub fn value_costs<V: Lanes<Scalar: Into<f32>>>(
    field: Field,
    slots: &[V],
    lane: usize,
    variable: usize,
) -> [f64; 4] {
    let mut costs = [0.0, f64::INFINITY, f64::INFINITY, f64::INFINITY];
    for (cost, slot) in costs[1..=field.slots()].iter_mut().zip(&slots[variable * field.slots()..])
    {
        *cost = f64::from(slot.lanes()[lane].into());
    }
    costs
}
