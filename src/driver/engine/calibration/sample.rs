//! Shots of a part's own noise.

use std::ops::Range;

use super::Setup;
use crate::bits;
use crate::config::Config;
use crate::driver::engine::Engine;
use crate::driver::flight::Flight;
use crate::driver::task::{Feed, Task};
use crate::error::Result;
use crate::noise::cost::probability;
use crate::plan::layout::part::Part;
use crate::random::Stream;
use crate::search::{OwnPriors, Search, Tools};
use crate::trials::Trials;

/// The sample has about so many edges in all, within these numbers of shots.
const EDGES: usize = 1 << 23;
pub const SHOTS: (usize, usize) = (64, 1024);

pub struct Sample<'a> {
    part: &'a Part,
    seed: u64,
    trials: Trials,
    pub shots: usize,
}

impl<'a> Sample<'a> {
    /// The odds of every error are `scale` times the part's.
    pub fn new(config: &Config, part: &'a Part, scale: f64) -> Self {
        let priors = OwnPriors::default();
        let context = priors.context(config, part);
        let costs =
            part.finishing.as_ref().map_or(context.costs, |own| context.errors(own).1.costs);
        let shift = libm::log(scale);
        let rates = costs.iter().map(|&cost| probability(f64::from(cost) - shift));
        // A tiny part has few shots to tell apart.
        let shots = EDGES / (part.graph.edges.num_entries() + 1);
        let shots = shots.clamp(SHOTS.0, SHOTS.1).min(4 * costs.len());
        Self { part, seed: config.seed, trials: Trials::new(rates.enumerate()), shots }
    }

    /// Gives a flight the syndrome and the seed of a shot.
    pub fn draw(&self, shot: usize, flight: &mut Flight) {
        let (mut random, syndrome) =
            (Stream::new(self.seed, shot as u64), &mut flight.search.syndrome);
        syndrome.clear();
        self.trials.draw(&mut random, |error, _| {
            for bit in self.part.error_bits(error) {
                syndrome.extend(self.part.graph.bit_checks.row(bit as usize));
            }
        });
        bits::cancel_pairs(syndrome);
        flight.seed = random.word();
    }

    /// Shows `look` the search of each shot that has any fired check, in no order.
    pub fn decode(
        &self,
        shots: Range<usize>,
        engine: &mut Engine,
        Setup { config, interrupt, .. }: Setup<'_>,
        look: &mut dyn FnMut(&Search, &mut Tools),
    ) -> Result<()> {
        let (budget, is_spent) = (config.max_work, engine.tools.allowance.is_spent());
        let feed = &mut SampleFeed { sample: self, shots, budget, is_spent, look };
        let plain = Task::plain(config, self.part, feed, interrupt);
        engine.run(&mut Task { wants_only_predictions: true, ..plain })
    }
}

struct SampleFeed<'a> {
    sample: &'a Sample<'a>,
    shots: Range<usize>,
    budget: u32,
    /// Whether the finisher's allowance is, which ends the sample.
    is_spent: bool,
    look: &'a mut dyn FnMut(&Search, &mut Tools),
}

impl Feed for SampleFeed<'_> {
    fn len(&self) -> usize {
        self.shots.len()
    }

    fn syndrome_weight(&self, _: usize) -> u32 {
        0
    }

    fn read(&mut self, item: usize, flight: &mut Flight) -> Option<u32> {
        (!self.is_spent).then_some(())?;
        self.sample.draw(self.shots.start + item, flight);
        (!flight.search.syndrome.is_empty()).then_some(self.budget)
    }

    fn write_answer(&mut self, flight: &mut Flight, tools: &mut Tools) {
        self.is_spent = tools.allowance.is_spent();
        (self.look)(&flight.search, tools);
    }
}
