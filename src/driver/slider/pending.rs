//! The changed priors of the errors that are not yet committed.

use std::collections::VecDeque;

use crate::error::{Error, Result};
use crate::plan::Compiled;
use crate::plan::windows::Step;
use crate::problem::changes::{self, ChangeList, PriorChanges};

#[derive(Clone, Copy)]
struct Entry {
    /// In which the error begins.
    round: usize,
    /// In the problem that was compiled, which may have fewer rounds.
    error: u32,
    prior: f64,
}

impl Entry {
    fn key(&self) -> (usize, u32) {
        (self.round, self.error)
    }
}

#[derive(Clone, Default)]
pub struct PendingPriors {
    /// For each shot, by their keys. Empty until there are any.
    shots: Vec<VecDeque<Entry>>,
    /// Of a stream that can be repaired: each a shot, an error and its prior of 0 or 1.
    absolute: Vec<(usize, u32, f64)>,
}

impl PendingPriors {
    pub fn clear(&mut self) {
        self.shots.iter_mut().for_each(VecDeque::clear);
        self.absolute.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.shots.iter().all(VecDeque::is_empty)
    }

    /// Takes the valid changes of a whole batch.
    pub fn add_batch(&mut self, compiled: &Compiled, changes: &PriorChanges<'_>, shots: usize) {
        let problem = &compiled.whole.problem;
        let places = problem.timeline().places();
        self.shots.resize_with(shots, VecDeque::new);
        for (shot, own) in self.shots.iter_mut().enumerate() {
            changes.for_each(shot, problem.priors(), |error, prior| {
                own.push_back(Entry { round: places[error as usize].round as usize, error, prior });
            });
            own.make_contiguous().sort_unstable_by_key(Entry::key);
        }
    }

    /// Takes the valid changes of a stream, or none if any comes too late or comes again.
    pub fn add_pushed(
        &mut self,
        compiled: &Compiled,
        changes: &PriorChanges<'_>,
        shots: usize,
        committed: usize,
    ) -> Result<()> {
        self.shots.resize_with(shots, VecDeque::new);
        let entries = |shot: usize| {
            let (errors, priors) = changes.listed(shot);
            errors.iter().zip(priors).map(|(&number, &prior)| {
                let (round, error) = compiled.locate_error(number);
                (number, Entry { round, error, prior })
            })
        };
        for (shot, own) in self.shots.iter().enumerate() {
            for (index, (number, entry)) in entries(shot).enumerate() {
                let is_new = own.back().is_none_or(|last| last.key() < entry.key());
                let cause = if entry.round < committed {
                    format!(
                        "an error of round {committed} or later, found {number} of round {}",
                        entry.round
                    )
                } else if !is_new && own.binary_search_by_key(&entry.key(), Entry::key).is_ok() {
                    format!("each error once, found {number} in an earlier push too")
                } else {
                    continue;
                };
                return Err(Error::Shape(format!("entry {index}: expected {cause}"))
                    .within(&changes::of_shot(shot)));
            }
        }
        for (shot, own) in self.shots.iter_mut().enumerate() {
            let known = own.len().saturating_sub(1);
            for (number, entry) in entries(shot) {
                own.push_back(entry);
                if (entry.prior == 0.0 || entry.prior == 1.0) && compiled.can_repair() {
                    self.absolute.push((shot, number, entry.prior));
                }
            }
            if !own.range(known..).is_sorted_by_key(Entry::key) {
                own.make_contiguous().sort_by_key(Entry::key);
            }
        }
        Ok(())
    }

    /// Whether a shot has changes within a step that starts at `round`.
    #[inline]
    pub fn changes_window(&self, shot: usize, round: usize, step: &Step) -> bool {
        let first = self.shots.get(shot).and_then(VecDeque::front);
        first.is_some_and(|entry| entry.round < round + step.rounds.len())
    }

    /// Appends a shot's changes within a step that starts at `round`, by the window's own numbers.
    pub fn list_window(
        &self,
        shot: usize,
        round: usize,
        step: &Step,
        compiled: &Compiled,
        list: &mut ChangeList,
    ) {
        let timeline = compiled.whole.problem.timeline();
        let own = self.shots.get(shot).into_iter().flatten();
        for entry in own.take_while(|entry| entry.round < round + step.rounds.len()) {
            list.push(
                timeline.number_in(&step.rounds, entry.round - round, entry.error),
                entry.prior,
            );
        }
        list.end_shot();
    }

    /// Writes all changes, where there are no windows.
    pub fn list_all(&self, list: &mut ChangeList) {
        list.clear();
        for own in &self.shots {
            own.iter().for_each(|entry| list.push(entry.error, entry.prior));
            list.end_shot();
        }
    }

    pub fn drop_before(&mut self, round: usize) {
        for own in &mut self.shots {
            own.drain(..own.partition_point(|entry| entry.round < round));
        }
    }

    /// The errors that a stream's shot has ruled in or out, with their priors.
    pub fn absolute(&self, shot: usize) -> impl Iterator<Item = (u32, f64)> {
        self.absolute.iter().filter(move |own| own.0 == shot).map(|own| (own.1, own.2))
    }
}
