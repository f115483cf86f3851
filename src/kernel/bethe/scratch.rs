//! What the regions of some checks know of their variables.

use std::ops::Range;

use bytemuck::Zeroable;

use crate::kernel::decision::Choice;
use crate::kernel::rules::CheckRule;
use crate::simd::Lanes;

/// One entry for each edge.
pub struct Scratch<R: CheckRule> {
    pub inputs: Vec<R::Llr>,
    pub outputs: Vec<R::Llr>,
    pub weights: Vec<[R::Llr; 2]>,
    /// GF(4): what a variable's best flipping Pauli costs more than its best other, and which
    /// Paulis those are. In GF(2) the gap is the input.
    pub gaps: Vec<R::Llr>,
    pub choices: Vec<Choice>,
    /// -ln of the probability of the variable's likeliest value.
    surprises: Vec<R::Llr>,
}

impl<R: CheckRule> Scratch<R> {
    pub fn new(edges: usize) -> Self {
        let zeros = || vec![R::Llr::zeroed(); edges];
        Self {
            inputs: zeros(),
            outputs: zeros(),
            weights: vec![Zeroable::zeroed(); edges],
            gaps: zeros(),
            choices: vec![Choice::default(); edges],
            surprises: zeros(),
        }
    }

    /// Takes in a qubit's posteriors, the two that flip the check first, and the check's old
    /// message.
    #[inline(always)]
    pub fn read_qubit(
        &mut self,
        edge: usize,
        [a, b, c]: [R::Llr; 3],
        old: R::Llr,
        by_region: bool,
    ) {
        let (a, b, zero) = (a.sub(old), b.sub(old), R::Llr::zeroed());
        let (even, odd) = (R::soft_min(zero, c), R::soft_min(a, b));
        self.inputs[edge] = odd.sub(even);
        if by_region {
            (self.gaps[edge], self.choices[edge]) = Choice::among(a, b, c);
            self.surprises[edge] = a.min(b).min(c).min(zero).sub(even.min(odd));
        }
    }

    /// Completes the surprises of the first `edges`, once their inputs are there.
    #[inline(always)]
    pub fn normalise<const GF4: bool>(&mut self, edges: usize) {
        let zero = R::Llr::zeroed();
        for (surprise, &input) in self.surprises.iter_mut().zip(&self.inputs[..edges]) {
            *surprise = if GF4 { *surprise } else { zero }.sub(R::soft_min(zero, input.abs()));
        }
    }

    /// -ln of the belief in each of a check's variables taking its likeliest value.
    #[inline(always)]
    pub fn surprise(&self, edges: Range<usize>) -> R::Llr {
        let (mut surprise, first) = (R::Llr::zeroed(), edges.start);
        for &own in &self.surprises[edges] {
            surprise = surprise.add(own);
        }
        if R::IS_EXACT {
            surprise = surprise.sub(parity_cost::<R>(self.inputs[first], self.outputs[first]));
        }
        surprise
    }
}

/// -ln of the probability that a check is met, from the two messages on any one of its edges.
#[inline(always)]
fn parity_cost<R: CheckRule>(input: R::Llr, output: R::Llr) -> R::Llr {
    let zero = R::Llr::zeroed();
    R::soft_min(zero, input.add(output))
        .sub(R::soft_min(zero, input))
        .sub(R::soft_min(zero, output))
}
