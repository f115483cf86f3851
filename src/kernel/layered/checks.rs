//! The min-sum update of one check, in two passes over its edges.

use bytemuck::Zeroable;

use crate::kernel::rules::min_sum::{Integer, Minima};
use crate::simd::gather::Gathered;
use crate::simd::{Ints, Lanes, prefetch};

/// The hardware's own prefetching stalls during each check's second pass, which reads nothing new.
const MESSAGES_AHEAD: usize = 128;

/// One check of small, known degree, whose inputs stay in registers. Lanes in the condition
/// `stale` read their messages as zero.
#[inline(always)]
pub fn update_small<R: Integer, const DEGREE: usize>(
    messages: &mut [R::Llr],
    mut posteriors: Gathered<'_, R::Llr>,
    mut minima: Minima<R::Llr>,
    stale: R::Llr,
) {
    let mut inputs = [R::Llr::zeroed(); DEGREE];
    for edge in 0..DEGREE {
        inputs[edge] = posteriors.at(edge).sub(messages[edge].and_not(stale));
        minima.absorb(inputs[edge]);
    }
    for edge in 0..DEGREE {
        (*posteriors.at(edge), messages[edge]) =
            R::accumulate(inputs[edge], minima.reply_to(inputs[edge]));
    }
}

/// One check of any degree. Between the passes a message's place holds the input on its edge.
#[inline(always)]
pub fn update_large<R: Integer>(
    messages: &mut [R::Llr],
    mut posteriors: Gathered<'_, R::Llr>,
    mut minima: Minima<R::Llr>,
    stale: R::Llr,
) {
    posteriors.zip(
        messages,
        |_| {},
        #[inline(always)]
        |posterior, message| {
            *message = posterior.sub(message.and_not(stale));
            minima.absorb(*message);
        },
    );
    posteriors.zip(
        messages,
        #[inline(always)]
        |group| {
            prefetch(group, MESSAGES_AHEAD);
            prefetch(group, MESSAGES_AHEAD + 2);
        },
        #[inline(always)]
        |posterior, message| {
            (*posterior, *message) = R::accumulate(*message, minima.reply_to(*message));
        },
    );
}

/// One GF(4) check. `inputs` is scratch of its degree.
#[inline(always)]
pub fn update_quaternary<I: Ints>(
    messages: &mut [I],
    inputs: &mut [I],
    mut posteriors: Gathered<'_, I>,
    mut minima: Minima<I>,
    stale: I,
) {
    // Cut to the length of `inputs`, which unrolls the loops where that is a constant.
    let (messages, mut posteriors) =
        (&mut messages[..inputs.len()], posteriors.take_front(3 * inputs.len()));
    for edge in 0..inputs.len() {
        let flipping = (*posteriors.at(3 * edge)).min(*posteriors.at(3 * edge + 1));
        let other = (*posteriors.at(3 * edge + 2)).min(I::zeroed());
        inputs[edge] = flipping.sub(messages[edge].and_not(stale)).sub(other);
        minima.absorb(inputs[edge]);
    }
    for edge in 0..inputs.len() {
        let old = std::mem::replace(&mut messages[edge], minima.reply_to(inputs[edge]));
        let change = messages[edge].sub(old.and_not(stale));
        *posteriors.at(3 * edge) = posteriors.at(3 * edge).add(change);
        *posteriors.at(3 * edge + 1) = posteriors.at(3 * edge + 1).add(change);
    }
}
