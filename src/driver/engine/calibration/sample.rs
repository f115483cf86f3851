//! Shots of a part's own noise.

use super::Setup;
use crate::bits;
use crate::code::Matrix;
use crate::config::Config;
use crate::driver::engine::Engine;
use crate::driver::flight::Flight;
use crate::driver::task::{Feed, Task};
use crate::error::Result;
use crate::noise::cost::probability;
use crate::plan::layout::part::Part;
use crate::random::{Stream, mix};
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
        let shots = shots.clamp(SHOTS.0, SHOTS.1).min(16 * costs.len());
        Self { part, seed: config.seed, trials: Trials::new(rates.enumerate()), shots }
    }

    /// The errors of the first shots, each as its bits.
    pub fn errors(&self, shots: usize) -> Matrix {
        let shot = |shot: usize| {
            let mut bits = Vec::new();
            self.trials.draw(&mut Stream::new(self.seed, shot as u64), |error, _| {
                bits.extend(self.part.error_bits(error));
            });
            bits::cancel_pairs(&mut bits);
            bits
        };
        Matrix::collect(self.part.graph.num_bits(), (0..shots.min(self.shots)).map(shot))
    }
}

/// Is shown the bits of a shot's errors, and its search.
type Look<'a> = &'a mut dyn FnMut(&[u32], &Search, &mut Tools);

impl Engine {
    /// Decodes the syndromes of some errors, and shows `look` those that are not empty, in any
    /// order.
    pub(super) fn rehearse(
        &mut self,
        errors: &Matrix,
        setup: Setup<'_>,
        look: Look<'_>,
    ) -> Result<()> {
        let is_spent = self.tools.completer.allowance.is_spent();
        let feed = &mut Rehearsal { errors, setup, is_spent, look };
        let plain = Task::plain(setup.config, setup.part, feed, setup.interrupt);
        self.decode(&mut Task { wants_only_predictions: true, ..plain })
    }
}

struct Rehearsal<'a, 'b> {
    errors: &'a Matrix,
    setup: Setup<'a>,
    /// Whether the finisher's allowance is, which ends the sample.
    is_spent: bool,
    look: Look<'b>,
}

impl Feed for Rehearsal<'_, '_> {
    fn len(&self) -> usize {
        self.errors.num_rows()
    }

    fn syndrome_weight(&self, _: usize) -> u32 {
        0
    }

    fn read(&mut self, item: usize, flight: &mut Flight) -> Option<u32> {
        (!self.is_spent).then_some(())?;
        let Setup { part, config, .. } = self.setup;
        part.graph.bit_checks.sum_rows(self.errors.row(item))[..]
            .clone_into(&mut flight.search.syndrome);
        flight.search.priors.clear();
        (flight.shot, flight.seed) = (item, mix(config.seed, item as u64));
        (!flight.search.syndrome.is_empty()).then_some(config.max_work)
    }

    fn write_answer(&mut self, flight: &mut Flight, tools: &mut Tools) {
        self.is_spent = tools.completer.allowance.is_spent();
        (self.look)(self.errors.row(flight.shot), &flight.search, tools);
    }
}
