//! Prices the bits and the links of errors that have been cut into pieces.

use foldhash::HashMap;
use smallvec::smallvec;

use super::variables::{Bit, Indices, Link, Variables, detectable_errors, rate};
use crate::code::Matrix;
use crate::noise::cost::{either, log_odds, pauli_costs};
use crate::problem::{Problem, edges};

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

pub struct Piece {
    /// With no members yet.
    pub bit: Bit,
    pub observables: Indices,
}

pub struct CutErrors<'a> {
    pub problem: &'a Problem,
    pub pieces: Vec<Piece>,
    /// The first with some pieces stands for all such in corrections.
    pub errors: Vec<u32>,
    /// For each of those, its pieces.
    pub cuts: Matrix,
}

struct Rates {
    /// For each piece: that it fires alone, and at all.
    alone: Vec<f64>,
    total: Vec<f64>,
    /// For each link: that it fires, and its first row of the cuts.
    links: Vec<(f64, usize)>,
}

impl CutErrors<'_> {
    /// `None` if no error is a link.
    pub fn into_variables(self) -> Option<Variables> {
        let rates = self.rates();
        self.priced(rates)
    }

    /// The same, with any [strong errors](edges::strong_errors) left whole.
    pub fn into_coupled_variables(mut self) -> Option<Variables> {
        let rates = self.rates();
        let links = rates.links.iter().map(|&(rate, row)| (rate, self.cuts.row(row)));
        let numbers = Vec::from_iter(0..self.pieces.len() as u32);
        let errors = links.chain(rates.alone.iter().copied().zip(numbers.chunks(1)));
        let num_checks = |piece: u32| self.pieces[piece as usize].bit.checks.len();
        let Some(is_strong) = edges::strong_errors(errors, &rates.alone, num_checks) else {
            return self.priced(rates);
        };
        let strong = rates.links.iter().zip(is_strong).filter(|link| link.1);
        self.leave_whole(strong.map(|(&(_, row), _)| row));
        self.into_variables()
    }

    fn rates(&self) -> Rates {
        let (count, mut numbers) = (self.pieces.len(), HashMap::<&[u32], usize>::default());
        numbers.reserve(self.cuts.rows().filter(|own| own.len() > 1).count());
        let mut rates =
            Rates { alone: vec![0.0; count], total: vec![0.0; count], links: Vec::new() };
        for (row, (&error, pieces)) in self.errors.iter().zip(self.cuts.rows()).enumerate() {
            let add = |sum: &mut f64| *sum = either(*sum, rate(self.problem, error));
            pieces.iter().for_each(|&piece| add(&mut rates.total[piece as usize]));
            if let &[piece] = pieces {
                add(&mut rates.alone[piece as usize]);
                continue;
            }
            let link = *numbers.entry(pieces).or_insert(rates.links.len());
            rates.links.extend((link == rates.links.len()).then_some((0.0, row)));
            add(&mut rates.links[link].0);
        }
        rates
    }

    /// Makes one piece of the errors that are cut as each of `rows` is.
    fn leave_whole(&mut self, rows: impl Iterator<Item = usize>) {
        let mut whole = HashMap::default();
        for row in rows {
            whole.insert(self.cuts.row(row), [self.pieces.len() as u32]);
            let error = self.errors[row] as usize;
            self.pieces.push(Piece {
                bit: Bit { members: Vec::new(), ..Bit::of_error(self.problem, error) },
                observables: self.problem.error_observables().row(error).into(),
            });
        }
        let cuts = self.cuts.rows().map(|own| whole.get(own).map_or(own, |piece| piece));
        self.cuts = Matrix::collect(0, cuts.map(|own| own.iter().copied()));
    }

    fn priced(self, Rates { alone, total, links }: Rates) -> Option<Variables> {
        (!links.is_empty()).then_some(())?;
        let Self { mut pieces, errors, cuts, .. } = self;
        for (&error, own) in errors.iter().zip(cuts.rows()) {
            own.iter().for_each(|&piece| pieces[piece as usize].bit.members.push(error));
        }
        // Bits near each other in the model are near each other in memory.
        let mut order = Vec::from_iter((0..pieces.len()).filter(|&piece| total[piece] > 0.0));
        pieces.iter_mut().for_each(|piece| piece.bit.members.sort_unstable());
        order.sort_by_cached_key(|&piece| pieces[piece].bit.members[0]);
        let (mut variables, mut position) = (Variables::default(), vec![0; pieces.len()]);
        for (index, piece) in order.into_iter().enumerate() {
            position[piece] = index as u32;
            variables.alone.push(log_odds(lone_rate(alone[piece], total[piece])));
            variables.costs.push(log_odds(total[piece]));
            variables.bits.push(std::mem::take(&mut pieces[piece].bit));
        }
        variables.links.extend(links.into_iter().map(|(rate, row)| Link {
            bits: cuts.row(row).iter().map(|&piece| position[piece as usize]).collect(),
            cost: log_odds(rate),
            errors: smallvec![errors[row]],
        }));
        Some(variables)
    }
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
