//! Carries shots into a problem without its gauge errors, and answers back out.

use crate::bits;
use crate::noise::cost::MAX_COMPRESSED;
use crate::problem::gauge::{Gauge, Step};

/// Some checks within eight bytes of a syndrome, whose parity goes into one bit of a word.
#[derive(Debug)]
struct Term {
    first_byte: usize,
    mask: u64,
    shift: u32,
}

/// The terms that add `checks` into bit `shift`, for syndromes of `width` bytes.
fn terms(mut checks: &[u32], shift: usize, width: usize) -> impl Iterator<Item = Term> {
    std::iter::from_fn(move || {
        let first_byte = (*checks.first()? as usize / 8).min(width.saturating_sub(8));
        let count = checks.partition_point(|&check| check as usize / 8 < first_byte + 8);
        let bits = checks.split_off(..count)?.iter().map(|&check| check as usize - 8 * first_byte);
        Some(Term {
            first_byte,
            mask: bits.fold(0, |mask, bit| mask | 1 << bit),
            shift: shift as u32,
        })
    })
}

#[inline]
fn evaluate(terms: &[Term], syndrome: &[u8]) -> u64 {
    terms.iter().fold(0, |word, term| {
        let ones = (bits::word(&syndrome[term.first_byte..]) & term.mask).count_ones();
        word ^ u64::from(ones % 2) << term.shift
    })
}

#[derive(Debug)]
pub struct GaugeMap {
    /// For each 64 checks: those that stay as they are, and the terms of the others but the pivots.
    words: Vec<(u64, Vec<Term>)>,
    /// Last eliminated first, each with the terms of its pivot.
    steps: Vec<(Step, Vec<Term>)>,
}

impl GaugeMap {
    pub fn new(Gauge { steps, sums, .. }: Gauge) -> Self {
        let (mut is_pivot, width) = (vec![false; sums.num_rows()], sums.num_rows().div_ceil(8));
        steps.iter().for_each(|step| is_pivot[step.pivot as usize] = true);
        let mut words = Vec::from_iter((0..width.div_ceil(8)).map(|_| (0, Vec::new())));
        for (check, checks) in sums.rows().enumerate().filter(|entry| !is_pivot[entry.0]) {
            let (unchanged, changed) = &mut words[check / 64];
            match checks.len() {
                1 => *unchanged |= 1 << (check % 64),
                _ => changed.extend(terms(checks, check % 64, width)),
            }
        }
        let steps = steps.into_iter().rev().map(|step| {
            let pivot = terms(sums.row(step.pivot as usize), 0, width).collect();
            (step, pivot)
        });
        Self { words, steps: steps.collect() }
    }

    /// Writes the syndrome of the problem without gauge errors.
    pub fn translate(&self, syndrome: &[u8], translated: &mut [u8]) {
        let chunks = translated.chunks_mut(8).zip(syndrome.chunks(8));
        for ((new, old), (unchanged, changed)) in chunks.zip(&self.words) {
            let word = bits::word(old) & unchanged | evaluate(changed, syndrome);
            new.iter_mut().zip(word.to_le_bytes()).for_each(|(byte, value)| *byte = value);
        }
    }

    /// Sets the gauge errors so that a correction has the whole of the original `syndrome`.
    pub fn complete_correction(&self, syndrome: &[u8], correction: &mut [u8]) {
        for (step, pivot) in &self.steps {
            let errors = step.others.iter().chain([&step.error]);
            let errors = errors.map(|&error| bits::get(correction, error as usize));
            if errors.fold(evaluate(pivot, syndrome) == 1, |a, b| a ^ b) {
                bits::flip(correction, step.error as usize);
            }
        }
    }

    /// Gives each gauge error the min-sum message of its pivot.
    pub fn complete_posteriors(&self, syndrome: &[u8], posteriors: &mut [f32]) {
        for (step, pivot) in &self.steps {
            let start =
                if evaluate(pivot, syndrome) == 1 { -MAX_COMPRESSED } else { MAX_COMPRESSED };
            let others = step.others.iter().map(|&other| posteriors[other as usize]);
            posteriors[step.error as usize] =
                others.fold(start, |sum, llr| sum.abs().min(llr.abs()).copysign(sum * llr));
        }
    }
}
