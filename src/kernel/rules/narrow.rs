//! Min-sum's numbers in 8 bits.

use std::marker::PhantomData;

use super::Number;
use super::min_sum::Integer;
use crate::config::Field;
use crate::kernel::beliefs::Values;
use crate::noise::cost::compressed;
use crate::plan::graph::Graph;
use crate::simd::{Bytes, Lanes, MAX_LANES, Simd};

/// Twice the lanes of words for the same instructions, in steps that follow the priors.
pub struct NarrowMinSum<S>(PhantomData<S>);

/// A byte's units in the cost of a typical error. From 9 to 16 decode about alike.
const TYPICAL_UNITS: f32 = 11.0;
/// Below this many units, jitter and memory round to nothing and break no ties.
const LEAST_UNITS: f32 = 4.0;
/// Of a typical error. With 6 to 8 checks, saturation costs a sixth more failures.
const MAX_DEGREE: f32 = 5.5;

impl<S: Simd> NarrowMinSum<S> {
    /// Whether bytes resolve every cost, let a check overrule it, and have room for the sums.
    pub fn holds(graph: &Graph) -> bool {
        if graph.field != Field::Gf2 {
            return false;
        }
        let (units, range) =
            (Self::units(graph), LEAST_UNITS..f32::from(Self::max_message(graph) - 1));
        graph.typical(|bit| graph.bit_checks.row(bit).len() as f32) <= MAX_DEGREE
            && graph
                .costs
                .iter()
                .all(|&cost| cost > 0.0 && range.contains(&(compressed(cost) * units)))
    }
}

impl<S: Simd> Number for NarrowMinSum<S> {
    type Simd = S;
    type Llr = S::Bytes;

    fn units(graph: &Graph) -> f32 {
        TYPICAL_UNITS / graph.typical(|slot| compressed(graph.costs[slot]))
    }
    fn view(numbers: &[i8]) -> Values<'_> {
        Values::Bytes(numbers)
    }
    #[inline(always)]
    fn round(units: f32) -> i8 {
        (units + 0.5f32.copysign(units)) as i8
    }
    #[inline(always)]
    fn fractions(values: &[i16; MAX_LANES]) -> [S::Words; 2] {
        S::Bytes::arrange(values)
    }
    #[inline(always)]
    fn scale(value: S::Bytes, by: [S::Words; 2]) -> S::Bytes {
        value.mul_fractions(by)
    }
    /// Byte posteriors saturate often. Taking out later more than went in would make them drift,
    /// and in the end change sign.
    #[inline(always)]
    fn accumulate(total: S::Bytes, term: S::Bytes) -> (S::Bytes, S::Bytes) {
        let sum = total.add(term);
        (sum, sum.sub(total))
    }
}

impl<S: Simd> Integer for NarrowMinSum<S> {
    /// One message that changes sign must not flip a saturated posterior that many others hold up.
    /// Where no variable has more than two, it matters more that messages can span long strings.
    fn max_message(graph: &Graph) -> i8 {
        if graph.bit_checks.max_row_weight() <= 2 { 88 } else { 40 }
    }
    #[inline(always)]
    fn sum(a: i8, b: i8) -> i8 {
        a.saturating_add(b)
    }
    #[inline(always)]
    fn difference(a: i8, b: i8) -> i8 {
        a.saturating_sub(b)
    }
}
