//! Keeps the lanes of one part's kernel full.

use super::chain::{Chain, Lane};
use super::clocks::Clocks;
use super::flight::Flight;
use super::masks::Masks;
use super::queue::Queue;
use super::task::Task;
use super::{Counters, Start, TraceStep};
use crate::bits;
use crate::config::Config;
use crate::error::{Error, Result};
use crate::kernel::{self, Controls, Extra, Kernel};
use crate::plan::graph::Graph;
use crate::plan::part::Part;
use crate::search::{Report, Tools, Verdict};
use crate::simd::{MAX_LANES, Mask};

/// On smaller graphs, a sweep of one lane costs little more than sorting its shot.
const EDGES_WORTH_SORTING: u64 = 2000;
/// Vector operations between calls of the interrupt callback: some milliseconds.
const POLL_INTERVAL: u64 = 1 << 20;

pub struct Engine {
    kernel: Box<dyn Kernel>,
    controls: Controls,
    masks: Masks,
    clocks: Clocks,
    queue: Queue,
    /// One for each lane.
    chains: Vec<Chain>,
    /// Slots for shots in flight. Each open one holds at least one lane.
    flights: Vec<Flight>,
    all_lanes: Mask,
    open: Mask,
    running: Mask,
    /// Lanes whose chain has ended before an earlier one of the same shot.
    waiting: Mask,
    tools: Tools,
    /// Scratch: the checks that a guess leaves unmet.
    unmet: Vec<u32>,
    sweeps_between_polls: u64,
    edges: u64,
    /// Lane-sweeps of the chains that counted.
    useful_sweeps: u64,
    /// And of all lanes that were swept.
    lane_sweeps: u64,
    /// See [`Kernel::lone_lanes`].
    lone_lanes: u32,
}

impl Engine {
    pub fn new(part: &Part, config: &Config) -> Self {
        let (graph, tables) = (&part.graph, part.tables.as_ref());
        let edges = graph.edges.num_entries() as u64;
        let work = tables.map_or(edges, |tables| tables.state_terms.num_entries() as u64);
        let extra = tables.map(Extra::Tables).or(part.couplings.as_ref().map(Extra::Couplings));
        let kernel = kernel::build(graph, extra.unwrap_or(Extra::None), config);
        let lanes = kernel.lanes();
        Self {
            lone_lanes: kernel.lone_lanes() as u32,
            kernel,
            controls: Controls::default(),
            masks: Masks::new(graph, lanes),
            clocks: Clocks::default(),
            queue: Queue::new(),
            chains: (0..lanes).map(|_| Chain::new(graph)).collect(),
            flights: (0..lanes).map(|_| Flight::new(graph)).collect(),
            all_lanes: Mask::MAX >> (MAX_LANES - lanes),
            open: 0,
            running: 0,
            waiting: 0,
            tools: Tools::new(part, config),
            unmet: Vec::with_capacity(graph.num_checks()),
            sweeps_between_polls: (POLL_INTERVAL / (work + 256) + 1).next_power_of_two(),
            edges,
            useful_sweeps: 0,
            lane_sweeps: 0,
        }
    }

    pub fn counters(&self) -> Counters {
        Counters {
            edge_updates: self.useful_sweeps * self.edges,
            lane_edge_updates: self.lane_sweeps * self.edges,
        }
    }

    pub fn run(&mut self, task: &mut Task<'_>) -> Result<()> {
        (self.open, self.running, self.waiting) = (0, 0, 0);
        let is_worth_sorting = self.edges >= EDGES_WORTH_SORTING;
        self.queue.reset(
            task.feed.len(),
            is_worth_sorting.then_some(|item| task.feed.syndrome_weight(item)),
        );
        loop {
            self.refill(task);
            if self.running == 0 {
                return Ok(());
            }
            let guess = &mut self.masks.guess[..task.part.graph.num_bits()];
            self.controls.running = self.running;
            let swept = if self.running.count_ones() > self.lone_lanes {
                self.all_lanes
            } else {
                self.running
            };
            self.lane_sweeps += u64::from(swept.count_ones());
            self.kernel.sweep(&self.controls, &self.masks.syndrome, guess);
            self.clocks.now += 1;
            self.react(task);
            let is_due = self.clocks.now & (self.sweeps_between_polls - 1) == 0;
            if is_due && task.interrupt.is_some_and(|interrupted| interrupted()) {
                return Err(Error::Interrupted);
            }
        }
    }

    /// Gives each idle lane a new shot or, once there are none, a later chain of an open one.
    fn refill(&mut self, task: &mut Task<'_>) {
        // Only shots that have outlasted a sweep are worth the cost of more chains.
        let hard = if task.may_run_ahead() { self.open } else { 0 };
        let mut idle = bits::ones(self.all_lanes & !(self.running | self.waiting)).peekable();
        while let Some(&lane) = idle.peek()
            && let Some(slot) = self.open_next(task)
        {
            self.launch(lane, slot, task);
            idle.next();
        }
        if self.is_quicker_alone() {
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

    /// Whether the open shots are so few that each is best swept by itself. One that has taken many
    /// chains will take more, and spreads them over the lanes.
    fn is_quicker_alone(&self) -> bool {
        self.open.count_ones() <= self.lone_lanes
            && bits::ones(self.open)
                .all(|slot| self.flights[slot].search.chain < 2 * self.lone_lanes)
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
            let is_answered = flight.search.open(budget, task.config, task.part, &mut self.tools);
            if is_answered && (budget == 0 || !task.wants_beliefs()) {
                task.feed.write_answer(flight, &mut self.tools);
                continue;
            }
            (flight.lanes, flight.launched) = (0, 0);
            self.open |= 1 << slot;
            return Some(slot);
        }
    }

    fn launch(&mut self, index: usize, slot: usize, task: &Task<'_>) {
        let flight = &mut self.flights[slot];
        flight.lanes |= 1 << index;
        self.running |= 1 << index;
        if !flight.search.priors.costs.is_empty() {
            self.kernel.set_costs(index, &flight.search.priors.costs);
        }
        let (config, graph, chain) = (task.config, &*task.part.graph, &mut self.chains[index]);
        let mut lane =
            Lane { index, config, graph, controls: &mut self.controls, masks: &mut self.masks };
        chain.start(slot, flight, &mut lane);
        self.clocks.start_chain(index);
        self.clocks.start_leg(index, chain.leg_length(config), flight.search.budget);
    }

    /// Ends the legs that the last sweep finished.
    fn react(&mut self, task: &mut Task<'_>) {
        let (config, graph) = (task.config, &*task.part.graph);
        let [satisfied, decided] = self.masks.satisfied(task.part, self.running);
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

    /// Lists the checks that a lane's guess leaves to the finisher. A solution that will stand alone
    /// needs only those that somebody asks for, and that no later window decodes again.
    fn list_unmet(&mut self, lane: usize, is_decided: bool, task: &Task<'_>) {
        let chain = &self.chains[lane];
        let stands_alone = is_decided
            && chain.leg_start() == Start::Part
            && self.clocks.age(lane) <= task.config.accept_within
            && !self.tools.is_light(&self.flights[chain.flight].search.syndrome);
        if stands_alone && task.wants_only_predictions {
            return;
        }
        self.masks.list_unmet(lane, &mut self.unmet);
        if stands_alone {
            self.unmet.retain(|&check| task.part.is_closed(check));
        }
    }

    /// Reports a lane's candidate, and starts its chain's next leg if there is one.
    fn end_leg(&mut self, index: usize, is_satisfied: bool, is_decided: bool, task: &mut Task<'_>) {
        let (config, graph, chain) = (task.config, &*task.part.graph, &self.chains[index]);
        let budget = self.flights[chain.flight].search.budget;
        let is_last = self.clocks.age(index) >= budget || !chain.can_advance(config);
        // A failed leg's guess matters if it can be finished, or may be the last that a cap allows.
        let may_count = config.finisher || config.max_work > 0;
        self.unmet.clear();
        if !is_satisfied && (is_last || may_count) {
            self.list_unmet(index, is_decided, task);
        }
        let counts =
            is_decided || is_last || (may_count && self.unmet.len() <= self.tools.votes.most_unmet);
        if !counts || self.report(index, is_last, task) {
            let mut lane =
                Lane { index, config, graph, controls: &mut self.controls, masks: &mut self.masks };
            self.chains[index].advance(&mut lane);
            self.clocks.start_leg(index, self.chains[index].leg_length(config), budget);
        }
    }

    /// Makes a candidate of a lane's guess, which leaves `self.unmet`. Says whether its chain goes on.
    fn report(&mut self, lane: usize, is_last: bool, task: &mut Task<'_>) -> bool {
        let chain = &mut self.chains[lane];
        let search = &self.flights[chain.flight].search;
        chain.read_guess(lane, &self.masks);
        let context = search.priors.context(task.config, task.part);
        let beliefs = || self.kernel.beliefs(lane);
        let most_checks = if is_last {
            search.most_checks.unwrap_or(usize::MAX)
        } else {
            self.tools.votes.most_checks()
        };
        let verdict =
            self.tools.complete(&mut chain.guess, &mut self.unmet, most_checks, beliefs, &context);
        let ends_chain = is_last || matches!(verdict, Verdict::Converged | Verdict::Impossible);
        let report =
            Report { verdict, iterations: self.clocks.age(lane), splits: chain.splits, ends_chain };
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

    /// Describes the one running lane of a traced shot.
    #[cold]
    fn trace_step(&mut self, graph: &Graph, part: usize) -> TraceStep {
        let lane = self.running.trailing_zeros() as usize;
        self.kernel.expose(lane, &self.controls);
        let state = self.kernel.thermodynamics(lane, &self.masks.syndrome);
        self.masks.list_guesses(1 << lane);
        self.masks.list_unmet(lane, &mut self.unmet);
        let chain = &mut self.chains[lane];
        chain.read_guess(lane, &self.masks);
        TraceStep {
            part,
            start: (self.controls.new_leg >> lane & 1 == 1).then(|| chain.leg_start()),
            energy: state.energy,
            entropy: state.entropy,
            guess_weight: graph.slots(&chain.guess).count(),
            residual_weight: self.unmet.len(),
        }
    }
}
