//! Runs the forced searches of one part: an observable at a time, with the shots in the lanes.

use super::{Entry, rules};
use crate::config::{Config, Effort, ForcedSearch};
use crate::driver::engine::Engine;
use crate::driver::flight::Flight;
use crate::driver::task::{Feed, Task};
use crate::driver::{Buffers, Counters};
use crate::error::Result;
use crate::plan::gaps::{Arena, GapPlan};
use crate::plan::lightest::Lightest;
use crate::random::{Stream, mix};
use crate::search::contest::{Contest, Referee, Rules};
use crate::search::{Outcome, Tools};

/// How the tries for one observable of one entry have gone.
#[derive(Clone, Copy)]
struct Tries {
    /// Since the last one that gained.
    misses: u32,
    /// From 0 to 1. It decides whether a fraction of a try is made.
    luck: f64,
}

#[derive(Default)]
pub struct Forcer {
    /// For each forced graph that is kept.
    engines: Vec<Option<Engine>>,
    retired: Counters,
    /// The entries that try again.
    trying: Vec<(usize, Tries)>,
    /// Scratch for some bits.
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
            let sought = (0..entries.len()).filter(|&index| entries[index].is_sought);
            self.trying.extend(sought.map(|index| {
                let luck = Stream::new(
                    seed_of(&entries[index].contest.syndrome, config.seed),
                    observable as u64,
                )
                .unit();
                (index, Tries { misses: 0, luck })
            }));
            for attempt in 0..Effort::MAX_TRIES {
                self.cross(arena, observable, attempt, entries, referee, rules);
                self.trying.retain(|&(index, tries)| {
                    let Entry { contest, confidence, .. } = &entries[index];
                    f64::from(tries.misses) + tries.luck
                        <= effort.fruitless_tries(contest.gap(observable), *confidence)
                });
                if self.trying.is_empty() {
                    break;
                }
                let (trying, seed) = (&mut self.trying[..], mix(config.seed, attempt));
                engine.run(&mut Task {
                    config,
                    part,
                    feed: &mut ForcedFeed {
                        entries,
                        trying,
                        observable,
                        seed,
                        attempt,
                        search: &plan.search,
                        referee,
                        rules,
                        outcomes,
                    },
                    wants_posteriors: false,
                    wants_only_predictions: false,
                    trace: None,
                    interrupt: batch.interrupt,
                })?;
            }
            if arena.keeps(observable) {
                self.engines[observable] = Some(engine);
            } else {
                self.retired = Counters::sum([self.retired, engine.counters()]);
            }
        }
        Ok(())
    }

    /// On a graph, offers each entry that tries a light path that flips an observable. One from the
    /// boundary is about the lightest. Without a boundary, each attempt takes the lightest cycle
    /// through another check: of the rival so far, or a fired one.
    fn cross(
        &mut self,
        arena: &Arena,
        observable: usize,
        attempt: u64,
        entries: &mut [Entry],
        referee: &mut Referee,
        rules: Rules<'_>,
    ) {
        let Some(edges) = &arena.edges else { return };
        let is_closed = edges.at(edges.boundary()).is_empty();
        if observable == arena.flipping.num_rows() || attempt > 0 && !is_closed {
            return;
        }
        for &(index, _) in &self.trying {
            let (contest, mut source) = (&mut entries[index].contest, edges.boundary());
            if is_closed {
                contest.difference(observable, &mut self.solution);
                let on_rival =
                    rules.part.graph.bit_checks.sum_rows(&self.solution[..self.solution.len() / 2]);
                let checks = if attempt % 2 == 1 { &contest.syndrome } else { &on_rival };
                let mut random = Stream::new(seed_of(&contest.syndrome, attempt), 0);
                let Some(&check) = checks.get(random.below(checks.len())) else { continue };
                source = check;
            }
            referee.cross(contest, source, arena.flipping.row(observable), edges, rules);
        }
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
                let found = lightest.solution(&contest.syndrome, flip);
                if let Some(errors) = found {
                    self.solution.extend(errors.flat_map(|error| forced.part.error_bits(error)));
                    crate::bits::cancel_pairs(&mut self.solution);
                    referee.offer(contest, &self.solution, observable, rules);
                }
            }
        }
    }
}

fn seed_of(syndrome: &[u32], seed: u64) -> u64 {
    syndrome.iter().fold(seed, |seed, &check| mix(seed, check.into()))
}

struct ForcedFeed<'a> {
    entries: &'a mut [Entry],
    trying: &'a mut [(usize, Tries)],
    /// The number after the last one forces none.
    observable: usize,
    seed: u64,
    attempt: u64,
    search: &'a ForcedSearch,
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
        (flight.shot, flight.seed) = (item, seed_of(&search.syndrome, self.seed));
        Some(self.search.iterations(self.attempt, self.entries[self.trying[item].0].confidence))
    }

    fn write_answer(&mut self, flight: &mut Flight, _: &mut Tools) {
        let (index, tries) = &mut self.trying[flight.shot];
        let (contest, found) = (&mut self.entries[*index].contest, flight.search.outcome);
        let shots = self.outcomes.len();
        self.outcomes[*index % shots].add(Outcome { converged: true, ..found });
        if !found.converged {
            // No correction flips it.
            tries.misses = u32::MAX;
            return;
        }
        let standing = |contest: &Contest| [contest.best.weight, contest.gap(self.observable)];
        let before = standing(contest);
        self.referee.offer(contest, &flight.search.best, self.observable, self.rules);
        let has_gained =
            standing(contest).into_iter().zip(before).any(|(now, was)| now < was - 1e-4);
        tries.misses = if has_gained { 0 } else { tries.misses + 1 };
    }
}
