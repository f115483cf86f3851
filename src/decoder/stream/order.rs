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

    pub(super) fn by_time(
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
        self.config().round_order == RoundOrder::Auto && self.is_out_of_order()
    }

    pub(super) fn is_out_of_order(&self) -> bool {
        let source = self.compiled.whole.problem.timeline().rounds.source;
        matches!(source, Source::Coordinate { is_ascending: false, .. })
    }
}
