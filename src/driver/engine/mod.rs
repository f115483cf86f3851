//! Keeps the lanes of one part's kernel full.

mod cache;
mod calibration;
mod legs;
mod refill;

pub use self::cache::Engines;
pub use self::calibration::clearing;
use super::chain::Chain;
use super::clocks::Clocks;
use super::flight::Flight;
use super::masks::Masks;
use super::queue::Queue;
use super::task::Task;
use super::{Counters, TraceStep};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::kernel::{self, Controls, Kernel};
use crate::plan::graph::Graph;
use crate::plan::layout::part::Part;
use crate::search::Tools;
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
    /// The lanes whose costs some shot has changed.
    changed: Mask,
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
    is_calibrated: bool,
}

impl Engine {
    pub fn new(part: &Part, config: &Config) -> Self {
        let (graph, tables) = (&part.graph, part.tables.as_ref());
        let edges = graph.edges.num_entries() as u64;
        let work = tables.map_or(edges, |tables| tables.state_terms.num_entries() as u64);
        let kernel = kernel::build(part, config);
        let lanes = kernel.lanes();
        Self {
            is_calibrated: false,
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
            changed: 0,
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
        self.calibrate(task)?;
        self.decode(task)
    }

    fn decode(&mut self, task: &mut Task<'_>) -> Result<()> {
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
