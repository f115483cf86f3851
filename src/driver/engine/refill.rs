//! Gives lanes their chains.

use super::Engine;
use crate::bits;
use crate::config::Config;
use crate::driver::chain::Lane;
use crate::driver::task::Task;
use crate::search::Search;
use crate::simd::Mask;

impl Engine {
    /// Gives each idle lane a new shot or, once there are none, a later chain of an open one.
    pub(super) fn refill(&mut self, task: &mut Task<'_>) {
        // Only shots that have outlasted a sweep are worth the cost of more chains.
        let hard = if task.may_run_ahead() { self.open } else { 0 };
        let mut idle = bits::ones(self.all_lanes & !(self.running | self.waiting)).peekable();
        while let Some(&lane) = idle.peek()
            && let Some(slot) = self.open_next(task)
        {
            self.launch(lane, slot, task);
            idle.next();
        }
        if self.is_quicker_alone(task.config) {
            return bits::ones(hard).for_each(|slot| self.drop_later_chains(slot));
        }
        for lane in idle {
            let wanting =
                bits::ones(hard).filter(|&slot| self.flights[slot].wants_lane(task.config));
            let Some(slot) = wanting.min_by_key(|&slot| self.flights[slot].lanes.count_ones())
            else {
                return;
            };
            self.launch(lane, slot, task);
        }
    }

    /// Whether the open shots are so few that each is best swept by itself. One that has run for
    /// some chains will take more, and spreads them over the lanes if enough are left.
    fn is_quicker_alone(&self, config: &Config) -> bool {
        // Chains of one leg are short, and those that run ahead in vain cost the finisher's time.
        let legs = match config.legs {
            0 | 1 => 2 * self.lone_lanes + 1,
            legs => legs.saturating_mul((self.lone_lanes / 3).max(1)),
        };
        let patience =
            config.iterations.saturating_add(config.leg_iterations.saturating_mul(legs - 1));
        let stays = |search: &Search| {
            search.outcome.iterations < patience
                || config.restarts.saturating_sub(search.chain) < self.lone_lanes
        };
        self.open.count_ones() <= self.lone_lanes
            && bits::ones(self.open).all(|slot| stays(&self.flights[slot].search))
    }

    /// Frees the lanes in which a shot runs ahead.
    fn drop_later_chains(&mut self, slot: usize) {
        let flight = &mut self.flights[slot];
        for lane in
            bits::ones(flight.lanes).filter(|&lane| self.chains[lane].index != flight.search.chain)
        {
            for lanes in [&mut flight.lanes, &mut self.running, &mut self.waiting] {
                *lanes &= !(1 << lane);
            }
        }
        flight.launched = flight.search.chain.saturating_add(1);
    }

    /// Answers the shots that need no lane, and returns the slot of the next that does.
    fn open_next(&mut self, task: &mut Task<'_>) -> Option<usize> {
        let slot = self.open.trailing_ones() as usize;
        let flight = &mut self.flights[slot];
        loop {
            let Some(budget) = task.feed.read(self.queue.pop()?, flight) else { continue };
            let (search, tools) = (&mut flight.search, &mut self.tools);
            let is_answered = search.open(budget, task.config, task.part, tools)
                || tools.clearing.is_some()
                    && task.wants_only_classes()
                    && search.answer_if_clear(
                        task.feed.wants_confidences(),
                        task.config,
                        task.part,
                        tools,
                    );
            if is_answered && (budget == 0 || !task.wants_beliefs()) {
                task.feed.write_answer(flight, &mut self.tools);
                continue;
            }
            (flight.lanes, flight.priced, flight.launched) = (0, 0, 0);
            self.open |= 1 << slot;
            return Some(slot);
        }
    }

    pub(super) fn launch(&mut self, index: usize, slot: usize, task: &Task<'_>) {
        let flight = &mut self.flights[slot];
        flight.lanes |= 1 << index;
        self.running |= 1 << index;
        let priors = &flight.search.priors;
        if let Some(costs) = priors.literal_costs() {
            self.kernel.set_costs(index, costs);
        } else if self.changed >> index & 1 == 1 || !priors.changes().cells.is_empty() {
            // A later chain often takes the lane of the one before.
            if flight.priced >> index & 1 == 0 {
                self.kernel.change_costs(index, priors.changes());
            }
            self.changed = self.changed & !(1 << index)
                | Mask::from(!priors.changes().cells.is_empty()) << index;
        }
        let (config, graph, chain) = (task.config, &*task.part.graph, &mut self.chains[index]);
        let mut lane =
            Lane { index, config, graph, controls: &mut self.controls, masks: &mut self.masks };
        let earlier = chain.flight;
        chain.start(slot, flight, &mut lane);
        self.clocks.start_chain(index);
        self.clocks.start_leg(index, chain.leg_length(config), flight.search.budget);
        self.flights[earlier].priced &= !(1 << index);
        self.flights[slot].priced |= 1 << index;
    }
}
