//! Finds the confidence below which a part's answers are in doubt.

use super::sample::Sample;
use super::{MAX_WORK, Setup};
use crate::config::Config;
use crate::driver::engine::Engine;
use crate::error::Result;
use crate::plan::graph::structure::Zone;
use crate::plan::judge::Thresholds;

/// The least share of the shots that is in doubt, at the usual zeal. Each takes a second candidate,
/// and a larger share catches few more failures.
const SHARE: f64 = 0.035;
/// Their further iterations add this share to those that all shots take beyond their first leg. It
/// trades time for failures in much noise.
const FURTHER_WORK: f64 = 0.3;
/// On a graph of so many edges, each shot also pays for one further iteration, since its time is
/// mostly scalar code. On a larger one it pays for fewer. It is the same trade in little noise.
const SMALL_EDGES: f64 = 900.0;
/// The share grows once its shots get so many iterations each, since more would mend fewer.
const USUAL_EFFORT: f64 = 30.0;
/// Landmarks see every rival, so this much of the share and of the work does as well.
const WITH_LANDMARKS: f64 = 0.5;
/// Shots in doubt lack at least so many nats on average. A small sample may show less by chance.
const LEAST_LACK: f32 = 4.0;
impl Engine {
    pub(super) fn calibrate_doubt(&mut self, setup: Setup<'_>) -> Result<()> {
        let Setup { part, config, .. } = setup;
        let known = &part.judge_tables().thresholds;
        let found = self.setting(known, Thresholds::NONE, |own| own.sample_doubt(setup))?;
        self.tools.critic.iter_mut().for_each(|critic| critic.thresholds = found);
        // A window is cleared before it comes to an engine.
        let is_closed = part.zones.iter().all(|&zone| zone == Zone::Closed);
        self.tools.clearing = is_closed.then(|| super::clearing(part, config)).flatten();
        Ok(())
    }

    fn sample_doubt(&mut self, setup: Setup<'_>) -> Result<Thresholds> {
        let Setup { part, config, .. } = setup;
        let (mut confidences, mut searched, mut late) = (Vec::new(), 0, 0);
        let sample = Sample::new(config, part, 1.0);
        let capped = Setup { config: &Config { max_work: MAX_WORK, ..config.clone() }, ..setup };
        self.rehearse(&sample.errors(sample.shots), capped, &mut |_, search, tools| {
            confidences.push(search.confidence(0.0, config, part, tools));
            searched += u32::from(search.outcome.iterations > 0);
            late += search.outcome.iterations.saturating_sub(config.iterations);
        })?;
        let has_landmarks = part.judge_tables().landmarks().is_some();
        let zeal = f64::from(config.zeal().min(2).pow(2))
            * if has_landmarks { WITH_LANDMARKS } else { 1.0 };
        let for_a_shot = (SMALL_EDGES / self.edges as f64).sqrt().min(1.0);
        let further = zeal * (for_a_shot * f64::from(searched) + FURTHER_WORK * f64::from(late));
        let shots = sample.shots as f64;
        let doubted = (SHARE * zeal * shots).max(further / USUAL_EFFORT).min(config.doubt * shots);

        confidences.sort_by(f32::total_cmp);
        confidences.truncate(doubted as usize + 1);
        let doubt = confidences.last().copied().unwrap_or(0.0);
        // With landmarks the confidence is a cautious one, and an answer that has any is safe.
        let doubt = if has_landmarks { doubt.min(0.0) } else { doubt };
        let lack: f32 = confidences.iter().map(|&own| (doubt - own).max(0.0)).sum();
        let lack = lack.max(LEAST_LACK * confidences.len().max(1) as f32);
        Ok(Thresholds {
            doubt,
            // In very little noise the sample has no work to go by.
            iterations_for_a_nat: (further as f32 / lack).max(1.0),
        })
    }
}
