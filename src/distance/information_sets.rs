//! Finds short logical errors by elimination, where decoding is too weak to.
//!
//! Elimination makes some faults *pivots*, which can meet any checks that the other, *free* ones
//! flip. A short error has few free faults for some choice of the pivots. Stern's step finds those
//! with up to four: it matches the sums of two from each half on a few checks. As in Canteaut and
//! Chabaud's method, the next choice differs from the last in only some pivots.

use super::view::View;
use crate::bits;
use crate::code::Matrix;
use crate::random::{Stream, mix};

/// With more faults, a step's table outgrows the cache, and an error seldom has so few free ones.
pub const MOST_FAULTS: usize = 2048;
/// The most free faults in a half of a step.
const HALF: usize = 180;
/// The share of the pivots that a step exchanges.
const EXCHANGED: usize = 8;
/// The steps of a search would miss an error with the probability e^-this.
const SURENESS: f64 = 8.0;

/// Sparse checks give many sums one key. Trying all of their matches would take the square of that.
const MOST_MATCHES: usize = 4;

/// No free fault. Its sum is empty.
const NONE: u16 = 0;

pub struct InformationSet {
    /// The faults, by their places in the view.
    pivots: Vec<u32>,
    free: Vec<u32>,
    /// For [`NONE`] and for each free fault, the pivots that flip its checks, in so many words.
    sums: Vec<u64>,
    words: usize,
    /// For each of those, a hash of the observables that the fault and its pivots flip.
    flips: Vec<u64>,
    /// For each key the last of the `pairs` that has it, counted from 1. Each names the one before.
    last: Vec<u16>,
    pairs: Vec<[u16; 3]>,
}

fn log_choose(n: usize, k: usize) -> f64 {
    let log_factorial = |own: usize| libm::lgamma(own as f64 + 1.0);
    if k > n {
        f64::NEG_INFINITY
    } else {
        log_factorial(n) - log_factorial(k) - log_factorial(n - k)
    }
}

impl InformationSet {
    /// The view has at most [`MOST_FAULTS`], and no check without one.
    pub fn new(view: &View, observables: &Matrix, random: &mut Stream) -> Self {
        let mut order = Vec::from_iter(0..view.faults.len() as u32);
        random.shuffle(&mut order);
        let checks = view.checks.num_columns();
        let (width, most) = (checks.div_ceil(64), checks.min(order.len()).div_ceil(64).max(1));
        // Each holds the checks of a sum of pivots and then those pivots, and has a leading check.
        let mut basis: Vec<(usize, Vec<u64>)> = Vec::new();
        let (mut pivots, mut free, mut sums) = (Vec::new(), Vec::new(), vec![vec![0; most]]);
        for fault in order {
            let mut row = vec![0u64; width + most];
            view.checks
                .row(fault as usize)
                .iter()
                .for_each(|&own| row[own as usize / 64] |= 1 << (own % 64));
            for (lead, other) in &basis {
                if row[lead / 64] >> (lead % 64) & 1 == 1 {
                    row.iter_mut().zip(other).for_each(|(word, other)| *word ^= other);
                }
            }
            let lead = bits::all_ones(&row[..width]).next();
            if let Some(lead) = lead {
                row[width + pivots.len() / 64] |= 1 << (pivots.len() % 64);
                pivots.push(fault);
                basis.push((lead, row));
            } else {
                free.push(fault);
                sums.push(row.split_off(width));
            }
        }
        let words = pivots.len().div_ceil(64).max(1);
        let hash = |&place: &u32| {
            let flipped = observables.row(view.faults[place as usize] as usize).iter();
            flipped.fold(0, |sum, &own| sum ^ mix(1, own.into()))
        };
        let with_pivots = |(fault, sum): (&u32, &Vec<u64>)| {
            bits::all_ones(sum).fold(hash(fault), |all, own| all ^ hash(&pivots[own]))
        };
        let flips = [0].into_iter().chain(free.iter().zip(&sums[1..]).map(with_pivots)).collect();
        let sums = sums.iter().flat_map(|sum| &sum[..words]).copied().collect();
        Self { pivots, free, sums, words, flips, last: Vec::new(), pairs: Vec::new() }
    }

    fn half(&self) -> usize {
        self.free.len().div_ceil(2).min(HALF)
    }

    /// The pivots on which the halves must agree: enough to leave about one match for each sum.
    fn key_bits(&self) -> usize {
        ((self.half().pow(2) / 2 + 1).ilog2() as usize + 1).min(self.pivots.len() / 4)
    }

    /// In about nanoseconds.
    pub fn step_cost(&self) -> f64 {
        let exchanges = self.pivots.len() / EXCHANGED * self.free.len() * self.words;
        (self.half().pow(2) * (3 + self.words) + exchanges + 100) as f64
    }

    /// Those that all but surely find a given error of so many faults.
    pub fn useful_steps(&self, faults: usize) -> f64 {
        let (all, rest) =
            (self.free.len() + self.pivots.len(), self.pivots.len() - self.key_bits());
        let chance = |[a, b]: [usize; 2]| {
            let ways = log_choose(self.half(), a) + log_choose(self.half(), b);
            faults.checked_sub(a + b).map_or(0.0, |own| {
                libm::exp(ways + log_choose(rest, own) - log_choose(all, faults))
            })
        };
        let splits = (0..9).map(|own| [own / 3, own % 3]).skip(1);
        // Steps share most of their pivots, so several are worth one.
        EXCHANGED as f64 / 2.0 * SURENESS / splits.map(chance).sum::<f64>()
    }

    fn sum(&self, index: u16) -> &[u64] {
        &self.sums[usize::from(index) * self.words..][..self.words]
    }

    /// Makes a random free fault a pivot.
    fn exchange(&mut self, random: &mut Stream) {
        let index = random.below(self.free.len());
        let mut own = self.sum(index as u16 + 1).to_vec();
        let count = bits::all_ones(&own).count();
        let Some(pivot) = bits::all_ones(&own).nth(random.below(count)) else { return };
        let (word, bit) = (pivot / 64, 1 << (pivot % 64));
        own[word] ^= bit;
        for (other, sum) in self.sums.chunks_mut(self.words).enumerate() {
            if sum[word] & bit != 0 && other != index + 1 {
                sum.iter_mut().zip(&own).for_each(|(word, own)| *word ^= own);
                self.flips[other] ^= self.flips[index + 1];
            }
        }
        std::mem::swap(&mut self.pivots[pivot], &mut self.free[index]);
    }

    /// Shows `found` logical errors of at most `most` faults. It returns the most faults from then on.
    pub fn step(
        &mut self,
        mut most: usize,
        random: &mut Stream,
        mut found: impl FnMut(Vec<u32>) -> usize,
    ) {
        if self.free.is_empty() {
            return;
        }
        (0..=self.pivots.len() / EXCHANGED).for_each(|_| self.exchange(random));
        let mut members = Vec::from_iter(1..=self.free.len() as u16);
        random.shuffle(&mut members);
        let window = Vec::from_iter((0..self.key_bits()).map(|_| random.below(self.pivots.len())));
        let keyed = |&index: &u16| {
            let sum = self.sum(index);
            (
                index,
                window
                    .iter()
                    .fold(0, |key, own| key << 1 | (sum[own / 64] >> (own % 64)) as usize & 1),
            )
        };
        let mut halves = members
            .chunks(self.half())
            .map(|own| Vec::from_iter([NONE, NONE].iter().chain(own).map(keyed)));
        let (left, right) =
            (halves.next().unwrap_or_default(), halves.next().unwrap_or(vec![(NONE, 0); 2]));

        self.pairs.clear();
        self.last.clear();
        self.last.resize(1 << window.len(), 0);
        each_pair(&left, |[a, b], key| {
            self.pairs.push([a, b, self.last[key]]);
            self.last[key] = self.pairs.len() as u16;
        });
        each_pair(&right, |[c, d], key| {
            let pair = |number: u16| self.pairs.get(usize::from(number).wrapping_sub(1)).copied();
            let matches = std::iter::successors(pair(self.last[key]), |own| pair(own[2]));
            for [a, b, _] in matches.take(MOST_MATCHES) {
                let sums = [a, b, c, d].map(|own| self.sum(own));
                let word = |own: usize| sums[0][own] ^ sums[1][own] ^ sums[2][own] ^ sums[3][own];
                let free = [a, b, c, d].into_iter().filter(|&own| own != NONE);
                let pivots: u32 = (0..self.words).map(|own| word(own).count_ones()).sum();
                let flips =
                    || [a, b, c, d].iter().fold(0, |all, &own| all ^ self.flips[usize::from(own)]);
                if pivots as usize <= most
                    && flips() != 0
                    && pivots as usize + free.clone().count() <= most
                {
                    let sum = Vec::from_iter((0..self.words).map(word));
                    let pivots = bits::all_ones(&sum).map(|own| self.pivots[own]);
                    most = found(
                        pivots.chain(free.map(|own| self.free[usize::from(own) - 1])).collect(),
                    );
                }
            }
        });
    }
}

/// Visits each set of up to two faults, with its key. `half` begins with [`NONE`] twice.
#[inline(always)]
fn each_pair(half: &[(u16, usize)], mut visit: impl FnMut([u16; 2], usize)) {
    for (index, &(second, key)) in half.iter().enumerate().skip(1) {
        for &(first, other) in &half[usize::from(index > 1)..index] {
            visit([first, second], key ^ other);
        }
    }
}
