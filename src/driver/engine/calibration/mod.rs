//! Suits an engine to its part, by decoding a seeded sample of the part's own noise.
//!
//! The first engine of a part does that, for all. Work is counted and never timed, so every machine
//! comes to the same settings.

mod clearance;
mod doubt;
mod logicals;
mod offset;
mod sample;

use std::sync::OnceLock;

pub use self::clearance::clearing;
use super::Engine;
use crate::config::{Config, Offset};
use crate::driver::task::Task;
use crate::error::Result;
use crate::once::get_or_build;
use crate::plan::layout::part::Part;
use crate::search::Allowance;

/// What the finisher may spend on each setting: about half a second. Beyond the threshold its
/// clusters span the problem, and a sample would take the cube of that size.
const FINISHING: Allowance = Allowance(5e11);

/// The iterations of one shot in a sample. More would slow the start, and change no setting much.
const MAX_WORK: u32 = 100;

/// What a calibration is for.
#[derive(Clone, Copy)]
struct Setup<'a> {
    part: &'a Part,
    config: &'a Config,
    interrupt: Option<&'a (dyn Fn() -> bool + Sync)>,
}

impl Engine {
    /// Takes the settings that a task needs. Its counters leave that work out.
    #[inline]
    pub(super) fn calibrate(&mut self, task: &Task<'_>) -> Result<()> {
        if self.is_calibrated && !task.feed.wants_confidences() {
            return Ok(());
        }
        let counters = (self.useful_sweeps, self.lane_sweeps);
        let result = self.take_settings(task);
        (self.useful_sweeps, self.lane_sweeps) = counters;
        result
    }

    fn take_settings(&mut self, task: &Task<'_>) -> Result<()> {
        let Task { part, config, interrupt, .. } = *task;
        let setup = Setup { part, config, interrupt };
        let mut offset = if let Offset::Nats(nats) = config.offset { nats as f32 } else { 0.0 };
        if let Some(finishing) = &part.finishing
            && config.offset == Offset::Auto
            && config.is_layered_min_sum()
        {
            offset = self.setting(&finishing.offset, 0.0, |own| own.choose_offset(setup))?;
            self.kernel.set_offset(offset);
        }
        if (config.doubts() || task.feed.wants_confidences())
            && part.judge_tables().landmarks().is_none()
        {
            get_or_build(&part.judge_tables().logicals, || logicals::gather(setup, offset))?;
        }
        if config.doubts() && !self.is_calibrated {
            self.calibrate_doubt(setup)?;
        }
        self.is_calibrated = true;
        Ok(())
    }

    /// The one that is known or that `find` finds, or `plain` if its sample costs too much.
    fn setting<T: Copy>(
        &mut self,
        known: &OnceLock<T>,
        plain: T,
        find: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let bounded = || {
            self.tools.completer.allowance = FINISHING;
            let found = find(self);
            let left = std::mem::replace(&mut self.tools.completer.allowance, Allowance::UNLIMITED);
            found.map(|own| if left.is_spent() { plain } else { own })
        };
        get_or_build(known, bounded).copied()
    }
}
