//! A problem's checks and errors, round by round.

use std::ops::Range;
use std::sync::OnceLock;

use super::Problem;
use super::rounds::Rounds;
use crate::code::Matrix;

/// An error *begins* in the first round in which it flips a check.
#[derive(Clone, Debug)]
pub struct Timeline {
    pub rounds: Rounds,
    /// For each round, the qubits and the lone errors that begin in it.
    qubits: Matrix,
    lone_errors: Matrix,
    /// For each round, the first that no error flips which begins in it or earlier.
    reach: Vec<usize>,
    places: OnceLock<Vec<Place>>,
}

/// The round in which an error begins, and how many qubits or lone errors begin there before it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    pub round: u32,
    rank: u32,
}

fn by_round(count: usize, rounds: impl Iterator<Item = u32>) -> Matrix {
    Matrix::collect(count, rounds.map(|round| [round])).transpose()
}

impl Timeline {
    pub fn new(problem: &Problem, rounds: Rounds) -> Self {
        let (count, round_of) = (rounds.count(), rounds.of_checks());
        let (mut reach, mut latest) = (Vec::from_iter(1..=count), 0);
        // An error that no check sees stays with the one before it.
        let mut begin = |errors: &[usize]| {
            let checks = errors.iter().flat_map(|&error| problem.error_checks().row(error));
            let own = checks.map(|&check| round_of[check as usize]);
            latest = own.clone().min().unwrap_or(latest);
            let end = &mut reach[latest as usize];
            *end = own.fold(*end, |end, round| end.max(round as usize + 1));
            latest
        };
        let n = problem.num_qubits();
        let qubits = by_round(count, (0..n).map(|qubit| begin(&[qubit, n + qubit])));
        let lone_errors =
            by_round(count, (2 * n..problem.num_errors()).map(|error| begin(&[error])));
        (1..count).for_each(|round| reach[round] = reach[round].max(reach[round - 1]));
        Self { rounds, qubits, lone_errors, reach, places: OnceLock::new() }
    }

    /// The same rounds for other errors on the same checks.
    pub fn of_errors(&self, problem: &Problem) -> Self {
        Self::new(problem, self.rounds.clone())
    }

    pub fn num_rounds(&self) -> usize {
        self.rounds.count()
    }

    /// A round's first check. After the last round, the number of checks.
    pub fn start(&self, round: usize) -> usize {
        self.rounds.starts[round] as usize
    }

    /// The first round that starts at `check` or after it.
    pub fn round_from(&self, check: usize) -> usize {
        self.rounds.starts.partition_point(|&start| (start as usize) < check)
    }

    /// Whether no error links a round, or any later one, to those before it.
    pub fn is_cut(&self, round: usize) -> bool {
        self.reach(round) == round
    }

    /// The first round that the errors which begin before `round` leave alone.
    pub fn reach(&self, round: usize) -> usize {
        round.checked_sub(1).map_or(0, |last| self.reach[last])
    }

    /// The qubits and the lone errors that begin in some rounds.
    pub fn sources(&self, rounds: Range<usize>) -> [&[u32]; 2] {
        [&self.qubits, &self.lone_errors].map(|lists| {
            &lists.entries()
                [lists.offsets()[rounds.start] as usize..lists.offsets()[rounds.end] as usize]
        })
    }

    /// The errors that begin in some rounds: X bits, Z bits, and then lone errors.
    pub fn errors(&self, rounds: Range<usize>) -> impl Iterator<Item = u32> + Clone {
        let ([qubits, lone], n) = (self.sources(rounds), self.qubits.num_columns() as u32);
        let shifted = [(qubits, 0), (qubits, n), (lone, 2 * n)].into_iter();
        shifted.flat_map(|(list, shift)| list.iter().map(move |index| index + shift))
    }

    /// For each error.
    pub fn places(&self) -> &[Place] {
        self.places.get_or_init(|| {
            let (n, lone) = (self.qubits.num_columns(), self.lone_errors.num_columns());
            let mut places = vec![Place::default(); 2 * n + lone];
            for (lists, shift) in [(&self.qubits, 0), (&self.qubits, n), (&self.lone_errors, 2 * n)]
            {
                for (round, list) in (0..).zip(lists.rows()) {
                    (0..).zip(list).for_each(|(rank, &own)| {
                        places[shift + own as usize] = Place { round, rank }
                    });
                }
            }
            places
        })
    }

    /// The position of an error among the [`Timeline::errors`] of some rounds, if it began `later`
    /// rounds after their first. That round must be like the error's own.
    #[inline]
    pub fn number_in(&self, rounds: &Range<usize>, later: usize, error: u32) -> u32 {
        let kind = (error as usize).checked_div(self.qubits.num_columns()).unwrap_or(2).min(2);
        let between =
            |lists: &Matrix, end: usize| lists.offsets()[end] - lists.offsets()[rounds.start];
        let own = if kind < 2 { &self.qubits } else { &self.lone_errors };
        kind as u32 * between(&self.qubits, rounds.end)
            + between(own, rounds.start + later)
            + self.places()[error as usize].rank
    }

    /// The first `length` rounds in a row in which the most errors begin.
    pub fn busiest(&self, length: usize) -> Range<usize> {
        let length = length.min(self.num_rounds());
        let spans = (0..=self.num_rounds() - length).map(|first| first..first + length);
        let errors = |rounds: &Range<usize>| self.sources(rounds.clone()).map(<[_]>::len);
        spans.rev().max_by_key(errors).unwrap_or_default()
    }
}
