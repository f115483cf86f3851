//! One window, for all the steps that are equal.

use std::ops::Range;
use std::sync::OnceLock;

use crate::bits;
use crate::code::Matrix;
use crate::config::Config;
use crate::error::Result;
use crate::plan::layout::unit::{Plan, Unit};
use crate::problem::Problem;
use crate::problem::slice::Zones;
use crate::problem::timeline::Timeline;
use crate::problem::weights::Weights;

/// Checks count from the window's first.
#[derive(Debug)]
pub struct Window {
    /// The errors that begin in the window, with their checks beyond it too.
    pub effects: Problem,
    /// The same errors, as the window's own checks see them.
    pub unit: Unit,
    /// The errors that are committed, bit-packed.
    pub committed: Vec<u8>,
    /// The checks that no later error flips.
    pub closed_checks: usize,
    /// Whether its sectors without observables have none in the windows around it either, and so
    /// may go undecoded.
    pub may_be_clear: bool,
    weights: OnceLock<Weights>,
}

impl Window {
    pub fn weight(&self, correction: &[u8], own_priors: Option<&[f64]>) -> f64 {
        let weights = self.weights.get_or_init(|| Weights::new(&self.effects));
        weights.of(&self.effects, correction, own_priors)
    }
}

/// All that tells windows apart.
#[derive(PartialEq, Eq, Hash)]
pub struct Contents {
    effects: [Matrix; 2],
    priors: Vec<u64>,
    qubits: usize,
    committed: Vec<u8>,
    checks: usize,
    zones: Zones,
}

impl Contents {
    pub fn new(
        effects: &Problem,
        timeline: &Timeline,
        rounds: &Range<usize>,
        commit: usize,
    ) -> Self {
        let (first, qubits) = (rounds.start, effects.num_qubits());
        let checks = |count: usize| timeline.start(first + count) - timeline.start(first);
        let [own_qubits, own_lone] = timeline.sources(first..first + commit).map(<[_]>::len);
        let mut committed = vec![0; effects.num_errors().div_ceil(8)];
        for (start, count) in [(0, own_qubits), (qubits, own_qubits), (2 * qubits, own_lone)] {
            (start..start + count).for_each(|error| bits::flip(&mut committed, error));
        }
        Self {
            effects: [effects.error_checks().clone(), effects.error_observables().clone()],
            priors: effects.priors().iter().map(|prior| prior.to_bits()).collect(),
            qubits,
            committed,
            checks: checks(rounds.len()),
            zones: Zones {
                closed: checks(commit),
                fringe: checks(rounds.len() - (rounds.len() - commit) / 2),
            },
        }
    }
}

/// A window whose plan can still be changed.
pub struct WindowBuilder {
    pub effects: Problem,
    pub committed: Vec<u8>,
    pub plan: Plan,
    pub problem: Problem,
    closed_checks: usize,
}

impl WindowBuilder {
    pub fn new(
        effects: Problem,
        contents: &Contents,
        pieces: Option<Problem>,
        config: &Config,
    ) -> Result<Self> {
        let Contents { checks, zones, .. } = *contents;
        let problem = effects.cut_off(checks, zones, pieces.map(|pieces| pieces.within(checks)));
        let plan = Plan::new(&problem, config)?;
        Ok(Self {
            effects,
            committed: contents.committed.clone(),
            plan,
            problem,
            closed_checks: zones.closed,
        })
    }

    pub fn finish(self, may_be_clear: bool) -> Window {
        let Self { effects, committed, plan, problem, closed_checks } = self;
        Window {
            effects,
            unit: Unit::with_plan(&problem, plan),
            committed,
            closed_checks,
            may_be_clear,
            weights: OnceLock::new(),
        }
    }
}
