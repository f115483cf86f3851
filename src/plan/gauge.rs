//! Carries shots into a problem without its gauge errors, and answers back out.

use crate::bits;
use crate::noise::cost::MAX_COST;
use crate::problem::gauge::{Gauge, Step};

/// A sum of checks, as the bits to take from each word of a syndrome.
#[derive(Debug)]
struct Sum {
    check: usize,
    words: Vec<(usize, u64)>,
}

impl Sum {
    fn new(check: usize, terms: &[u32]) -> Self {
        let words = terms.chunk_by(|a, b| a / 64 == b / 64).map(|terms| {
            (terms[0] as usize / 64, terms.iter().fold(0, |mask, term| mask | 1 << (term % 64)))
        });
        Self { check, words: words.collect() }
    }

    #[inline]
    fn is_odd(&self, syndrome: &[u8]) -> bool {
        let word = |index: usize| bits::word(&syndrome[8 * index..]);
        self.words.iter().fold(0, |sum, &(index, mask)| sum ^ word(index) & mask).count_ones() % 2
            == 1
    }
}

#[derive(Debug)]
pub struct GaugeMap {
    /// The checks that stay as they are, bit-packed.
    unchanged: Vec<u8>,
    /// The other checks, but for the pivots.
    sums: Vec<Sum>,
    /// Last eliminated first, each with its pivot.
    steps: Vec<(Step, Sum)>,
}

impl GaugeMap {
    pub fn new(gauge: Gauge) -> Self {
        let mut is_pivot = vec![false; gauge.sums.num_rows()];
        gauge.steps.iter().for_each(|step| is_pivot[step.pivot as usize] = true);
        let (mut unchanged, mut sums) = (vec![0; is_pivot.len().div_ceil(8)], Vec::new());
        for (check, terms) in gauge.sums.rows().enumerate().filter(|entry| !is_pivot[entry.0]) {
            match terms.len() {
                1 => bits::flip(&mut unchanged, check),
                _ => sums.push(Sum::new(check, terms)),
            }
        }
        let steps = gauge.steps.into_iter().rev().map(|step| {
            let pivot = Sum::new(step.pivot as usize, gauge.sums.row(step.pivot as usize));
            (step, pivot)
        });
        Self { unchanged, sums, steps: steps.collect() }
    }

    /// Writes the syndrome of the problem without gauge errors.
    pub fn translate(&self, syndrome: &[u8], translated: &mut [u8]) {
        for ((new, old), mask) in translated.iter_mut().zip(syndrome).zip(&self.unchanged) {
            *new = old & mask;
        }
        for sum in &self.sums {
            translated[sum.check / 8] |= u8::from(sum.is_odd(syndrome)) << (sum.check % 8);
        }
    }

    /// Adds the gauge errors that give a correction the whole of the original `syndrome`.
    pub fn complete_correction(&self, syndrome: &[u8], correction: &mut [u8]) {
        for (step, pivot) in &self.steps {
            let others = step.others.iter().map(|&other| bits::get(correction, other as usize));
            if others.fold(pivot.is_odd(syndrome), |a, b| a ^ b) {
                bits::flip(correction, step.error as usize);
            }
        }
    }

    /// Gives each gauge error the min-sum message of its pivot.
    pub fn complete_posteriors(&self, syndrome: &[u8], posteriors: &mut [f32]) {
        for (step, pivot) in &self.steps {
            let start = if pivot.is_odd(syndrome) { -MAX_COST } else { MAX_COST };
            let others = step.others.iter().map(|&other| posteriors[other as usize]);
            posteriors[step.error as usize] =
                others.fold(start, |sum, llr| sum.abs().min(llr.abs()).copysign(sum * llr));
        }
    }
}
