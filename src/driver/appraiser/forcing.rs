//! Runs the forced searches of one part: an observable at a time, with the shots in the lanes.

use super::{Entry, rules};
use crate::config::{Config, Effort};
use crate::driver::engine::Engine;
use crate::driver::flight::Flight;
use crate::driver::task::{Feed, Task};
use crate::driver::{Buffers, Counters};
use crate::error::Result;
use crate::plan::gaps::{Arena, GapPlan};
use crate::plan::lightest::Lightest;
use crate::random::mix;
use crate::search::contest::{Contest, Referee, Rules};
use crate::search::{Outcome, Tools};

#[derive(Default)]
pub struct Forcer {
    /// For each forced graph that is kept.
    engines: Vec<Option<Engine>>,
    retired: Counters,
    /// The entries that try again, each with the tries in a row that have not lowered its gap.
    trying: Vec<(usize, u32)>,
    /// Scratch for one that a table gives.
    solution: Vec<u32>,
}

impl Forcer {
    pub fn counters(&self) -> Counters {
        Counters::sum(self.engines.iter().flatten().map(Engine::counters).chain([self.retired]))
    }

    /// `entries` has those of each site in turn, one for each of `outcomes`.
    pub fn run(
        &mut self,
        plan: &GapPlan,
        arena: &Arena,
        entries: &mut [Entry],
        referee: &mut Referee,
        batch: &Buffers<'_>,
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let (rules, count) = (rules(plan, arena), arena.flips.num_columns());
        if arena.is_tiny {
            (0..count)
                .for_each(|observable| self.look_up(arena, observable, entries, referee, rules));
            return Ok(());
        }
        let config = &Config {
            narrow: rules.config.narrow && batch.priors.is_none(),
            ..rules.config.clone()
        };
        let effort = arena.effort;
        self.engines.resize_with(count + 1, || None);
        for observable in effort.starts_unforced.then_some(count).into_iter().chain(0..count) {
            let part = &arena.forced(rules.part, observable).part;
            let mut engine =
                self.engines[observable].take().unwrap_or_else(|| Engine::new(part, config));
            self.trying.clear();
            self.trying.extend(
                (0..entries.len()).filter(|&index| entries[index].is_open).map(|index| (index, 0)),
            );
            if let Some(edges) = arena.edges.as_ref().filter(|_| observable < count) {
                for &(index, _) in &self.trying {
                    referee.cross(
                        &mut entries[index].contest,
                        arena.flipping.row(observable),
                        edges,
                        rules,
                    );
                }
            }
            for attempt in 0..Effort::MAX_TRIES {
                let (trying, seed) = (&mut self.trying[..], mix(config.seed, attempt));
                engine.run(&mut Task {
                    config,
                    part,
                    feed: &mut ForcedFeed {
                        entries,
                        trying,
                        observable,
                        seed,
                        effort,
                        referee,
                        rules,
                        outcomes,
                    },
                    wants_posteriors: false,
                    wants_only_predictions: false,
                    trace: None,
                    interrupt: batch.interrupt,
                })?;
                self.trying.retain(|&(index, misses)| {
                    effort.goes_on(misses, entries[index].contest.gap(observable))
                });
                if self.trying.is_empty() {
                    break;
                }
            }
            if arena.keeps(observable) {
                self.engines[observable] = Some(engine);
            } else {
                self.retired = Counters::sum([self.retired, engine.counters()]);
            }
        }
        Ok(())
    }

    /// Offers each entry the lightest solutions with an observable clear and set.
    fn look_up(
        &mut self,
        arena: &Arena,
        observable: usize,
        entries: &mut [Entry],
        referee: &mut Referee,
        rules: Rules<'_>,
    ) {
        let (forced, check) =
            (arena.forced(rules.part, observable), rules.part.graph.num_checks() as u32);
        for Entry { contest, .. } in entries.iter_mut().filter(|entry| entry.is_open) {
            let lightest = match &contest.priors.costs[..] {
                [] => forced.lightest.get_or_init(|| Lightest::new(&forced.part, &[])),
                own => &Lightest::new(&forced.part, own),
            };
            for flip in [None, Some(check)] {
                self.solution.clear();
                let found = lightest.solution(contest.syndrome.iter().copied().chain(flip));
                if found.map(|bits| self.solution.extend(bits)).is_some() {
                    referee.offer(contest, &self.solution, observable, rules);
                }
            }
        }
    }
}

struct ForcedFeed<'a> {
    entries: &'a mut [Entry],
    trying: &'a mut [(usize, u32)],
    /// The number after the last one forces none.
    observable: usize,
    seed: u64,
    effort: Effort,
    referee: &'a mut Referee,
    rules: Rules<'a>,
    outcomes: &'a mut [Outcome],
}

impl Feed for ForcedFeed<'_> {
    fn len(&self) -> usize {
        self.trying.len()
    }

    /// These searches are all of about one length, so their order does not matter.
    fn syndrome_weight(&self, _: usize) -> u32 {
        0
    }

    fn read(&mut self, item: usize, flight: &mut Flight) -> Option<u32> {
        let (contest, search) = (&self.entries[self.trying[item].0].contest, &mut flight.search);
        search.syndrome.clone_from(&contest.syndrome);
        let is_forced = self.observable < self.rules.flips.num_columns();
        if is_forced && !contest.class.contains(&(self.observable as u32)) {
            search.syndrome.push(self.rules.part.graph.num_checks() as u32);
        }
        search.priors.copy_costs(&contest.priors);
        let has_rival = contest.gap(self.observable) < f64::INFINITY;
        search.most_checks = has_rival.then_some(self.effort.most_checks);
        flight.shot = item;
        flight.seed =
            search.syndrome.iter().fold(self.seed, |seed, &check| mix(seed, check.into()));
        Some(u32::MAX)
    }

    fn write_answer(&mut self, flight: &mut Flight, _: &mut Tools) {
        let (index, misses) = &mut self.trying[flight.shot];
        let (contest, found) = (&mut self.entries[*index].contest, flight.search.outcome);
        let shots = self.outcomes.len();
        self.outcomes[*index % shots].add(Outcome { converged: true, ..found });
        if !found.converged {
            // Unless the finisher gave up early, no correction flips it.
            *misses = flight.search.most_checks.map_or(u32::MAX, |_| *misses + 1);
            return;
        }
        let standing = |contest: &Contest| [contest.best.weight, contest.gap(self.observable)];
        let before = standing(contest);
        self.referee.offer(contest, &flight.search.best, self.observable, self.rules);
        let has_gained =
            standing(contest).into_iter().zip(before).any(|(now, was)| now < was - 1e-4);
        *misses = if has_gained { 1 } else { *misses + 1 };
    }
}
