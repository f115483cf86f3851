//! Finds how suspicious a part's answers usually are, how close to another class, and whether many
//! of its shots are clear.

use super::Setup;
use super::sample::{SHOTS, Sample};
use crate::config::Config;
use crate::driver::engine::Engine;
use crate::error::Result;
use crate::plan::judge::doubt::{Calibration, DoubtTables};
use crate::plan::layout::part::Part;
use crate::plan::paths::Crossings;
use crate::search::Clearing;

/// A shot that takes more iterations is in doubt anyway.
const MAX_WORK: u32 = 200;
/// The iterations that the searches of a shot in doubt are worth, however short a chain is.
const LEAST_EFFORT: u32 = 40;
/// Unless that is more than [`Config::doubt`], so many shots are in doubt that one more chain for
/// each would add this share to the iterations beyond the first. But never fewer than the least.
const ADDED_WORK: f64 = 0.55;
const LEAST_SHARE: f64 = 0.004;
/// Links can make another class lighter by some nats than its bits' own costs say.
const CLOSE_WITH_LINKS: f32 = 4.0;
/// At most this share of the shots is in doubt for being close.
const CLOSE_SHARE: f64 = 0.02;
/// Closeness finds most of the shots that suspicion would, which then gets this much of its share.
const BESIDE_CLOSENESS: f64 = 0.2;
/// On a smaller graph, a sweep costs a shot little more than clearing it would.
const CLEARED_EDGES: u64 = if cfg!(fuzzing) { 0 } else { 4096 };
/// What a clear shot's margin has beyond the worth of links, in nats. It leaves about e^-5 of the
/// failures.
const SAFETY: f32 = 10.0;

fn clearing(part: &Part, config: &Config) -> Option<Clearing> {
    let Crossings { edges, landmarks, .. } = part.crossings()?;
    Clearing::new(landmarks.as_ref()?, edges, SAFETY * config.zeal() as f32)
}

impl Engine {
    pub(super) fn calibrate_doubt(&mut self, tables: &DoubtTables, setup: Setup<'_>) -> Result<()> {
        let Setup { part, config, .. } = setup;
        let found = self
            .setting(&tables.calibration, Calibration::NO_DOUBT, |own| own.sample_doubt(setup))?;
        self.tools.critic.iter_mut().for_each(|critic| critic.calibration = found);
        self.tools.clearing = found.is_worth_clearing.then(|| clearing(part, config)).flatten();
        Ok(())
    }

    fn sample_doubt(&mut self, setup: Setup<'_>) -> Result<Calibration> {
        let Setup { part, config, .. } = setup;
        let close = if part.couplings.is_some() { CLOSE_WITH_LINKS } else { f32::NEG_INFINITY };
        let (mut suspicions, mut added, mut iterations) = (Vec::new(), Vec::new(), 0);
        let (sample, capped) =
            (Sample::new(config, part, 1.0), &Config { max_work: MAX_WORK, ..config.clone() });
        sample.decode(
            0..sample.shots,
            self,
            Setup { config: capped, ..setup },
            &mut |search, tools| {
                let [suspicion, least_added] = search.signs(close, config, part, tools);
                suspicions.push(suspicion);
                added.push(least_added);
                iterations += u64::from(search.outcome.iterations.saturating_sub(1));
            },
        )?;
        suspicions.sort_by(|a, b| b.total_cmp(a));
        added.sort_by(f32::total_cmp);

        let chains = iterations as f64 / f64::from(config.chain_iterations().max(LEAST_EFFORT));
        let (zeal, shots) = (f64::from(config.zeal().pow(2)), sample.shots as f64);
        let affordable = (ADDED_WORK * zeal * chains).max(LEAST_SHARE * shots);
        let has_landmarks = part.crossings().is_some_and(|own| own.landmarks.is_some());
        let affordable = if has_landmarks { BESIDE_CLOSENESS * affordable } else { affordable };
        let [doubted, near] = [affordable, CLOSE_SHARE * zeal * shots]
            .map(|own| own.min(config.doubt * shots) as usize);
        Ok(Calibration {
            tolerance: suspicions.get(doubted).copied().unwrap_or(0.0),
            close_margin: added.get(near).copied().unwrap_or(close),
            is_worth_clearing: self.clears_many(&sample, part, config),
        })
    }

    /// Whether a third of the shots are clear. Under a work cap none may be, since the next part
    /// depends on the iterations.
    fn clears_many(&mut self, sample: &Sample<'_>, part: &Part, config: &Config) -> bool {
        let is_allowed = self.edges >= CLEARED_EDGES && config.stop_early && config.max_work == 0;
        let clearing = is_allowed.then(|| clearing(part, config)).flatten();
        let Some((mut clearing, tables)) = clearing.zip(part.crossings()) else { return false };
        let flight = &mut self.flights[0];
        let clear = (0..SHOTS.0).filter(|&shot| {
            sample.draw(shot, flight);
            clearing.solve(&flight.search.syndrome, &tables.edges, &part.graph).is_some()
        });
        3 * clear.count() > SHOTS.0
    }
}
