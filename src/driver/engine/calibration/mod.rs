//! Suits an engine to its part, by decoding a seeded sample of the part's own noise.
//!
//! The first engine of a part does that, for all. Work is counted and never timed, so every machine
//! comes to the same settings.

mod doubt;
mod offset;
mod sample;

use super::Engine;
use crate::config::{Config, Offset};
use crate::plan::part::Part;

impl Engine {
    pub(super) fn calibrate(&mut self, part: &Part, config: &Config) {
        let Some(finishing) = &part.finishing else { return };
        if config.offset == Offset::Auto && config.is_layered_min_sum() {
            let offset = *finishing.offset.get_or_init(|| self.choose_offset(part, config));
            self.kernel.set_offset(offset);
        }
        if let Some(tables) = &finishing.doubt {
            self.calibrate_doubt(tables, part, config);
        }
        (self.useful_sweeps, self.lane_sweeps) = (0, 0);
    }
}
