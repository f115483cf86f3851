//! What an engine is given to do.

use super::TraceStep;
use super::flight::Flight;
use crate::config::Config;
use crate::kernel::Kernel;
use crate::plan::layout::part::Part;
use crate::search::Tools;

/// Numbered *items*, each a syndrome of one part, and the place for their answers.
pub trait Feed {
    fn len(&self) -> usize;

    fn syndrome_weight(&self, item: usize) -> u32;

    /// Gives a flight an item's syndrome and priors. Returns the iterations that it may take, or
    /// `None` if there is nothing to decode.
    fn read(&mut self, item: usize, flight: &mut Flight) -> Option<u32>;

    fn write_answer(&mut self, flight: &mut Flight, tools: &mut Tools);

    fn wants_confidences(&self) -> bool {
        false
    }

    /// Whether a window's buffer is final too.
    fn commits_all(&self) -> bool {
        false
    }

    /// Takes the posteriors, if they are wanted, from a lane that has split off `committed`.
    fn write_posteriors(&mut self, _: &Flight, _: &dyn Kernel, _lane: usize, _committed: &[u32]) {}
}

pub struct Task<'a> {
    pub config: &'a Config,
    pub part: &'a Part,
    pub feed: &'a mut dyn Feed,
    pub wants_posteriors: bool,
    pub wants_only_predictions: bool,
    /// Where a lone shot's iterations go, and the number that they give its site.
    pub trace: Option<(&'a mut Vec<TraceStep>, usize)>,
    pub interrupt: Option<&'a (dyn Fn() -> bool + Sync)>,
}

impl<'a> Task<'a> {
    /// For whole solutions, and nothing else.
    pub fn plain(
        config: &'a Config,
        part: &'a Part,
        feed: &'a mut dyn Feed,
        interrupt: Option<&'a (dyn Fn() -> bool + Sync)>,
    ) -> Self {
        Self {
            config,
            part,
            feed,
            wants_posteriors: false,
            wants_only_predictions: false,
            trace: None,
            interrupt,
        }
    }

    /// Whether the caller looks at the kernel's state, and not only at the answer.
    pub fn wants_beliefs(&self) -> bool {
        self.wants_posteriors || self.trace.is_some()
    }

    /// Whether any solution of the right class will do.
    pub fn wants_only_classes(&self) -> bool {
        self.wants_only_predictions && !self.wants_beliefs()
    }

    /// Chains run ahead only where nothing depends on their running in order.
    pub fn may_run_ahead(&self) -> bool {
        self.config.max_work == 0 && !self.wants_beliefs()
    }
}
