//! Suits an engine to its part, by decoding a seeded sample of the part's own noise.
//!
//! The first engine of a part does that, for all. Work is counted and never timed, so every machine
//! comes to the same settings.

mod doubt;
mod offset;
mod sample;

use std::sync::OnceLock;

use super::Engine;
use crate::config::{Config, Offset};
use crate::error::Result;
use crate::once::get_or_build;
use crate::plan::layout::part::Part;
use crate::search::Allowance;

/// What the finisher may spend on each setting: about half a second. Beyond the threshold its
/// clusters span the problem, and a sample would take the cube of that size.
const FINISHING: Allowance = Allowance(5e11);

/// What a calibration is for.
#[derive(Clone, Copy)]
struct Setup<'a> {
    part: &'a Part,
    config: &'a Config,
    interrupt: Option<&'a (dyn Fn() -> bool + Sync)>,
}

impl Engine {
    /// Does nothing once it has succeeded.
    #[inline]
    pub fn calibrate(
        &mut self,
        part: &Part,
        config: &Config,
        interrupt: Option<&(dyn Fn() -> bool + Sync)>,
    ) -> Result<()> {
        if self.is_calibrated {
            Ok(())
        } else {
            self.take_settings(Setup { part, config, interrupt })
        }
    }

    #[cold]
    fn take_settings(&mut self, setup: Setup<'_>) -> Result<()> {
        let Setup { part, config, .. } = setup;
        if let Some(finishing) = &part.finishing {
            if config.offset == Offset::Auto && config.is_layered_min_sum() {
                let offset =
                    self.setting(&finishing.offset, 0.0, |own| own.choose_offset(setup))?;
                self.kernel.set_offset(offset);
            }
            if let Some(tables) = &finishing.doubt {
                self.calibrate_doubt(tables, setup)?;
            }
        }
        (self.useful_sweeps, self.lane_sweeps, self.is_calibrated) = (0, 0, true);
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
            self.tools.allowance = FINISHING;
            let found = find(self);
            let left = std::mem::replace(&mut self.tools.allowance, Allowance::UNLIMITED);
            found.map(|own| if left.is_spent() { plain } else { own })
        };
        get_or_build(known, bounded).copied()
    }
}
