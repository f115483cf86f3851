//! Cuts errors into *pieces*: at the borders of sectors, and within a sector into edges. The
//! distinct pieces are the bits, and an error of several is a link.
//!
//! A solution may hold any bit without its partners, and must still be told in the problem's own
//! errors. So a piece becomes a bit only once it is known to be a sum of errors: because it occurs
//! alone, or beside pieces that are known.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::labels;
use super::links::{CutErrors, Piece};
use super::variables::{Bit, Indices, Variables, detectable_errors, rate};
use crate::bits::cancel_pairs;
use crate::code::Matrix;
use crate::components::Components;
use crate::noise::cost::either;
use crate::problem::{Problem, edges};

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
    /// The errors that have been taken in, and the pieces of each.
    errors: Vec<u32>,
    cuts: Matrix,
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
        self.errors.push(error);
        self.cuts.push(known);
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
        let is_cut = self.problem.is_cut(error);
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
        self.pieces.push(Piece { bit, observables });
        index
    }
}

/// The bits and links of independent errors. `None` if they are best left whole.
pub fn of_model(problem: &Problem) -> Option<Variables> {
    in_sectors(problem, &labels::sectors(&problem.uncut()))
}

pub fn in_sectors(problem: &Problem, sectors: &Components) -> Option<Variables> {
    let mut cut = at_borders(problem, sectors)?;
    cut_into_edges(&mut cut);
    cut.into_coupled_variables()
}

/// The bits of each sector by itself. `None` if no error lies in several.
pub fn apart(problem: &Problem) -> Option<Variables> {
    let cut = at_borders(problem, &labels::sectors(&problem.uncut()))?;
    let Variables { bits, costs, .. } = cut.into_variables()?;
    Some(Variables { bits, costs, ..Variables::default() })
}

/// With one piece in each sector that an error touches. `None` if all errors are edges of one.
fn at_borders<'a>(problem: &'a Problem, sectors: &Components) -> Option<CutErrors<'a>> {
    let roots = Vec::from_iter((0..problem.num_checks() as u32).map(|check| sectors.root(check)));
    let (root, errors) = (|&check: &u32| roots[check as usize], detectable_errors(problem));
    let checks = |&error: &u32| problem.error_checks().row(error as usize);
    let may_be_link =
        |own: &&[u32]| own.len() > 2 || own.iter().any(|check| root(check) != root(&own[0]));
    errors.iter().map(checks).find(may_be_link)?;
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
    let mut cutter = Cutter {
        problem,
        pieces: Vec::with_capacity(sets.checks.len()),
        sets,
        errors: Vec::with_capacity(errors.len()),
        cuts: Matrix::new(0),
        scratch: sorted,
    };
    // Each pass can make the pieces known that the next one needs. Few models need a second.
    for merge_unknown in [false, false, false, true] {
        pending.retain(|&(_, index)| !cutter.add(errors[index], cuts.row(index), merge_unknown));
    }
    let Cutter { pieces, errors, cuts, .. } = cutter;
    Some(CutErrors { problem, pieces, errors, cuts })
}

/// Replaces each piece that is made of edges by those, with which it would close short cycles.
fn cut_into_edges(CutErrors { problem, pieces, errors, cuts }: &mut CutErrors<'_>) {
    if pieces.iter().all(|piece| piece.bit.checks.len() <= 2) {
        return;
    }
    let (mut rates, mut is_partial) = (vec![0.0; pieces.len()], vec![true; pieces.len()]);
    for (&error, own) in errors.iter().zip(cuts.rows()) {
        for piece in own.iter().map(|&piece| piece as usize) {
            rates[piece] = either(rates[piece], rate(problem, error));
            is_partial[piece] &= problem.is_cut(error);
        }
    }
    let checks = pieces.iter().map(|piece| piece.bit.checks.iter().copied());
    let flips = pieces.iter().map(|piece| piece.observables.iter().copied());
    let pieces = Problem::of_effects(
        Matrix::collect(problem.num_checks(), checks),
        Matrix::collect(problem.num_observables(), flips),
        rates,
    );
    *cuts = edges::cut(&pieces, &is_partial).pieces.sums(cuts.rows());
}
