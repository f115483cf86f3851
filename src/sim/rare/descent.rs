//! Carries failing sets of faults from a high scale of the noise down to 1, in independent runs.
//!
//! This is sequential Monte Carlo. Every state that a chain visits counts towards the next level,
//! as in the waste-free form of Dau and Chopin.

use std::rc::Rc;

use super::judge::{Court, Fate};
use super::schedule::move_cost;
use crate::error::Result;
use crate::problem::faults::Faults;
use crate::random::Stream;
use crate::sim::scaled::{Redraw, Spectrum, is_background};

/// The share of independent states that a level's weights may leave.
const EFFECTIVE_SHARE: f64 = 0.5;
/// How often each site should be drawn anew at a level, on average.
const TURNOVER: f64 = 1.0;
/// The share of the moves that should be kept.
const ACCEPTANCE: f64 = 0.3;
const MIN_MOVES: usize = 4;
/// A level that needs no more is mixed, whatever the budget.
const FEW_MOVES: f64 = 100.0;
const MAX_MOVES: usize = 1 << 14;
/// Bounds the states that a level keeps of each chain.
const MAX_STATES: usize = 16;

/// A failing set of faults.
#[derive(Clone)]
pub struct State {
    set: Rc<[u32]>,
    /// Its faults outside the background.
    count: usize,
}

impl State {
    pub fn new(faults: &Faults, set: &[u32]) -> Self {
        let count = set.iter().filter(|&&fault| !is_background(faults, fault as usize)).count();
        Self { set: set.into(), count }
    }
}

#[derive(Default)]
pub struct Run {
    /// Its estimate of the probability of a failure at the present scale.
    pub rate: f64,
    pub states: Vec<State>,
}

pub struct Descent<'a> {
    faults: &'a Faults,
    spectrum: &'a Spectrum,
    pub scale: f64,
    pub runs: Vec<Run>,
    /// The share of the sites that a move draws anew.
    share: f64,
}

impl<'a> Descent<'a> {
    pub fn new(faults: &'a Faults, spectrum: &'a Spectrum, scale: f64, runs: Vec<Run>) -> Self {
        let share = (3.0 / (spectrum.mean_faults(scale) + 1.0)).min(0.3);
        Self { faults, spectrum, scale, runs, share }
    }

    /// The lowest scale at which the states would still be worth enough independent ones.
    fn next_scale(&self) -> f64 {
        let counts = || self.runs.iter().flat_map(|run| &run.states).map(|state| state.count);
        let least = counts().min().unwrap_or(0);
        let mut histogram = vec![0.0; counts().max().unwrap_or(0) - least + 1];
        counts().for_each(|count| histogram[count - least] += 1.0);
        let sum = |ratio: f64| histogram.iter().rfold(0.0, |sum, states| sum * ratio + states);
        let is_enough =
            |ratio: f64| sum(ratio) * sum(ratio) >= EFFECTIVE_SHARE * sum(1.0) * sum(ratio * ratio);
        // The states say nothing of sets with fewer faults than any of them has.
        let steps = (0..64).map(|step| libm::pow(0.5, 1.0 - f64::from(step) / 64.0));
        let ratio = { steps }.find(|&ratio| is_enough(ratio)).unwrap_or(0.99);
        (self.scale * ratio).max(1.0)
    }

    /// Lowers the scale, and draws `chains` states for each run by their weights there.
    pub fn step(&mut self, chains: usize, random: &mut Stream) {
        let next = self.next_scale();
        let norm = self.spectrum.log_norm(self.scale) - self.spectrum.log_norm(next);
        let log_ratio = libm::log(next / self.scale);
        for Run { rate, states } in self.runs.iter_mut().filter(|run| !run.states.is_empty()) {
            let weight = |state: &State| libm::exp(norm + state.count as f64 * log_ratio);
            let total: f64 = states.iter().map(weight).sum();
            *rate *= total / states.len() as f64;
            // Evenly spaced draws add less noise than independent ones.
            let (mut drawn, mut due) = (Vec::with_capacity(chains), random.unit());
            for state in &*states {
                due -= weight(state) / total * chains as f64;
                while due <= 0.0 {
                    drawn.push(state.clone());
                    due += 1.0;
                }
            }
            *states = drawn;
        }
        self.scale = next;
    }

    /// Moves every state until most of its faults have been drawn anew. Gives up, and says so, once
    /// that is seen to cost more than `most`, or to take the court's cost beyond `limit`.
    pub fn mix(
        &mut self,
        most: f64,
        limit: f64,
        court: &mut Court<'_, '_>,
        random: &mut Stream,
    ) -> Result<bool> {
        let mut chains = Vec::from_iter(self.runs.iter().map(|run| run.states.clone()));
        let before = court.cost;
        let mut history = Vec::new();
        let (mut turnover, mut moves, mut stride) = (0.0, 0, 1);
        while moves < MIN_MOVES || turnover < TURNOVER {
            let growth = TURNOVER / turnover;
            let is_dear =
                (court.cost - before) * growth > most && moves as f64 * growth > FEW_MOVES;
            let in_the_end = before + (court.cost - before) * growth;
            let is_lost =
                moves >= MIN_MOVES && (is_dear || moves == MAX_MOVES || in_the_end > limit);
            if is_lost || court.cost > limit {
                return Ok(false);
            }
            let accepted = self.try_moves(&mut chains, court, random)?;
            turnover += accepted * self.share;
            self.share = (self.share * libm::exp(accepted - ACCEPTANCE)).min(1.0);
            moves += 1;
            if moves % stride == 0 {
                history.push(chains.clone());
            }
            if history.len() == 2 * MAX_STATES {
                history = history.into_iter().skip(1).step_by(2).collect();
                stride *= 2;
            }
        }
        for (index, run) in self.runs.iter_mut().enumerate() {
            run.states =
                history.iter_mut().flat_map(|chains| std::mem::take(&mut chains[index])).collect();
        }
        Ok(true)
    }

    /// Keeps each move that still fails, and returns their share.
    fn try_moves(
        &self,
        chains: &mut [Vec<State>],
        court: &mut Court<'_, '_>,
        random: &mut Stream,
    ) -> Result<f64> {
        let (redraw, mut set) = (Redraw::new(self.faults, self.scale, self.share), Vec::new());
        let (total, mut moved) = (chains.iter().map(Vec::len).sum::<usize>(), Vec::new());
        for state in chains.iter_mut().flatten() {
            redraw.apply(self.faults, &state.set, &mut set, random);
            moved
                .extend((set[..] != state.set[..]).then(|| (state, State::new(self.faults, &set))));
        }
        let fates =
            court.fates(&Vec::from_iter(moved.iter().map(|(_, new)| &new.set[..])), move_cost)?;
        let mut refused = 0;
        for ((state, new), fate) in moved.into_iter().zip(fates) {
            if fate == Fate::Failure { *state = new } else { refused += 1 }
        }
        Ok(1.0 - refused as f64 / total.max(1) as f64)
    }
}
