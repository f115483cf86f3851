//! Keeps the lanes of one part's kernel full.

use std::sync::Arc;

use super::TraceStep;
use super::chain::{Chain, Lane};
use super::masks::Masks;
use super::queue::Queue;
use super::soft::{self, Posteriors};
use super::task::Task;
use crate::bits;
use crate::config::{Config, Decision, Field};
use crate::error::{Error, Result};
use crate::kernel::{self, Controls, Kernel};
use crate::plan::graph::Graph;
use crate::plan::region::Tables;
use crate::search::{Candidate, Merger, Search};
use crate::simd::{MAX_LANES, Mask};

/// On smaller graphs, a sweep of one lane costs little more than sorting its shot.
const EDGES_WORTH_SORTING: u64 = 2000;
/// Vector operations between calls of the interrupt callback: some milliseconds.
const POLL_INTERVAL: u64 = 1 << 20;

/// The work that a [`Workspace`](crate::Workspace) has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Check-to-variable messages computed for chains that counted towards an answer.
    pub edge_updates: u64,
    /// Those computed in all lanes, idle and speculative ones included.
    pub lane_edge_updates: u64,
}

impl Counters {
    /// The share of the vector work that was useful.
    pub fn lane_occupancy(&self) -> f64 {
        self.edge_updates as f64 / self.lane_edge_updates.max(1) as f64
    }
}

/// When each lane's events fall, in the engine's count of sweeps.
#[derive(Default)]
struct Clocks {
    chain_start: [u64; MAX_LANES],
    leg_end: [u64; MAX_LANES],
    last_change: [u64; MAX_LANES],
}

pub struct Engine {
    kernel: Box<dyn Kernel>,
    controls: Controls,
    masks: Masks,
    clocks: Clocks,
    queue: Queue,
    /// One for each lane.
    chains: Vec<Chain>,
    /// Slots for shots in flight. Each open one holds at least one lane.
    searches: Vec<Search>,
    all_lanes: Mask,
    open: Mask,
    running: Mask,
    /// Lanes whose chain has ended before an earlier one of the same shot.
    waiting: Mask,
    /// The lanes that started a leg in the sweep before the last.
    last_new_leg: Mask,
    merger: Merger,
    sweeps_between_polls: u64,
    edges: u64,
    sweeps: u64,
    /// Lane-sweeps of the chains that counted.
    useful_sweeps: u64,
}

impl Engine {
    pub fn new(graph: &Arc<Graph>, tables: Option<&Arc<Tables>>, config: &Config) -> Self {
        let edges = graph.edges.num_entries() as u64;
        let work = tables.map_or(edges, |tables| tables.state_terms.num_entries() as u64);
        let kernel = kernel::build(graph, tables, config);
        let lanes = kernel.lanes();
        Self {
            kernel,
            controls: Controls::default(),
            masks: Masks::new(graph, lanes),
            clocks: Clocks::default(),
            queue: Queue::new(),
            chains: (0..lanes).map(|_| Chain::new(graph)).collect(),
            searches: (0..lanes).map(|_| Search::new(graph)).collect(),
            all_lanes: Mask::MAX >> (MAX_LANES - lanes),
            open: 0,
            running: 0,
            waiting: 0,
            last_new_leg: 0,
            merger: Merger::new(graph),
            sweeps_between_polls: (POLL_INTERVAL / (work + 256) + 1).next_power_of_two(),
            edges,
            sweeps: 0,
            useful_sweeps: 0,
        }
    }

    pub fn counters(&self) -> Counters {
        Counters {
            edge_updates: self.useful_sweeps * self.edges,
            lane_edge_updates: self.sweeps * self.edges * self.chains.len() as u64,
        }
    }

    pub fn run(&mut self, task: &mut Task<'_, '_>) -> Result<()> {
        (self.open, self.running, self.waiting) = (0, 0, 0);
        let is_worth_sorting = self.edges >= EDGES_WORTH_SORTING;
        self.queue
            .reset(task.batch.shots, is_worth_sorting.then_some(|shot| task.syndrome_weight(shot)));
        loop {
            self.refill(task);
            if self.running == 0 {
                return Ok(());
            }
            let guess = &mut self.masks.guess[..task.part.graph.num_bits()];
            self.kernel.sweep(&self.controls, &self.masks.syndrome, guess);
            self.sweeps += 1;
            self.react(task);
            let is_due = self.sweeps & (self.sweeps_between_polls - 1) == 0;
            if is_due && task.batch.interrupt.is_some_and(|interrupted| interrupted()) {
                return Err(Error::Interrupted);
            }
        }
    }

    /// Gives each idle lane a new shot or, once there are none, a later chain of an open one.
    fn refill(&mut self, task: &mut Task<'_, '_>) {
        // Only shots that have outlasted a sweep are worth the cost of more chains.
        let hard = if task.may_run_ahead() { self.open } else { 0 };
        for lane in bits::ones(self.all_lanes & !(self.running | self.waiting)) {
            let slot = self.open_next(task).or_else(|| {
                let unfinished =
                    |&slot: &usize| self.searches[slot].launched <= task.config.restarts;
                bits::ones(hard)
                    .filter(unfinished)
                    .min_by_key(|&slot| self.searches[slot].lanes.count_ones())
            });
            let Some(slot) = slot else { return };
            self.launch(lane, slot, task);
        }
    }

    /// Returns the slot of the next shot that needs a lane.
    fn open_next(&mut self, task: &mut Task<'_, '_>) -> Option<usize> {
        loop {
            let shot = self.queue.pop()?;
            if let Some(slot) = self.open_search(shot, task) {
                return Some(slot);
            }
        }
    }

    /// Returns the shot's slot, unless it needs no decoding or has no budget left.
    fn open_search(&mut self, shot: usize, task: &mut Task<'_, '_>) -> Option<usize> {
        let slot = self.open.trailing_ones() as usize;
        let search = &mut self.searches[slot];
        let seed = task.read_syndrome(shot, &mut search.syndrome);
        if let Some(priors) = task.own_priors(shot) {
            soft::shot_costs(task.problem, task.part, priors, &mut search.costs);
        }
        if search.syndrome.is_empty()
            && task.config.stop_early
            && search.costs.iter().all(|&c| c >= 0.0)
        {
            return None;
        }
        let outcome = &mut task.outcomes[shot];
        let cap = if task.config.max_work == 0 { u32::MAX } else { task.config.max_work };
        if outcome.iterations >= cap {
            outcome.converged &= search.syndrome.is_empty();
            return None;
        }
        search.open(shot, seed, cap - outcome.iterations);
        self.open |= 1 << slot;
        Some(slot)
    }

    fn launch(&mut self, index: usize, slot: usize, task: &Task<'_, '_>) {
        let search = &mut self.searches[slot];
        search.lanes |= 1 << index;
        self.running |= 1 << index;
        if !search.costs.is_empty() {
            self.kernel.set_costs(index, &search.costs);
        }
        let (config, graph) = (task.config, &*task.part.graph);
        let mut lane =
            Lane { index, config, graph, controls: &mut self.controls, masks: &mut self.masks };
        self.chains[index].start(slot, search, &mut lane);
        self.clocks.chain_start[index] = self.sweeps;
        self.time_leg(index, config);
    }

    fn budget_end(&self, lane: usize) -> u64 {
        self.clocks.chain_start[lane] + u64::from(self.searches[self.chains[lane].search].budget)
    }

    fn time_leg(&mut self, lane: usize, config: &Config) {
        let end = self.sweeps + u64::from(self.chains[lane].leg_length(config));
        self.clocks.leg_end[lane] = end.min(self.budget_end(lane));
        self.clocks.last_change[lane] = self.sweeps + 1;
    }

    /// The lanes whose region decisions are too young to end a run. In a leg's first sweep regions
    /// know only their priors. In its second, a GF(4) region takes the Pauli that commutes with it from
    /// a belief that has just overshot, which turns single errors of small codes into logical ones.
    fn premature(&mut self, config: &Config) -> Mask {
        let (first, second) = (
            self.controls.new_leg,
            std::mem::replace(&mut self.last_new_leg, self.controls.new_leg),
        );
        match (config.decision, config.field) {
            (Decision::Qubit, _) => 0,
            (_, Field::Gf2) => first,
            (_, Field::Gf4) => first | second,
        }
    }

    /// The lanes whose leg has run out of iterations or of patience.
    fn expired(&mut self, patience: u32) -> Mask {
        let now = self.sweeps;
        let reached = |times: &[u64; MAX_LANES], delay: u32| {
            (0..MAX_LANES).fold(0, |mask, lane| {
                mask | Mask::from(times[lane] + u64::from(delay) <= now) << lane
            })
        };
        let mut expired = reached(&self.clocks.leg_end, 0);
        if patience > 0 {
            bits::ones(self.masks.changed()).for_each(|lane| self.clocks.last_change[lane] = now);
            expired |= reached(&self.clocks.last_change, patience);
        }
        expired & self.running
    }

    /// Ends the legs and the chains that the last sweep finished.
    fn react(&mut self, task: &mut Task<'_, '_>) {
        let (config, graph) = (task.config, &*task.part.graph);
        let satisfied = self.masks.satisfied(graph, self.running);
        if let Some(trace) = &mut task.trace {
            trace.push(self.trace_step(graph, task.index));
        }
        let is_premature = self.premature(config);
        (self.controls.new_leg, self.controls.new_run) = (0, 0);
        let due = self.expired(config.patience)
            | if config.stop_early { satisfied & !is_premature } else { 0 };
        if due == 0 {
            return;
        }
        self.masks.list_guesses(due);
        for index in bits::ones(due) {
            if self.running >> index & 1 == 0 {
                continue; // An earlier chain has just settled its shot.
            }
            let solved = satisfied >> index & 1 == 1;
            let may_go_on = !solved && self.sweeps < self.budget_end(index);
            let chain = &mut self.chains[index];
            if may_go_on && config.max_work > 0 {
                chain.read_guess(index, &self.masks);
                self.searches[chain.search]
                    .consider(&chain.guess, self.masks.residual(index).count());
            }
            let mut lane =
                Lane { index, config, graph, controls: &mut self.controls, masks: &mut self.masks };
            if may_go_on && chain.advance(&mut lane) {
                self.time_leg(index, config);
                continue;
            }
            chain.read_guess(index, &self.masks);
            chain.unmet = if solved { 0 } else { self.masks.residual(index).count() };
            chain.iterations = (self.sweeps - self.clocks.chain_start[index]) as u32;
            self.running ^= 1 << index;
            self.waiting |= 1 << index;
            let slot = chain.search;
            self.absorb_chains(slot, task);
        }
    }

    /// Hands a search its finished chains in order, which makes its answer independent of timing.
    fn absorb_chains(&mut self, slot: usize, task: &mut Task<'_, '_>) {
        loop {
            let search = &mut self.searches[slot];
            let is_next = |&lane: &usize| self.chains[lane].index == search.absorbed;
            let Some(lane) = bits::ones(search.lanes & self.waiting).find(is_next) else { return };
            let (chain, was_unsolved) = (&self.chains[lane], search.solutions == 0);
            let Chain { index, iterations, splits, unmet, .. } = *chain;
            let candidate = Candidate { guess: &chain.guess, unmet, index, iterations, splits };
            let is_settled =
                search.absorb(&candidate, task.config, &task.part.graph, &mut self.merger);
            self.useful_sweeps += u64::from(chain.iterations);
            if task.batch.posteriors.is_some()
                && was_unsolved
                && (is_settled || search.solutions > 0)
            {
                let priors = task.own_priors(search.shot).unwrap_or(task.problem.priors());
                let rows = task.batch.posteriors.as_deref_mut().unwrap_or_default();
                let row = &mut rows[search.shot * task.widths.errors..];
                let baseline = &task.layout.baseline.correction;
                Posteriors { row, priors, baseline }.add(
                    task.part,
                    &*self.kernel,
                    lane,
                    &chain.committed,
                );
            }
            if is_settled {
                task.write_answer(search);
                self.running &= !search.lanes;
                self.waiting &= !search.lanes;
                self.open ^= 1 << slot;
                return;
            }
            self.waiting ^= 1 << lane;
            search.lanes ^= 1 << lane;
            if search.lanes == 0 {
                self.launch(lane, slot, task);
            }
        }
    }

    /// Describes the one running lane of a traced shot.
    #[cold]
    fn trace_step(&mut self, graph: &Graph, part: usize) -> TraceStep {
        let lane = self.running.trailing_zeros() as usize;
        let state = self.kernel.thermodynamics(lane, &self.masks.syndrome);
        self.masks.list_guesses(1 << lane);
        let chain = &mut self.chains[lane];
        chain.read_guess(lane, &self.masks);
        TraceStep {
            part,
            start: (self.controls.new_leg >> lane & 1 == 1).then(|| chain.leg_start()),
            energy: state.energy,
            entropy: state.entropy,
            guess_weight: graph.values(&chain.guess).count(),
            residual_weight: self.masks.residual(lane).count(),
        }
    }
}
