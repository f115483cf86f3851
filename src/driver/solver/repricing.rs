//! Turns a shot's own priors into changes to the costs of the problem's usual layout.

use crate::config::Field;
use crate::noise::Noise;
use crate::noise::cost::{log_odds, pauli_costs};
use crate::plan::layout::cells::{Cells, Term};
use crate::problem::Problem;
use crate::simd::math::log_odds_in_place;

/// A lower rate is found again in double precision. It may be impossible.
const LEAST_QUICK_RATE: f32 = 1e-9;

/// One shot's changes. Both tables of places are *sparse sets*: an entry counts only if the list
/// that it points into points back, so neither is ever cleared.
#[derive(Default)]
pub struct Repricer {
    pub errors: Vec<u32>,
    pub priors: Vec<f64>,
    /// For each error, its position in `errors`.
    error_places: Vec<u32>,
    /// The cells that change, with their rates and then their costs.
    pub cells: Vec<u32>,
    pub costs: Vec<f32>,
    /// For each cell, its position in `cells`.
    cell_places: Vec<u32>,
    /// For each of the first `cells`: the position of its error, and its term. They hold for as
    /// long as shots change the `planned` errors.
    plan: Vec<(u32, Term)>,
    planned: Vec<u32>,
    /// Scratch: the positions of the cells whose costs take the long way.
    awkward: Vec<usize>,
}

#[inline]
fn rate_of(prior: f64) -> f64 {
    let other = 1.0 - prior;
    if other < prior { other } else { prior }
}

impl Repricer {
    fn prior(&self, error: u32, problem: &Problem) -> f64 {
        let place = self.error_places[error as usize] as usize;
        if self.errors.get(place) == Some(&error) {
            self.priors[place]
        } else {
            problem.priors()[error as usize]
        }
    }

    /// Finds `cells` and `costs` from `errors` and `priors`.
    pub fn reprice(&mut self, problem: &Problem, field: Field, tables: &Cells) {
        let halves = if field == Field::Gf4 { 2 * problem.num_qubits() as u32 } else { 0 };
        if self.errors != self.planned {
            self.make_plan(halves, problem, tables);
        }
        self.cells.truncate(self.plan.len());
        self.costs.clear();
        let rate = |&(place, Term { without, slope, .. }): &(u32, Term)| {
            without + slope * rate_of(self.priors[place as usize]) as f32
        };
        self.costs.extend(self.plan.iter().map(rate));
        self.awkward.clear();
        self.awkward.extend(
            (0..).zip(&self.costs).filter(|own| *own.1 < LEAST_QUICK_RATE).map(|own| own.0),
        );
        log_odds_in_place(&mut self.costs);
        for &place in &self.awkward {
            self.costs[place] = log_odds(
                tables.rate(self.cells[place], |error| rate_of(self.prior(error, problem))),
            );
        }
        for place in 0..if halves > 0 { self.errors.len() } else { 0 } {
            self.reprice_qubit(self.errors[place], problem, tables);
        }
    }

    /// Leaves out the errors before `halves`.
    fn make_plan(&mut self, halves: u32, problem: &Problem, tables: &Cells) {
        self.error_places.resize(problem.num_errors(), 0);
        self.cell_places.resize(tables.len(), 0);
        self.planned.clone_from(&self.errors);
        self.cells.clear();
        self.plan.clear();
        for (source, &error) in (0..).zip(&self.errors) {
            self.error_places[error as usize] = source;
            for &term in if error < halves { &[] } else { tables.terms(error) } {
                let place = &mut self.cell_places[term.cell as usize];
                if self.cells.get(*place as usize) == Some(&term.cell) {
                    // A term holds only while the cell's other errors are as usual.
                    self.plan[*place as usize].1 = Term { without: 0.0, slope: 0.0, ..term };
                } else {
                    *place = self.cells.len() as u32;
                    self.cells.push(term.cell);
                    self.plan.push((source, term));
                }
            }
        }
    }

    /// A qubit with a changed half loses the correlation of its X and Z bits.
    fn reprice_qubit(&mut self, error: u32, problem: &Problem, tables: &Cells) {
        let qubits = problem.num_qubits() as u32;
        let halves = [error % qubits, error % qubits + qubits];
        let priors = halves.map(|half| self.prior(half, problem));
        let is_first = error == halves[0]
            || error == halves[1] && priors[0] == problem.priors()[halves[0] as usize];
        if !is_first {
            return;
        }
        let paulis =
            pauli_costs(Noise::independent(rate_of(priors[0]), rate_of(priors[1])).probabilities);
        match halves.map(|half| tables.terms(half)) {
            [[x, x_alone, link], [z, z_alone, _]] => {
                self.cells.extend([x, x_alone, z, z_alone, link].map(|term| term.cell));
                self.costs.extend([0, 0, 1, 1, 2].map(|pauli| paulis[pauli]));
            }
            [[first], _] | [_, [first]] => {
                self.cells.extend(first.cell..first.cell + 3);
                self.costs.extend(paulis);
            }
            _ => {}
        }
    }
}
