//! The tables by which a search doubts its answer.

use std::sync::{Arc, OnceLock};

use super::shares::Shares;

#[derive(Debug)]
pub struct DoubtTables {
    pub shares: Arc<Shares>,
    /// The first engine to need it works it out.
    pub calibration: OnceLock<Calibration>,
}

/// What a sample of a part's noise has shown.
#[derive(Clone, Copy, Debug)]
pub struct Calibration {
    /// The suspicion above which a shot is in doubt.
    pub tolerance: f32,
    /// In coupled sectors, so is one to whose answer a crossing may add less than this.
    pub close_margin: f32,
    /// Whether many shots are clear.
    pub is_worth_clearing: bool,
}

impl Calibration {
    /// The sample itself is decoded with this.
    pub const NO_DOUBT: Self = Self {
        tolerance: f32::INFINITY,
        close_margin: f32::NEG_INFINITY,
        is_worth_clearing: false,
    };
}
