//! Ends legs, and hands their candidates to the searches.

use super::Engine;
use crate::bits;
use crate::driver::Start;
use crate::driver::chain::Lane;
use crate::driver::task::Task;
use crate::search::{Report, Verdict};

impl Engine {
    /// Ends the legs that the last sweep finished.
    pub(super) fn react(&mut self, task: &mut Task<'_>) {
        let (config, graph) = (task.config, &*task.part.graph);
        let [satisfied, decided] =
            self.masks.satisfied(task.part, self.running, self.kernel.guessed_bits());
        let decided = if config.finisher { decided } else { satisfied };
        if let Some((trace, site)) = &mut task.trace {
            trace.push(self.trace_step(graph, *site));
        }
        let is_premature = self.clocks.premature(self.controls.new_leg, config);
        (self.controls.new_leg, self.controls.new_run) = (0, 0);
        let due = self.clocks.expired(config.patience, || self.masks.changed()) & self.running
            | if config.stop_early { decided & !is_premature } else { 0 };
        if due == 0 {
            return;
        }
        self.masks.list_guesses(due);
        for lane in bits::ones(due) {
            // An earlier chain may just have settled the lane's shot.
            if self.running >> lane & 1 == 1 {
                self.end_leg(lane, satisfied >> lane & 1 == 1, decided >> lane & 1 == 1, task);
            }
        }
    }

    /// Lists the checks that a lane's guess leaves to the finisher. A solution that will stand
    /// alone needs only those that somebody asks for, and that no later window decodes again.
    fn list_unmet(&mut self, lane: usize, may_stand: bool, task: &Task<'_>) {
        let chain = &self.chains[lane];
        let stands_alone = may_stand
            && chain.leg_start() == Start::Part
            && self.clocks.age(lane) <= task.config.accept_within
            && !self.flights[chain.flight].search.needs_whole_answer(&self.tools);
        if stands_alone && task.feed.wants_confidences() {
            self.flights[chain.flight].search.keep_unfinished(self.masks.listed_guess(lane));
        }
        if stands_alone && task.wants_only_predictions {
            return;
        }
        self.masks.list_unmet(lane, &mut self.unmet);
        if stands_alone && !task.feed.commits_all() {
            self.unmet.retain(|&check| task.part.is_closed(check));
        }
    }

    /// Whether a lane's solution has come quickly enough to stand alone, but does not look right.
    fn is_doubted(&mut self, lane: usize, task: &Task<'_>) -> bool {
        let chain = &mut self.chains[lane];
        let is_quick = chain.index == 0 && self.clocks.age(lane) <= task.config.accept_within;
        if !is_quick || self.tools.critic.is_none() {
            return false;
        }
        chain.read_guess(lane, &self.masks);
        let (search, age) = (&self.flights[chain.flight].search, self.clocks.age(lane));
        search.doubts(&chain.guess, age, task.config, task.part, &mut self.tools)
    }

    /// Reports a lane's candidate, and starts its chain's next leg if there is one.
    fn end_leg(&mut self, index: usize, is_satisfied: bool, is_decided: bool, task: &mut Task<'_>) {
        let is_doubted = is_decided && self.is_doubted(index, task);
        let (config, graph, chain) = (task.config, &*task.part.graph, &self.chains[index]);
        let budget = self.flights[chain.flight].search.budget;
        let is_last = self.clocks.age(index) >= budget || !chain.can_advance(config);
        // A failed leg's guess matters if it can be finished, or may be the last that a cap allows.
        let may_count = config.finisher || config.max_work > 0;
        self.unmet.clear();
        if !is_satisfied && (is_last || may_count) {
            self.list_unmet(index, is_decided && !is_doubted, task);
        }
        let counts = is_decided
            || is_last
            || (may_count && self.unmet.len() <= self.tools.completer.votes.most_unmet);
        if !counts || self.report(index, is_last, is_doubted, task) {
            let mut lane =
                Lane { index, config, graph, controls: &mut self.controls, masks: &mut self.masks };
            self.chains[index].advance(&mut lane);
            self.clocks.start_leg(index, self.chains[index].leg_length(config), budget);
        }
    }

    /// Makes a candidate of a lane's guess, which leaves `self.unmet`. Says whether its chain goes
    /// on.
    fn report(
        &mut self,
        lane: usize,
        is_last: bool,
        is_doubted: bool,
        task: &mut Task<'_>,
    ) -> bool {
        let chain = &mut self.chains[lane];
        let search = &self.flights[chain.flight].search;
        chain.read_guess(lane, &self.masks);
        let context = search.priors.context(task.config, task.part);
        let beliefs = || self.kernel.beliefs(lane);
        let most_checks =
            if is_last { usize::MAX } else { self.tools.completer.votes.most_checks() };
        let verdict = self.tools.completer.complete(
            &mut chain.guess,
            &mut self.unmet,
            most_checks,
            beliefs,
            &context,
        );
        let ends_chain = is_last || matches!(verdict, Verdict::Converged | Verdict::Impossible);
        let report = Report {
            verdict,
            iterations: self.clocks.age(lane),
            splits: chain.splits,
            ends_chain,
            is_doubted,
        };
        chain.backlog.push(report, &chain.guess);
        if ends_chain {
            self.running ^= 1 << lane;
            self.waiting |= 1 << lane;
        }
        if chain.index == search.chain {
            self.absorb_reports(lane, task);
        }
        !ends_chain && self.running >> lane & 1 == 1
    }

    /// Hands a search its reports in the order of chains and legs, beginning with those in `lane`.
    /// That makes its answer independent of timing.
    fn absorb_reports(&mut self, mut lane: usize, task: &mut Task<'_>) {
        let slot = self.chains[lane].flight;
        loop {
            let (chain, flight) = (&mut self.chains[lane], &mut self.flights[slot]);
            let (search, mut is_settled) = (&mut flight.search, false);
            let was_unsolved = !search.has_solution();
            for (report, candidate) in chain.backlog.iter() {
                is_settled =
                    search.absorb(report, candidate, task.config, task.part, &mut self.tools);
                if is_settled {
                    break;
                }
            }
            chain.backlog.clear();
            if task.wants_posteriors && was_unsolved && (is_settled || search.has_solution()) {
                self.kernel.expose(lane, &self.controls);
                task.feed.write_posteriors(flight, &*self.kernel, lane, &chain.committed);
            }
            if is_settled {
                if self.tools.clearing.is_some() && !task.wants_only_classes() {
                    flight.search.agree_if_clear(
                        task.feed.wants_confidences(),
                        task.config,
                        task.part,
                        &mut self.tools,
                    );
                }
                task.feed.write_answer(flight, &mut self.tools);
                self.useful_sweeps += u64::from(flight.search.outcome.iterations);
                self.running &= !flight.lanes;
                self.waiting &= !flight.lanes;
                self.open ^= 1 << slot;
                return;
            }
            if self.waiting >> lane & 1 == 0 {
                return;
            }
            self.waiting ^= 1 << lane;
            flight.lanes ^= 1 << lane;
            let is_next = |&other: &usize| self.chains[other].index == flight.search.chain;
            match bits::ones(flight.lanes).find(is_next) {
                Some(next) => lane = next,
                None => return self.launch(lane, slot, task),
            }
        }
    }
}
