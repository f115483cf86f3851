//! Makes streams that take the checks as they are listed, or by time.

use std::sync::Arc;

use super::Stream;
use crate::config::{Config, Regions, RoundOrder};
use crate::error::Result;
use crate::plan::Compiled;
use crate::problem::rounds::Source;
use crate::problem::rounds::by_time::ByTime;

impl Stream {
    pub(crate) fn of_decoder(compiled: &Arc<Compiled>, shots: usize) -> Result<Self> {
        let Compiled { config, whole, .. } = &**compiled;
        if config.round_order == RoundOrder::Time
            && let Some(sorted) = ByTime::new(&whole.problem, &config.timing()?)?
        {
            return Self::by_time(sorted, config.clone(), shots);
        }
        Self::new(Arc::clone(compiled), None, shots)
    }

    #[cfg(feature = "formats")]
    pub(crate) fn from_model<N: AsRef<str>, V: AsRef<str>>(
        model: crate::problem::model::Model,
        options: &[(N, V)],
        shots: usize,
    ) -> Result<Self> {
        use crate::problem::model::Model;
        use crate::problem::rounds::Timing;

        /// So many passes of each block show whether a model is in order, and so can stay folded.
        const TELLING_PASSES: usize = 64;
        let timing = Config::timing_of(options)?;
        let config_for =
            |problem: &_| crate::driver::runnable(Config::from_options(problem, options)?);
        let sort = |model: &Model, timing| ByTime::new(&model.unroll(&Timing::Unsaid)?, timing);
        // Sizes speak of the full model.
        let of_axis = if let Timing::Sizes(_) = timing { Timing::Unsaid } else { timing.clone() };
        if Config::round_order_of(options)? == RoundOrder::Time
            && sort(&model.shortened(TELLING_PASSES, 1).0, &of_axis)?.is_some()
            && let Some(sorted) = sort(&model, &timing)?
        {
            let config = config_for(&sorted.problem)?;
            return Self::by_time(sorted, config, shots);
        }
        Self::new(Arc::new(Compiled::of_model(model, &timing, config_for)?), None, shots)
    }

    #[cfg(feature = "formats")]
    pub(crate) fn endless<N: AsRef<str>, V: AsRef<str>>(
        model: &crate::problem::model::Model,
        options: &[(N, V)],
        shots: usize,
    ) -> Result<Self> {
        let config_for =
            |problem: &_| crate::driver::runnable(Config::from_options(problem, options)?);
        let stream = Self::new(
            Arc::new(Compiled::endless(model, &Config::timing_of(options)?, config_for)?),
            None,
            shots,
        )?;
        let source = stream.compiled.whole.problem.timeline().rounds.source;
        crate::error::ensure!(
            stream.config().round_order != RoundOrder::Time
                || !matches!(source, Source::Coordinate { is_ascending: false, .. }),
            Config,
            "round_order: an open-ended stream needs a model that lists its detectors by time"
        );
        Ok(stream)
    }

    fn by_time(
        ByTime { problem, checks }: ByTime,
        mut config: Config,
        shots: usize,
    ) -> Result<Self> {
        if let Regions::Groups(groups) = &mut config.regions {
            let mut numbers = vec![0; checks.len()];
            (0..).zip(&checks).for_each(|(number, &check)| numbers[check as usize] = number);
            for check in groups.iter_mut().flatten() {
                *check = numbers.get(*check as usize).copied().unwrap_or(*check);
            }
        }
        Self::new(Arc::new(Compiled::new(&problem, config)?), Some(checks.into()), shots)
    }

    /// Whether the model lists its detectors out of the order of their times, and
    /// [`Config::round_order`] names neither order. Pushes in the wrong one can have the right
    /// widths, and then get wrong answers.
    pub fn is_order_ambiguous(&self) -> bool {
        let source = self.compiled.whole.problem.timeline().rounds.source;
        self.config().round_order == RoundOrder::Auto
            && matches!(source, Source::Coordinate { is_ascending: false, .. })
    }
}
