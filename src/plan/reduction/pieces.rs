//! Cuts errors into one piece for each sector. The distinct pieces are the bits.
//!
//! A solution may hold any bit without its partners, and must still be told in the problem's own
//! errors. So a piece becomes a bit only once it is known to be a sum of errors: because it occurs
//! alone, or beside pieces that are known.

use std::cmp::Reverse;

use foldhash::HashMap;
use smallvec::smallvec;

use super::labels;
use super::variables::{Bit, Indices, Link, Variables, detectable_errors, rate};
use crate::bits::cancel_pairs;
use crate::code::Matrix;
use crate::components::Components;
use crate::noise::cost::{either, log_odds, pauli_costs};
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

/// The reverse of [`lone_rate`].
pub fn rate_without_share(lone: f64, total: f64) -> f64 {
    ((lone - LONE_SHARE * total) / (1.0 - LONE_SHARE)).max(0.0)
}

struct Piece {
    bit: Bit,
    observables: Indices,
    /// The probabilities that it fires alone, and at all.
    alone: f64,
    total: f64,
}

/// Distinct sets of checks, by number.
#[derive(Default)]
struct Sets {
    numbers: HashMap<Indices, u32>,
    checks: Vec<Indices>,
    /// The pieces that have those checks. They differ in their observables.
    twins: Vec<Indices>,
}

impl Sets {
    fn number(&mut self, checks: &[u32]) -> u32 {
        self.numbers.get(checks).copied().unwrap_or_else(|| {
            let number = self.checks.len() as u32;
            self.numbers.insert(checks.into(), number);
            self.checks.push(checks.into());
            self.twins.push(Indices::new());
            number
        })
    }
}

struct Cutter<'a> {
    problem: &'a Problem,
    pieces: Vec<Piece>,
    sets: Sets,
    /// Each link's pieces, probability and likeliest error.
    links: Vec<(Indices, f64, u32)>,
    link_of: HashMap<Indices, u32>,
    scratch: Vec<u32>,
}

impl Cutter<'_> {
    /// Takes in an error as the given sets of checks, and says whether it could. One set may be
    /// unknown. If `merge_unknown`, several may be, and they become one piece across sectors.
    fn add(&mut self, error: u32, sets: &[u32], merge_unknown: bool) -> bool {
        let twins = |set: &u32| &self.sets.twins[*set as usize];
        let (mut known, unknown): (Indices, Indices) =
            sets.iter().copied().partition(|set| !twins(set).is_empty());
        // What the known pieces leave of the error's observables falls to the last piece.
        let last = match unknown[..] {
            [] => {
                let most = (0..known.len()).max_by_key(|&index| twins(&known[index]).len());
                known.swap_remove(most.unwrap_or(0))
            }
            [set] => set,
            _ if merge_unknown => {
                let checks = unknown.iter().flat_map(|&set| &self.sets.checks[set as usize]);
                let mut checks = Vec::from_iter(checks.copied());
                checks.sort_unstable();
                self.sets.number(&checks)
            }
            _ => return false,
        };
        known.iter_mut().for_each(|own| *own = self.sets.twins[*own as usize][0]);
        known.push(self.last_piece(error, last as usize, &known));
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
            let index = *self.link_of.entry(known.clone()).or_insert(self.links.len() as u32);
            match self.links.get_mut(index as usize) {
                Some(link) => link.1 = either(link.1, rate),
                None => self.links.push((known, rate, error)),
            }
        }
        true
    }

    /// The piece with a set of checks that completes `others` to `error`.
    fn last_piece(&mut self, error: u32, set: usize, others: &[u32]) -> u32 {
        let others = others.iter().map(|&piece| &self.pieces[piece as usize]);
        let observables = &mut self.scratch;
        self.problem.error_observables().row(error as usize).clone_into(observables);
        observables.extend(others.clone().flat_map(|piece| &piece.observables));
        cancel_pairs(observables);
        let mut twins = self.sets.twins[set].iter();
        // An error that a window has cut off has lost the pieces that its observables may belong
        // to.
        let is_cut = self.problem.open_end().is_some_and(|end| end.is_cut[error as usize]);
        if let Some(&twin) = twins
            .find(|&&twin| is_cut || self.pieces[twin as usize].observables[..] == **observables)
        {
            return twin;
        }
        let (observables, errors) = (observables[..].into(), &mut self.scratch);
        errors.clear();
        errors.extend(others.flat_map(|piece| &piece.bit.errors).chain([&error]));
        cancel_pairs(errors);
        let index = self.pieces.len() as u32;
        self.sets.twins[set].push(index);
        let bit = Bit {
            checks: self.sets.checks[set].clone(),
            errors: errors[..].into(),
            ..Bit::default()
        };
        self.pieces.push(Piece { bit, observables, alone: 0.0, total: 0.0 });
        index
    }

    fn finish(mut self) -> Variables {
        // Bits near each other in the model are near each other in memory.
        let mut order: Vec<_> = (0..self.pieces.len()).collect();
        self.pieces.iter_mut().for_each(|piece| piece.bit.members.sort_unstable());
        order.sort_by_cached_key(|&piece| self.pieces[piece].bit.members[0]);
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
            errors: smallvec![error],
        }));
        variables
    }
}

/// The bits and links of independent errors. `None` if no error lies in several sectors.
pub fn of_model(problem: &Problem) -> Option<Variables> {
    in_sectors(problem, &labels::sectors(&problem.uncut()))
}

pub fn in_sectors(problem: &Problem, sectors: &Components) -> Option<Variables> {
    let roots = Vec::from_iter((0..problem.num_checks() as u32).map(|check| sectors.root(check)));
    let (root, errors) = (|&check: &u32| roots[check as usize], detectable_errors(problem));
    let checks = |&error: &u32| problem.error_checks().row(error as usize);
    errors.iter().map(checks).find(|own| own.iter().any(|check| root(check) != root(&own[0])))?;
    // For each of `errors`, its sets of checks.
    let (mut sets, mut cuts, mut sorted) = (Sets::default(), Matrix::new(0), Vec::new());
    for own in errors.iter().map(checks) {
        own.clone_into(&mut sorted);
        sorted.sort_by_key(root);
        cuts.push(sorted.chunk_by(|a, b| root(a) == root(b)).map(|set| sets.number(set)));
    }
    // The first error to give a piece or a link stands for it in corrections. Floats that are not
    // negative have the order of their bits.
    let key = |(&error, sets): (&u32, &[u32])| {
        (sets.len() as u32, Reverse(rate(problem, error).to_bits()))
    };
    let mut pending = Vec::from_iter(errors.iter().zip(cuts.rows()).map(key).zip(0..));
    pending.sort_by_key(|own| own.0);
    let most_links = cuts.rows().filter(|sets| sets.len() > 1).count();
    let mut cutter = Cutter {
        problem,
        pieces: Vec::with_capacity(sets.checks.len()),
        sets,
        links: Vec::with_capacity(most_links),
        link_of: HashMap::with_capacity_and_hasher(most_links, Default::default()),
        scratch: sorted,
    };
    // Each pass can make the pieces known that the next one needs. Few models need a second.
    for merge_unknown in [false, false, false, true] {
        pending.retain(|&(_, index)| !cutter.add(errors[index], cuts.row(index), merge_unknown));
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
    let both = (0..qubits as u32).map(|qubit| Indices::from_slice(&[qubit, qubits as u32 + qubit]));
    variables.links.extend(both.map(|bits| Link { errors: bits.clone(), bits, cost }));
    Some(variables)
}
