//! Finds how suspicious a part's answers usually are, by decoding a seeded sample of its noise.

use super::Engine;
use crate::bits;
use crate::config::Config;
use crate::driver::flight::Flight;
use crate::driver::task::{Feed, Task};
use crate::noise::cost::probability;
use crate::plan::part::Part;
use crate::random::Stream;
use crate::search::{OwnPriors, Tools};
use crate::trials::Trials;

/// The sample has about so many edges in all, within these numbers of shots.
const EDGES: usize = 1 << 23;
const SHOTS: (usize, usize) = (64, 1024);
/// A shot that takes more iterations is in doubt anyway.
const MAX_WORK: u32 = 200;
/// The iterations that the searches of a shot in doubt are worth, however short a chain is.
const LEAST_EFFORT: u32 = 40;
/// Unless that is more than [`Config::doubt`], so many shots are in doubt that one more chain for
/// each would add this share to the iterations beyond the first. But never fewer than the least.
const ADDED_WORK: f64 = 0.55;
const LEAST_SHARE: f64 = 0.004;

struct Sample<'a> {
    config: &'a Config,
    part: &'a Part,
    trials: Trials,
    shots: usize,
    suspicions: Vec<f32>,
    iterations: u64,
}

impl Feed for Sample<'_> {
    fn len(&self) -> usize {
        self.shots
    }

    fn syndrome_weight(&self, _: usize) -> u32 {
        0
    }

    fn read(&mut self, item: usize, flight: &mut Flight) -> Option<u32> {
        let (mut random, syndrome) =
            (Stream::new(self.config.seed, item as u64), &mut flight.search.syndrome);
        syndrome.clear();
        self.trials.draw(&mut random, |error, _| {
            for bit in self.part.error_bits(error) {
                self.part
                    .graph
                    .bit_checks
                    .row(bit as usize)
                    .iter()
                    .for_each(|&check| bits::toggle(syndrome, check));
            }
        });
        flight.seed = random.word();
        (!syndrome.is_empty()).then_some(self.config.max_work)
    }

    fn write_answer(&mut self, flight: &mut Flight, tools: &mut Tools) {
        self.iterations += u64::from(flight.search.outcome.iterations.saturating_sub(1));
        self.suspicions.push(flight.search.suspicion(self.config, self.part, tools));
    }
}

impl Engine {
    /// The suspicion above which a shot is in doubt.
    pub(super) fn tolerance(&mut self, part: &Part, config: &Config) -> f32 {
        let config = &Config { max_work: MAX_WORK, ..config.clone() };
        let priors = OwnPriors::default();
        let context = priors.context(config, part);
        let costs =
            part.finishing.as_ref().map_or(context.costs, |own| context.errors(own).1.costs);
        let trials = Trials::new(costs.iter().map(|&cost| probability(cost.into())).enumerate());
        // A tiny part has few shots to tell apart.
        let shots =
            (EDGES / (self.edges as usize + 1)).clamp(SHOTS.0, SHOTS.1).min(4 * costs.len());
        let mut sample =
            Sample { config, part, trials, shots, suspicions: Vec::new(), iterations: 0 };
        let mut task =
            Task { wants_only_predictions: true, ..Task::plain(config, part, &mut sample, None) };
        // Only an interrupt can fail a run.
        let _ = self.run(&mut task);
        (self.useful_sweeps, self.lane_sweeps) = (0, 0);

        let chains =
            sample.iterations as f64 / f64::from(config.chain_iterations().max(LEAST_EFFORT));
        let affordable = ADDED_WORK * f64::from(config.zeal().pow(2)) * chains;
        let doubted = affordable.max(LEAST_SHARE * shots as f64).min(config.doubt * shots as f64);
        sample.suspicions.sort_by(|a, b| b.total_cmp(a));
        sample.suspicions.get(doubted as usize).copied().unwrap_or(0.0)
    }
}
