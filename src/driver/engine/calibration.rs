//! Finds how suspicious a part's answers usually are, and whether many of its shots are clear, from
//! a seeded sample of its noise.

use std::sync::Arc;

use super::Engine;
use crate::bits;
use crate::config::Config;
use crate::driver::flight::Flight;
use crate::driver::task::{Feed, Task};
use crate::noise::cost::probability;
use crate::plan::clearance::ClearanceTables;
use crate::plan::doubt::DoubtTables;
use crate::plan::part::{Part, Zone};
use crate::random::Stream;
use crate::search::{Clearing, OwnPriors, Tools};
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
/// On a smaller graph, a sweep costs a shot little more than clearing it would.
const CLEARED_EDGES: u64 = if cfg!(fuzzing) { 0 } else { 4096 };
/// What a clear shot's margin has beyond the worth of links, in nats. It leaves about e^-5 of the
/// failures.
const SAFETY: f32 = 10.0;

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

impl<'a> Sample<'a> {
    fn new(config: &'a Config, part: &'a Part) -> Self {
        let priors = OwnPriors::default();
        let context = priors.context(config, part);
        let costs =
            part.finishing.as_ref().map_or(context.costs, |own| context.errors(own).1.costs);
        let trials = Trials::new(costs.iter().map(|&cost| probability(cost.into())).enumerate());
        // A tiny part has few shots to tell apart.
        let shots = EDGES / (part.graph.edges.num_entries() + 1);
        let shots = shots.clamp(SHOTS.0, SHOTS.1).min(4 * costs.len());
        Self { config, part, trials, shots, suspicions: Vec::new(), iterations: 0 }
    }
}

impl Engine {
    /// The first engine of a part takes the sample, for all.
    pub(super) fn calibrate(&mut self, part: &Part, config: &Config) {
        let Some(tables) = part.finishing.as_ref().and_then(|own| own.doubt.as_ref()) else {
            return;
        };
        let tolerance = *tables.tolerance.get_or_init(|| self.tolerance(part, config));
        self.tools.critic.iter_mut().for_each(|critic| critic.tolerance = tolerance);
        let clearance = tables.clearance.get_or_init(|| self.clearance(tables, part, config));
        let both = clearance.as_ref().zip(tables.crossings.as_ref());
        self.tools.clearing = both.map(|(tables, (edges, _))| Clearing::new(tables, edges));
    }

    /// `None` unless a third of the shots are clear. The next window needs a window's errors, and
    /// under a work cap the next part depends on the iterations.
    fn clearance(
        &mut self,
        doubt: &DoubtTables,
        part: &Part,
        config: &Config,
    ) -> Option<Arc<ClearanceTables>> {
        let (graph, (edges, flipping)) = (&*part.graph, doubt.crossings.as_ref()?);
        let is_edge = |checks: &[u32]| part.is_decided(checks) || checks.len() <= 2;
        let is_suited = self.edges >= CLEARED_EDGES
            && config.stop_early
            && config.max_work == 0
            && graph.least_cost > 0.0
            && !graph.has_forbidden
            && part.zones.iter().all(|&zone| zone == Zone::Closed)
            && graph.bit_checks.rows().all(is_edge);
        is_suited.then_some(())?;
        let (couplings, safety) = (part.couplings.as_deref(), SAFETY * config.zeal() as f32);
        let tables = Arc::new(ClearanceTables::new(graph, couplings, edges, flipping, safety)?);
        let (mut sample, mut clearing) = (Sample::new(config, part), Clearing::new(&tables, edges));
        let flight = &mut self.flights[0];
        let clear = (0..SHOTS.0).filter(|&shot| {
            sample.read(shot, flight);
            clearing.solve(&flight.search.syndrome, edges, &graph.costs).is_some()
        });
        (3 * clear.count() > SHOTS.0).then_some(tables)
    }

    /// The suspicion above which a shot is in doubt.
    fn tolerance(&mut self, part: &Part, config: &Config) -> f32 {
        let config = &Config { max_work: MAX_WORK, ..config.clone() };
        let mut sample = Sample::new(config, part);
        let shots = sample.shots;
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
