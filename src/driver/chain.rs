//! One independent attempt at a shot, in one lane: its legs, splits and priors.

use super::Start;
use super::backlog::Backlog;
use super::flight::Flight;
use super::masks::Masks;
use crate::bits;
use crate::config::Config;
use crate::kernel::{Controls, fraction};
use crate::plan::graph::Graph;
use crate::random::{Stream, mix};

/// The rescaled rate |p - weight / n| can reach zero.
const MIN_RATE: f64 = 1e-4;

/// The least in a config that doubts, after the first chain. Chains that see the same priors repeat
/// each other's mistakes, and with more they converge slowly.
const LATER_JITTER: f64 = 0.15;

/// What a chain reads and sets when it starts a leg.
pub struct Lane<'a> {
    pub index: usize,
    pub config: &'a Config,
    pub graph: &'a Graph,
    pub controls: &'a mut Controls,
    pub masks: &'a mut Masks,
}

pub struct Chain {
    /// The engine's slot for the shot.
    pub flight: usize,
    /// The position in the shot's order of chains.
    pub index: u32,
    pub splits: u32,
    leg: u32,
    /// Advances with each draw.
    seed: u64,
    /// The mean error rate that the chain assumes before any split.
    rate: f64,
    /// The checks set in the lane's syndrome, which outlive the chain until the next clears them.
    syndrome: Vec<u32>,
    /// The sum of the guesses of the runs before this one.
    pub committed: Vec<u32>,
    /// `committed` plus the run's guess, as of the last [`Chain::read_guess`].
    pub guess: Vec<u32>,
    pub backlog: Backlog,
}

impl Chain {
    pub fn new(graph: &Graph) -> Self {
        Self {
            syndrome: Vec::with_capacity(graph.num_checks()),
            committed: Vec::with_capacity(graph.num_bits()),
            guess: Vec::with_capacity(graph.num_bits()),
            backlog: Backlog::new(graph.num_bits()),
            flight: 0,
            index: 0,
            splits: 0,
            leg: 0,
            seed: 0,
            rate: 0.0,
        }
    }

    /// Becomes the next chain of `flight`.
    pub fn start(&mut self, slot: usize, flight: &mut Flight, lane: &mut Lane<'_>) {
        (self.flight, self.index, self.splits) = (slot, flight.launched, 0);
        flight.launched = flight.launched.saturating_add(1);
        self.seed = mix(flight.seed, self.index.into());
        self.rate = lane.graph.mean_rate;
        if self.index > 0 && lane.config.restart_width > 0.0 {
            let mut random = Stream::new(self.seed, 0);
            let centre = self.rate.clamp(MIN_RATE, 0.499);
            let draws =
                std::iter::repeat_with(|| centre + lane.config.restart_width * random.normal());
            self.rate = { draws }.find(|&rate| rate > 0.0 && rate < 0.5).unwrap_or(centre);
        }
        let least_jitter = if self.index > 0 && lane.config.doubts() { LATER_JITTER } else { 0.0 };
        lane.controls.jitter[lane.index] = fraction(lane.config.jitter.max(least_jitter));
        self.committed.clear();
        self.backlog.clear();
        lane.masks.toggle(lane.index, &self.syndrome);
        self.syndrome.clone_from(&flight.search.syndrome);
        self.start_run(self.rate, lane);
    }

    /// A run after a split has one leg: what is left is small, and a new split serves it better.
    fn has_leg_left(&self, config: &Config) -> bool {
        self.splits == 0 && self.leg + 1 < config.legs
    }

    pub fn can_advance(&self, config: &Config) -> bool {
        self.has_leg_left(config)
            || (self.index >= config.split_after && self.splits < config.splits)
    }

    /// Moves on from a leg that failed, to the next leg or to a split.
    pub fn advance(&mut self, lane: &mut Lane<'_>) {
        let config = lane.config;
        if self.has_leg_left(config) {
            self.leg += 1;
            return self.start_leg(lane);
        }
        self.splits += 1;
        self.read_guess(lane.index, lane.masks);
        self.committed.clone_from(&self.guess);
        lane.masks.toggle(lane.index, &self.syndrome);
        lane.masks.list_unmet(lane.index, &mut self.syndrome);
        let mut rate = self.rate;
        if config.rescale_prior {
            // The last run's guess, as in the authors' program: the total one lowers the threshold.
            let weight = lane.graph.slots(lane.masks.listed_guess(lane.index)).count();
            rate = (rate - weight as f64 / lane.graph.num_variables() as f64)
                .abs()
                .clamp(MIN_RATE, 0.499);
        }
        self.start_run(rate, lane);
    }

    pub fn read_guess(&mut self, lane: usize, masks: &Masks) {
        bits::xor_sorted(&self.committed, masks.listed_guess(lane), &mut self.guess);
    }

    /// The iterations allowed in the current leg.
    pub fn leg_length(&self, config: &Config) -> u32 {
        if self.leg == 0 { config.iterations } else { config.leg_iterations }
    }

    /// What began with the current leg.
    pub fn leg_start(&self) -> Start {
        match (self.leg, self.splits, self.index) {
            (1.., _, _) => Start::Leg,
            (_, 1.., _) => Start::Split,
            (_, _, 1..) => Start::Restart,
            _ => Start::Part,
        }
    }

    fn start_run(&mut self, rate: f64, lane: &mut Lane<'_>) {
        let mean = lane.graph.mean_rate;
        let log_odds = |rate: f64| libm::log((1.0 - rate) / rate);
        let shift = if rate == mean { 0.0 } else { log_odds(rate) - log_odds(mean) };
        lane.masks.toggle(lane.index, &self.syndrome);
        lane.controls.new_run |= 1 << lane.index;
        lane.controls.cost_shift[lane.index] = shift as f32;
        lane.controls.jitter_seed.set(lane.index, self.seed >> 32);
        self.leg = 0;
        self.start_leg(lane);
    }

    fn start_leg(&mut self, lane: &mut Lane<'_>) {
        let Config { memory, memory_min, memory_max, .. } = *lane.config;
        let (middle, spread) = match self.leg_start() {
            Start::Part => (memory, 0.0),
            _ => ((memory_min + memory_max) / 2.0, (memory_max - memory_min) / 2.0),
        };
        self.seed = mix(self.seed, 0);
        lane.controls.new_leg |= 1 << lane.index;
        lane.controls.memory_seed.set(lane.index, self.seed);
        lane.controls.memory_middle[lane.index] = fraction(middle);
        lane.controls.memory_spread[lane.index] = fraction(spread);
    }
}
