//! Makes streams from models whose `repeat` blocks are still folded.

use std::sync::Arc;

use super::Stream;
use crate::config::{Config, RoundOrder};
use crate::driver::runnable;
use crate::error::{Result, ensure};
use crate::plan::Compiled;
use crate::problem::model::Model;
use crate::problem::rounds::Timing;
use crate::problem::rounds::by_time::ByTime;

/// So many passes of each block show whether a model is in order, and so can stay folded.
const TELLING_PASSES: usize = 64;

impl Stream {
    pub(crate) fn from_model<N: AsRef<str>, V: AsRef<str>>(
        model: Model,
        options: &[(N, V)],
        shots: usize,
    ) -> Result<Self> {
        let timing = Config::timing_of(options)?;
        let config_for = |problem: &_| runnable(Config::from_options(problem, options)?);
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

    pub(crate) fn endless<N: AsRef<str>, V: AsRef<str>>(
        model: &Model,
        options: &[(N, V)],
        shots: usize,
    ) -> Result<Self> {
        let config_for = |problem: &_| runnable(Config::from_options(problem, options)?);
        let compiled = Compiled::endless(model, &Config::timing_of(options)?, config_for)?;
        let stream = Self::new(Arc::new(compiled), None, shots)?;
        ensure!(
            stream.config().round_order != RoundOrder::Time || !stream.is_out_of_order(),
            Config,
            "round_order: an open-ended stream needs a model that lists its detectors by time"
        );
        Ok(stream)
    }
}
