//! Syndromes and guesses, with one bit for each lane.

use std::ops::Range;

use crate::bits;
use crate::plan::graph::Graph;
use crate::plan::layout::part::Part;
use crate::simd::masks::for_each_with;
use crate::simd::{Mask, prefetch};

/// Padding points at spare entries; at several, or its writes would queue up behind each other.
const SPARES: usize = 64;

pub struct Masks {
    /// For each check, the syndrome that each lane's run decodes.
    pub syndrome: Vec<Mask>,
    /// For each bit, and then zeros up to a multiple of 64.
    pub guess: Vec<Mask>,
    previous_guess: Vec<Mask>,
    /// For each check, the syndrome plus that of the guess, and then the spare entries.
    residual: Vec<Mask>,
    /// Where degrees are even enough, each bit's checks padded to one width. A loop of fixed length
    /// has no branch to mispredict.
    padded_checks: Option<(usize, Vec<u32>)>,
    /// The bits that some running lane guesses. Few at useful error rates, so the work that
    /// follows a sweep is driven by this list.
    guessed: Vec<u32>,
    /// Scratch: the lanes that still have to be told of a guessed bit.
    pending: Vec<(u32, Mask)>,
    /// For each lane, its guess as of the last [`Masks::list_guesses`] that named it.
    listed: Vec<Vec<u32>>,
}

impl Masks {
    pub fn new(graph: &Graph, lanes: usize) -> Self {
        let padded = graph.num_bits().next_multiple_of(64);
        let (width, spare) = (graph.bit_checks.max_row_weight(), graph.num_checks() as u32);
        let padded_checks =
            (width * graph.num_bits() <= 2 * graph.bit_checks.num_entries()).then(|| {
                let rows = graph.bit_checks.rows().enumerate().flat_map(|(bit, row)| {
                    let spares = (bit * width..).map(|index| spare + (index % SPARES) as u32);
                    row.iter().copied().chain(spares).take(width)
                });
                (width, rows.collect())
            });
        Self {
            syndrome: vec![0; graph.num_checks()],
            guess: vec![0; padded],
            previous_guess: vec![0; padded],
            residual: vec![0; graph.num_checks() + SPARES],
            padded_checks,
            guessed: Vec::with_capacity(padded),
            pending: vec![(0, 0); padded],
            listed: (0..lanes).map(|_| Vec::with_capacity(graph.num_bits())).collect(),
        }
    }

    /// Flips `checks` in one lane's syndrome.
    pub fn toggle(&mut self, lane: usize, checks: &[u32]) {
        for &check in checks {
            self.syndrome[check as usize] ^= 1 << lane;
        }
    }

    /// Takes in a new guess, and returns the lanes of `running` in which it has the syndrome: on
    /// all checks, and on the decisive ones. `bits` is the set of all that they guess, if that is
    /// known.
    pub fn satisfied(&mut self, part: &Part, running: Mask, bits: Option<&[u64]>) -> [Mask; 2] {
        let graph = &*part.graph;
        self.guessed.clear();
        match bits {
            Some(set) => bits::all_ones(set).for_each(|bit| self.guessed.push(bit as u32)),
            None => list_positions(&self.guess, running, &mut self.guessed),
        }
        let (residual, spare) = (&mut self.residual[..], self.syndrome.len());
        residual[..spare].copy_from_slice(&self.syndrome);
        let mut add = |bit: u32, checks: &[u32]| {
            let lanes = self.guess[bit as usize];
            checks.iter().for_each(|&check| residual[check as usize] ^= lanes);
        };
        if let Some((width @ 3.., rows)) = &self.padded_checks {
            // The sweep has pushed this table out of the caches.
            self.guessed.iter().for_each(|&bit| prefetch(rows, bit as usize * width));
        }
        let guessed = self.guessed.iter();
        match &self.padded_checks {
            Some((2, rows)) => {
                guessed.for_each(|&bit| add(bit, &rows.as_chunks::<2>().0[bit as usize]))
            }
            Some((width, rows)) => {
                guessed.for_each(|&bit| add(bit, &rows[bit as usize * width..][..*width]))
            }
            None => guessed.for_each(|&bit| add(bit, graph.bit_checks.row(bit as usize))),
        }
        residual[spare..].fill(0);
        let any = |checks: &Range<usize>| {
            residual[checks.clone()].iter().fold(0, |unmet, lanes| unmet | lanes)
        };
        let met =
            |ranges: &[Range<usize>]| ranges.iter().fold(running, |met, checks| met & !any(checks));
        let decided = met(&part.decisive[0]);
        [decided & met(&part.decisive[1]), decided]
    }

    /// The lanes whose guess differs from that at the last call.
    pub fn changed(&mut self) -> Mask {
        let pairs = self.previous_guess.iter_mut().zip(&self.guess);
        pairs.fold(0, |changed, (old, &new)| changed | std::mem::replace(old, new) ^ new)
    }

    /// Lists the guesses of all `lanes` in one pass, without unpredictable branches.
    pub fn list_guesses(&mut self, lanes: Mask) {
        bits::ones(lanes).for_each(|lane| self.listed[lane].clear());
        let (pending, listed, mut length) = (&mut self.pending[..], &mut self.listed[..], 0);
        for &bit in &self.guessed {
            pending[length] = (bit, self.guess[bit as usize] & lanes);
            length += usize::from(pending[length].1 != 0);
        }
        let (pending, mut position, mut told) = (&pending[..length], 0, 0);
        while let Some(&(bit, lanes)) = pending.get(position) {
            let rest = lanes & !told;
            let lane = rest & rest.wrapping_neg();
            listed[rest.trailing_zeros() as usize].push(bit);
            told = std::hint::select_unpredictable(rest == lane, 0, told | lane);
            position += usize::from(rest == lane);
        }
    }

    pub fn listed_guess(&self, lane: usize) -> &[u32] {
        &self.listed[lane]
    }

    /// The checks that one lane's guess leaves unmet.
    pub fn list_unmet(&self, lane: usize, unmet: &mut Vec<u32>) {
        unmet.clear();
        list_positions(
            &self.residual[..self.syndrome.len().next_multiple_of(64)],
            1 << lane,
            unmet,
        );
    }
}

/// Appends the positions of the masks that have any of `lanes`.
#[inline(always)]
fn list_positions(masks: &[Mask], lanes: Mask, positions: &mut Vec<u32>) {
    for_each_with(masks, lanes, |position| positions.push(position as u32));
}
