//! What a problem compiles to: windows, variables, sectors, parts and regions.

pub mod at_once;
pub mod candidates;
pub mod gaps;
pub mod graph;
pub mod judge;
pub mod layout;
pub mod paths;
pub mod reduction;
pub mod region;
pub mod sweep;
pub mod windows;

use std::sync::OnceLock;

use self::gaps::GapPlan;
use self::layout::unit::Unit;
use self::windows::{Ending, Loops, Windows};
use crate::config::{Config, Span};
use crate::error::Result;
use crate::limits::MAX_REPAIRED_ERRORS;
use crate::once::get_or_build;
use crate::problem::Problem;
use crate::problem::model::Model;
use crate::problem::rounds::Timing;
use crate::problem::weights::Weights;

/// All that the threads of one decoder share.
#[derive(Debug)]
pub struct Compiled {
    pub config: Config,
    /// With `windows`, it is compiled only if a shot needs it.
    pub whole: Unit,
    pub windows: Option<Windows>,
    /// Empty unless the model is `folded`.
    pub loops: Loops,
    /// Present if the loops go on until a stream is finished.
    pub ending: Option<Ending>,
    /// Present if `whole` is a shortened form of this model. Its full form is built on demand.
    folded: Option<(Model, OnceLock<Option<Unit>>)>,
    weights: OnceLock<Weights>,
    /// For the problem's priors and for those of each shot.
    gaps: [OnceLock<GapPlan>; 2],
}

impl Compiled {
    pub fn new(problem: &Problem, config: Config) -> Result<Self> {
        let problem = &problem.timed(&config.timing()?)?;
        let windows = windows::choose(problem, &config)
            .map(|extent| Windows::new(problem, &config, extent))
            .transpose()?;
        let compiled = Self::with_windows(problem, config, windows);
        if compiled.windows.is_none() {
            compiled.whole.plan(&compiled.config, false)?;
        }
        Ok(compiled)
    }

    /// Compiles a model with fewer passes of its long `repeat` blocks, if windows can make up for
    /// them.
    #[cfg_attr(not(feature = "formats"), allow(dead_code, reason = "only the reader has models"))]
    pub fn of_model(
        model: Model,
        timing: &Timing,
        config_for: impl Fn(&Problem) -> Result<Config>,
    ) -> Result<Self> {
        if let Some(short) = windows::fold(&model, timing, &config_for)? {
            return Ok(Self {
                loops: short.loops,
                folded: Some((model, OnceLock::new())),
                ..Self::with_windows(&short.problem, short.config, Some(short.windows))
            });
        }
        let problem = model.unroll(timing)?;
        Self::new(&problem, config_for(&problem)?)
    }

    /// Compiles a model whose longest `repeat` block goes on until a stream is finished.
    #[cfg_attr(not(feature = "formats"), allow(dead_code, reason = "only the reader has models"))]
    pub fn endless(
        model: &Model,
        timing: &Timing,
        config_for: impl Fn(&Problem) -> Result<Config>,
    ) -> Result<Self> {
        let (short, ending) = windows::endless(model, timing, &config_for)?;
        let compiled = Self::with_windows(&short.problem, short.config, Some(short.windows));
        Ok(Self { loops: short.loops, ending: Some(ending), ..compiled })
    }

    fn with_windows(problem: &Problem, mut config: Config, windows: Option<Windows>) -> Self {
        (config.window, config.commit) = match windows.as_ref().map(|windows| windows.extent) {
            Some(extent) => {
                (Span::Rounds(extent.window as u32), Span::Rounds(extent.commit as u32))
            }
            None => (Span::Rounds(0), Span::Auto),
        };
        Self {
            config,
            whole: Unit::new(problem),
            windows,
            loops: Loops::default(),
            ending: None,
            folded: None,
            weights: OnceLock::new(),
            gaps: Default::default(),
        }
    }

    pub fn weights(&self) -> &Weights {
        self.weights.get_or_init(|| Weights::new(&self.whole.problem))
    }

    /// `own` are the shot's own priors.
    pub fn weight(&self, correction: &[u8], own: Option<&[f64]>) -> f64 {
        self.weights().of(&self.whole.problem, correction, own)
    }

    pub fn gap_plan(&self, own_priors: bool) -> Result<&GapPlan> {
        get_or_build(&self.gaps[usize::from(own_priors)], || {
            GapPlan::new(&self.whole.problem, self.whole.logicals()?, &self.config, own_priors)
        })
    }

    /// Those of the full problem, like every round that the methods here take.
    pub fn num_rounds(&self) -> usize {
        self.whole.problem.timeline().num_rounds() + self.loops.extra_rounds()
    }

    /// The checks beyond a window that must have come before it is decoded.
    pub fn held_back(&self) -> usize {
        self.ending.as_ref().map_or(0, Ending::held_back)
    }

    /// A round's first check. After the last round, the number of checks.
    pub fn start(&self, round: usize) -> usize {
        let (round, extra_checks) = self.loops.locate(round);
        self.whole.problem.timeline().start(round) + extra_checks
    }

    /// Those of the full problem. It saturates.
    pub fn num_errors(&self) -> usize {
        match (&self.ending, &self.folded) {
            (Some(_), _) => usize::MAX,
            (None, Some((model, _))) => model.num_errors(),
            (None, None) => self.whole.problem.num_errors(),
        }
    }

    /// The round in which an error of the full problem begins, and the error of `whole` that stands
    /// for it.
    #[inline]
    pub fn locate_error(&self, error: u32) -> (usize, u32) {
        let (error, extra_rounds) = self.loops.locate_error(error as usize);
        (self.whole.problem.timeline().places()[error].round as usize + extra_rounds, error as u32)
    }

    /// The errors of the full problem that begin in a round.
    pub fn round_errors(&self, round: usize) -> impl Iterator<Item = usize> {
        let (own, extra) = (self.loops.locate(round).0, self.loops.errors_before(round));
        self.whole.problem.timeline().errors(own..own + 1).map(move |error| error as usize + extra)
    }

    /// Whether what the windows leave of a syndrome may be solved on the whole problem.
    pub fn can_repair(&self) -> bool {
        self.config.finisher && self.num_errors() <= MAX_REPAIRED_ERRORS
    }

    /// The whole problem with all its rounds.
    pub fn unfolded(&self) -> Option<&Unit> {
        let Some((model, unit)) = &self.folded else { return Some(&self.whole) };
        let unrolled = || model.unroll(&Timing::Unsaid).ok().map(|problem| Unit::new(&problem));
        unit.get_or_init(unrolled).as_ref()
    }
}
