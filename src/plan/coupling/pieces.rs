//! Cuts errors into one piece for each sector. The distinct pieces are the bits.
//!
//! A solution may hold any bit without its partners, and must still be told in the problem's own
//! errors. So a piece becomes a bit only once it is known to be a sum of errors: because it occurs
//! alone, or beside pieces that are known.

use std::collections::HashMap;

use super::labels;
use crate::bits::cancel_pairs;
use crate::groups::Groups;
use crate::noise::cost::{either, log_odds, pauli_costs};
use crate::plan::variables::{Bit, Link, Variables, detectable_errors, rate};
use crate::problem::Problem;

/// The share of a bit's links that also counts as the bit alone. Without it, a bit that never
/// occurs alone could not be believed before its partners are. So large a share costs next to
/// nothing on exact models, and gains on those fitted to hardware.
const LONE_SHARE: f64 = 0.15;

/// What a bit counts as by itself, from the probabilities that it fires alone and at all.
#[inline]
pub fn lone_rate(alone: f64, total: f64) -> f64 {
    alone + LONE_SHARE * (total - alone)
}

struct Piece {
    bit: Bit,
    observables: Vec<u32>,
    /// The probabilities that it fires alone, and at all.
    alone: f64,
    total: f64,
}

struct Cutter<'a> {
    problem: &'a Problem,
    pieces: Vec<Piece>,
    /// The pieces with the given checks. They differ in their observables.
    by_checks: HashMap<Vec<u32>, Vec<u32>>,
    /// Each link's pieces, probability and likeliest error.
    links: Vec<(Vec<u32>, f64, u32)>,
    link_of: HashMap<Vec<u32>, usize>,
}

impl Cutter<'_> {
    /// Takes in an error as the given sets of checks, and says whether it could. One set may be
    /// unknown. If `merge_unknown`, several may be, and they become one piece across sectors.
    fn add(&mut self, error: u32, sets: &[Vec<u32>], merge_unknown: bool) -> bool {
        let (mut known, mut unknown, mut missing) = (Vec::new(), Vec::new(), 0);
        for checks in sets {
            match self.by_checks.get(checks) {
                Some(twins) => known.push(twins[0]),
                None => {
                    unknown.extend(checks);
                    missing += 1;
                }
            }
        }
        if missing > 1 && !merge_unknown {
            return false;
        }
        // What the known pieces leave of the error's observables falls to the last piece.
        if missing == 0 {
            let twin_count =
                |&piece: &u32| self.by_checks[&self.pieces[piece as usize].bit.checks].len();
            let last = (0..known.len()).max_by_key(|&index| twin_count(&known[index])).unwrap_or(0);
            unknown.clone_from(&self.pieces[known.swap_remove(last) as usize].bit.checks);
        }
        unknown.sort_unstable();
        known.push(self.last_piece(error, unknown, &known));
        known.sort_unstable();

        let rate = rate(self.problem, error);
        for &piece in &known {
            let piece = &mut self.pieces[piece as usize];
            piece.total = either(piece.total, rate);
            piece.bit.members.push(error);
            if known.len() == 1 {
                piece.alone = either(piece.alone, rate);
            }
        }
        if known.len() > 1 {
            let index = *self.link_of.entry(known.clone()).or_insert(self.links.len());
            match self.links.get_mut(index) {
                Some(link) => link.1 = either(link.1, rate),
                None => self.links.push((known, rate, error)),
            }
        }
        true
    }

    /// The piece with `checks` that completes `others` to `error`.
    fn last_piece(&mut self, error: u32, checks: Vec<u32>, others: &[u32]) -> u32 {
        let others = others.iter().map(|&piece| &self.pieces[piece as usize]);
        let mut observables = self.problem.error_observables().row(error as usize).to_vec();
        observables.extend(others.clone().flat_map(|piece| &piece.observables));
        cancel_pairs(&mut observables);
        let mut twins = self.by_checks.get(&checks).into_iter().flatten();
        // An error that a window has cut off has lost the pieces that its observables may belong
        // to.
        let is_cut = self.problem.open_end().is_some_and(|end| end.is_cut[error as usize]);
        if let Some(&twin) =
            twins.find(|&&twin| is_cut || self.pieces[twin as usize].observables == observables)
        {
            return twin;
        }
        let mut errors: Vec<_> =
            others.flat_map(|piece| &piece.bit.errors).copied().chain([error]).collect();
        cancel_pairs(&mut errors);
        let index = self.pieces.len() as u32;
        self.by_checks.entry(checks.clone()).or_default().push(index);
        let bit = Bit { checks, errors, ..Bit::default() };
        self.pieces.push(Piece { bit, observables, alone: 0.0, total: 0.0 });
        index
    }

    fn finish(mut self) -> Variables {
        // Bits near each other in the model are near each other in memory.
        let mut order: Vec<_> = (0..self.pieces.len()).collect();
        self.pieces.iter_mut().for_each(|piece| piece.bit.members.sort_unstable());
        order.sort_by_key(|&piece| self.pieces[piece].bit.members[0]);
        let (mut variables, mut position) = (Variables::default(), vec![0; order.len()]);
        for (index, piece) in order.into_iter().enumerate() {
            position[piece] = index as u32;
            let Piece { bit, alone, total, .. } = &mut self.pieces[piece];
            variables.alone.push(log_odds(lone_rate(*alone, *total)));
            variables.costs.push(log_odds(*total));
            variables.bits.push(std::mem::take(bit));
        }
        variables.links.extend(self.links.into_iter().map(|(pieces, rate, error)| Link {
            bits: pieces.into_iter().map(|piece| position[piece as usize]).collect(),
            cost: log_odds(rate),
            errors: vec![error],
        }));
        variables
    }
}

/// The bits and links of independent errors. `None` if no error lies in several sectors.
pub fn of_model(problem: &Problem) -> Option<Variables> {
    in_sectors(problem, &labels::sectors(&problem.uncut()))
}

pub fn in_sectors(problem: &Problem, sectors: &Groups) -> Option<Variables> {
    let cut = |error: u32| {
        let mut checks = problem.error_checks().row(error as usize).to_vec();
        checks.sort_by_key(|&check| sectors.root(check));
        let sets = checks.chunk_by(|&a, &b| sectors.root(a) == sectors.root(b));
        (error, Vec::from_iter(sets.map(<[u32]>::to_vec)))
    };
    let mut pending: Vec<_> = detectable_errors(problem).into_iter().map(cut).collect();
    pending.iter().find(|(_, sets)| sets.len() > 1)?;
    // The first error to give a piece or a link stands for it in corrections.
    pending.sort_by(|a, b| {
        a.1.len().cmp(&b.1.len()).then(rate(problem, b.0).total_cmp(&rate(problem, a.0)))
    });
    let mut cutter = Cutter {
        problem,
        pieces: Vec::new(),
        by_checks: HashMap::new(),
        links: Vec::new(),
        link_of: HashMap::new(),
    };
    // Each pass can make the pieces known that the next one needs. Few models need a second.
    for merge_unknown in [false, false, false, true] {
        pending.retain(|(error, sets)| !cutter.add(*error, sets, merge_unknown));
    }
    Some(cutter.finish()).filter(|variables| !variables.links.is_empty())
}

/// The X bits and the Z bits of a CSS code, with a link for each Y. `channel` has the probabilities
/// of I, X, Z and Y. `None` if the bits would not do as well as GF(4).
pub fn of_code(problem: &Problem, channel: [f64; 4]) -> Option<Variables> {
    let ([_, x, z, y], qubits) = (channel, problem.num_qubits());
    let is_seen = |error: usize| !problem.error_checks().row(error).is_empty();
    let is_mixed = y > 0.0 && y <= 2.0 * x.min(z) && x.max(z) + y < 0.5;
    (qubits > 0 && is_mixed && problem.is_css() && (0..2 * qubits).all(is_seen)).then_some(())?;
    let (mut variables, [lone_x, lone_z, cost]) = (Variables::default(), pauli_costs(channel));
    let others =
        detectable_errors(problem).into_iter().filter(|&error| error as usize >= 2 * qubits);
    for error in (0..2 * qubits as u32).chain(others) {
        let (total, alone) = match error as usize / qubits {
            0 => (x + y, lone_x),
            1 => (z + y, lone_z),
            _ => (rate(problem, error), log_odds(rate(problem, error))),
        };
        variables.bits.push(Bit::of_error(problem, error as usize));
        variables.costs.push(log_odds(total));
        variables.alone.push(alone);
    }
    let both = (0..qubits as u32).map(|qubit| vec![qubit, qubits as u32 + qubit]);
    variables.links.extend(both.map(|bits| Link { errors: bits.clone(), bits, cost }));
    Some(variables)
}
