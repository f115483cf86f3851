//! Runs the forced searches of one part: an observable at a time, with the shots in the lanes.

use super::{Entry, rules};
use crate::config::{Config, Effort, ForcedSearch};
use crate::driver::engine::{Engine, Engines};
use crate::driver::flight::Flight;
use crate::driver::task::{Feed, Task};
use crate::driver::{Buffers, Counters};
use crate::error::Result;
use crate::plan::gaps::lightest::Lightest;
use crate::plan::gaps::{GapPlan, ObservedPart};
use crate::random::{Stream, mix};
use crate::search::gaps::contest::{Contest, Referee, Rules};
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
    /// For each forced graph.
    engines: Engines,
    /// The entries that try again.
    trying: Vec<(usize, Tries)>,
    /// Scratch for some bits.
    solution: Vec<u32>,
}

impl Forcer {
    pub fn counters(&self) -> Counters {
        self.engines.counters()
    }

    /// `entries` has those of each site in turn, one for each of `outcomes`.
    pub fn run(
        &mut self,
        plan: &GapPlan,
        observed: &ObservedPart,
        entries: &mut [Entry],
        referee: &mut Referee,
        batch: &Buffers<'_>,
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let (rules, count) = (rules(plan, observed), observed.flips.num_columns());
        if observed.is_tiny {
            (0..count)
                .for_each(|observable| self.look_up(observed, observable, entries, referee, rules));
            return Ok(());
        }
        let config = &Config {
            narrow: rules.config.narrow && batch.priors.is_none(),
            ..rules.config.clone()
        };
        let effort = observed.effort;
        let mut engines = std::mem::take(&mut self.engines);
        let mut observables = effort.starts_unforced.then_some(count).into_iter().chain(0..count);
        let result = observables.try_for_each(|observable| {
            let part = &observed.forced(rules.part, observable).part;
            self.start_tries(entries, mix(config.seed, observable as u64));
            engines.with(
                observable,
                observed.keeps(observable),
                || Engine::new(part, config),
                |engine| {
                    for attempt in 0..Effort::MAX_TRIES {
                        self.cross(observed, observable, attempt, entries, referee, rules);
                        self.trying.retain(|&(index, Tries { misses, luck })| {
                            let Entry { contest, confidence, .. } = &entries[index];
                            f64::from(misses) + luck
                                <= effort.fruitless_tries(contest.gap(observable), *confidence)
                        });
                        if self.trying.is_empty() {
                            break;
                        }
                        let (trying, search) = (&mut self.trying[..], &plan.search);
                        let feed = &mut ForcedFeed {
                            entries,
                            trying,
                            observable,
                            attempt,
                            search,
                            referee,
                            rules,
                            outcomes,
                        };
                        engine.run(&mut Task::plain(config, part, feed, batch.interrupt))?;
                    }
                    Ok(())
                },
            )
        });
        self.engines = engines;
        result
    }

    fn start_tries(&mut self, entries: &[Entry], seed: u64) {
        let tries = |entry: &Entry| Tries {
            misses: 0,
            luck: Stream::new(seed_of(&entry.contest.syndrome, seed), 0).unit(),
        };
        let sought = entries.iter().enumerate().filter(|own| own.1.is_sought);
        self.trying.clear();
        self.trying.extend(sought.map(|(index, entry)| (index, tries(entry))));
    }

    /// On a graph, offers each entry that tries a light path that flips an observable. One from the
    /// boundary is about the lightest. Without a boundary, each attempt takes the lightest cycle
    /// through another check: of the rival so far, or a fired one.
    fn cross(
        &mut self,
        observed: &ObservedPart,
        observable: usize,
        attempt: u64,
        entries: &mut [Entry],
        referee: &mut Referee,
        rules: Rules<'_>,
    ) {
        let Some(edges) = &observed.edges else { return };
        let is_closed = edges.at(edges.boundary()).is_empty();
        if observable == observed.flipping.num_rows() || attempt > 0 && !is_closed {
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
            referee.cross(contest, source, observed.flipping.row(observable), edges, rules);
        }
    }

    /// Offers each entry the lightest solutions with an observable clear and set.
    fn look_up(
        &mut self,
        observed: &ObservedPart,
        observable: usize,
        entries: &mut [Entry],
        referee: &mut Referee,
        rules: Rules<'_>,
    ) {
        let (forced, check) =
            (observed.forced(rules.part, observable), rules.part.graph.num_checks() as u32);
        for Entry { contest, .. } in entries.iter_mut().filter(|entry| entry.is_open) {
            let lightest = match contest.priors.literal_costs() {
                None => forced.lightest.get_or_init(|| Lightest::new(&forced.part, &[])),
                Some(own) => &Lightest::new(&forced.part, own),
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
        if let Some(costs) = contest.priors.literal_costs() {
            search.priors.set_literal(&self.rules.part.graph, |own| own.extend(costs));
        }
        (flight.shot, flight.seed) =
            (item, seed_of(&search.syndrome, mix(self.rules.config.seed, self.attempt)));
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
