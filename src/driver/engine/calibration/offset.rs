//! Chooses min-sum's offset. The one that takes the fewest iterations also tends to fail least.

use super::sample::Sample;
use super::{MAX_WORK, Setup};
use crate::config::Config;
use crate::driver::engine::Engine;
use crate::error::Result;
use crate::noise::cost::compressed;

/// The offsets that are tried, as shares of a typical error's cost. Bytes hold them exactly.
const SHARES: [f32; 4] = [2.0 / 11.0, 3.0 / 11.0, 4.0 / 11.0, 5.0 / 11.0];
/// Of each trial. More would slow the start, and seldom change the choice.
const MOST_SHOTS: usize = 256;
/// Shots of fewer iterations, on average, tell no offsets apart, and nor do those that mostly meet
/// the cap. So the sample's noise is scaled by up to so many steps.
const TELLING_ITERATIONS: [u64; 2] = [8, 60];
const NOISE_STEP: f64 = 1.3;
const MOST_STEPS: usize = 8;
/// An offset that leaves more of the iterations only ends searches sooner, and fails more often.
const WORTHWHILE: f64 = 0.65;

impl Engine {
    /// In nats.
    pub(super) fn choose_offset(&mut self, setup: Setup<'_>) -> Result<f32> {
        let config = &Config { max_work: MAX_WORK, ..setup.config.clone() };
        let (graph, setup) = (&*setup.part.graph, Setup { config, ..setup });
        self.kernel.set_offset(0.0);
        let typical = graph.typical(|slot| compressed(graph.costs[slot]));
        let (sample, without) = self.telling_sample(setup)?;
        let (mut best, mut least) = (0.0, without);
        for offset in SHARES.map(|share| share * typical.max(0.0)) {
            self.kernel.set_offset(offset);
            let iterations = self.iterations(&sample, MOST_SHOTS, setup)?;
            if iterations >= least {
                break;
            }
            (best, least) = (offset, iterations);
        }
        Ok(if (least as f64) < WORTHWHILE * without as f64 { best } else { 0.0 })
    }

    /// With its iterations.
    fn telling_sample<'a>(&mut self, setup: Setup<'a>) -> Result<(Sample<'a>, u64)> {
        let Setup { part, config, .. } = setup;
        let (mut sample, mut scale) = (Sample::new(config, part, 1.0), 1.0);
        for _ in 0..MOST_STEPS {
            let shots = sample.shots.min(MOST_SHOTS / 4);
            let mean = self.iterations(&sample, shots, setup)? / shots.max(1) as u64;
            if mean < TELLING_ITERATIONS[0] && scale >= 1.0 {
                scale *= NOISE_STEP;
            } else if mean > TELLING_ITERATIONS[1] && scale <= 1.0 {
                scale /= NOISE_STEP;
            } else {
                break;
            }
            sample = Sample::new(config, part, scale);
        }
        let iterations = self.iterations(&sample, MOST_SHOTS, setup)?;
        Ok((sample, iterations))
    }

    fn iterations(&mut self, sample: &Sample<'_>, shots: usize, setup: Setup<'_>) -> Result<u64> {
        let mut sum = 0;
        self.rehearse(&sample.errors(shots), setup, &mut |_, search, _| {
            sum += u64::from(search.outcome.iterations);
        })?;
        Ok(sum)
    }
}
