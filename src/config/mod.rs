//! Every setting of the decoder, and the presets.

pub(crate) mod choices;
mod editions;
mod forced;
mod options;
mod presets;
mod typical;

pub use choices::{
    Backend, Coordinate, Decision, Field, Offset, Preset, Regions, RoundOrder, Rule, Schedule,
    Sectors, Span,
};

pub(crate) use forced::{Effort, ForcedSearch, Paths};
pub(crate) use presets::{LONG_ROUNDS, SAMPLED_ROUNDS};
pub(crate) use typical::SPARSE_DEGREE;

use crate::error::{Error, Result, ensure};
use crate::problem::rounds::{RoundSizes, Timing};

/// The decoder's settings. Start from [`Config::preset`] and change fields.
///
/// The search for a shot is an ordered list of independent *chains*. A chain is one *run* and
/// one more for each split, a run is a sequence of *legs*, and a leg is a sequence of
/// *iterations*, each a sweep over all checks.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// Whether a qubit is two bits or one four-valued variable.
    pub field: Field,
    /// The check update, and with it the number type.
    pub rule: Rule,
    /// Whether layered min-sum in GF(2) may use 8-bit numbers, which doubles its lanes. It keeps
    /// 16 bits where errors flip many checks, or priors are very uneven or vary by run.
    pub narrow: bool,
    /// What min-sum takes off the size of each message. It overstates them the more, the more
    /// inputs a check has.
    pub offset: Offset,
    /// The order of updates within an iteration.
    pub schedule: Schedule,
    /// How beliefs become a guess.
    pub decision: Decision,
    /// Whether the detector bases of a circuit's model are decoded apart. In GF(4) only
    /// `Coupled` has an effect: a CSS code's X and Z bits become sectors, which Y couples.
    pub sectors: Sectors,
    /// The outer regions of the region graph.
    pub regions: Regions,
    /// The share of its old value that a message keeps, in [0, 1).
    pub damping: f64,
    /// Iterations in the first leg of a run.
    pub iterations: u32,
    /// A leg also ends once its guess has stood for this many iterations; 0 never ends it so.
    pub patience: u32,
    /// Whether a run ends as soon as its guess has the syndrome. Turn off to converge marginals.
    pub stop_early: bool,
    /// Legs in a run. Each later leg clears the messages and keeps the posteriors.
    pub legs: u32,
    /// Iterations in each later leg.
    pub leg_iterations: u32,
    /// The memory strength γ in the first leg of the first chain.
    pub memory: f64,
    /// In all other legs each variable draws its own γ, from this value up.
    pub memory_min: f64,
    /// The upper end of that range.
    pub memory_max: f64,
    /// Memory sees at most this many nats of the difference between posterior and prior.
    pub memory_limit: f64,
    /// Each run scales each prior log-likelihood by a random factor within 1 ± this. With
    /// [`Config::doubt`], chains after the first have at least 0.15.
    pub jitter: f64,
    /// How often a chain may commit its guess and decode what is left of the syndrome.
    pub splits: u32,
    /// How many chains must go by before chains may split.
    pub split_after: u32,
    /// Whether a split rescales the error rate p to |p - weight / n|, by the last run's guess.
    pub rescale_prior: bool,
    /// Chains after the first.
    pub restarts: u32,
    /// Later chains draw their error rate from a Gaussian of this width around the true one.
    pub restart_width: f64,
    /// How many solutions end the search, one from each chain. With [`Config::agreement`], the
    /// fewest candidates that can.
    pub solutions: u32,
    /// Whether a leg that leaves checks unmet is completed by local elimination. Every syndrome
    /// that some error can cause then gets a correction that has it, and that of a single error
    /// gets no heavier one in another class.
    pub finisher: bool,
    /// The search ends once the candidates that flip the same observables as the best one lead
    /// the others by this many votes. 0 leaves it to [`Config::solutions`].
    pub agreement: u32,
    /// A first chain that succeeds within this many iterations ends the search by itself.
    pub accept_within: u32,
    /// The largest share of the shots that are in doubt: those whose answer has the least
    /// confidence. They get further iterations and exact searches. 0 asks the same of every shot.
    /// It needs the finisher and [`Config::agreement`].
    pub doubt: f64,
    /// Whether solutions combine piece by piece. Otherwise the lightest whole one wins.
    pub merge: bool,
    /// The rounds that are decoded at a time; 0 decodes the whole problem at once. `Auto` takes
    /// windows where a problem is long enough to gain, and there is the finisher and no work cap.
    pub window: Span,
    /// The errors that begin in this many rounds of a window are committed, and the next window
    /// starts after them.
    pub commit: Span,
    /// The coordinate of a model's detectors that tells their rounds.
    pub time_coordinate: Coordinate,
    /// The checks in each round, in place of a coordinate.
    pub round_sizes: RoundSizes,
    /// The order in which a stream takes the checks. Batches always have the problem's.
    pub round_order: RoundOrder,
    /// The cap on a shot's iterations over all chains, in each window if there are any; 0 for none.
    pub max_work: u32,
    /// The seed of the decoder's own randomness.
    pub seed: u64,
    /// The instruction set. It never changes an answer.
    pub backend: Backend,
}

fn timing(coordinate: Coordinate, sizes: &RoundSizes) -> Result<Timing> {
    match (coordinate, sizes.is_auto()) {
        (Coordinate::Auto, true) => Ok(Timing::Unsaid),
        (Coordinate::Auto, false) => Ok(Timing::Sizes(sizes.clone())),
        (Coordinate::Index(number), true) => Ok(Timing::Coordinate(number as usize)),
        (Coordinate::Index(_), false) => {
            Err(Error::Config("expected one of time_coordinate and round_sizes, found both".into()))
        }
    }
}

impl Config {
    pub(crate) fn timing(&self) -> Result<Timing> {
        timing(self.time_coordinate, &self.round_sizes)
    }

    pub(crate) fn doubts(&self) -> bool {
        self.doubt > 0.0 && self.finisher && self.agreement > 0
    }

    /// How many times the usual effort a shot in doubt gets.
    pub(crate) fn zeal(&self) -> u32 {
        self.agreement.saturating_sub(1).clamp(1, 3)
    }

    pub(crate) fn has_memory(&self) -> bool {
        [self.memory, self.memory_min, self.memory_max] != [0.0; 3]
    }

    /// Whether the fused kernel applies, which alone can couple sectors.
    pub(crate) fn is_layered_min_sum(&self) -> bool {
        (self.rule, self.schedule, self.decision, self.damping)
            == (Rule::MinSum, Schedule::Layered, Decision::Qubit, 0.0)
    }

    /// Whether a shot's own priors can be changes to the costs of the usual layout.
    pub(crate) fn changes_costs(&self) -> bool {
        self.is_layered_min_sum() && self.finisher
    }

    /// Whether the settings refer to the problem's checks by number.
    pub(crate) fn names_checks(&self) -> bool {
        matches!(self.regions, Regions::Groups(_))
    }

    /// Whether windows are asked for, and not merely allowed.
    pub(crate) fn names_windows(&self) -> bool {
        !matches!((self.window, self.commit), (Span::Rounds(0), _) | (Span::Auto, Span::Auto))
    }

    /// Bytes are scaled to the priors, and so need them to stay put.
    pub(crate) fn may_narrow(&self) -> bool {
        self.narrow && !self.rescale_prior && self.restart_width == 0.0
    }

    pub(crate) fn validate(&self) -> Result<()> {
        for (name, count) in [
            ("iterations", self.iterations),
            ("legs", self.legs),
            ("leg_iterations", self.leg_iterations),
            ("solutions", self.solutions),
        ] {
            ensure!(count > 0, Config, "{name}: expected at least 1, found 0");
        }
        for (name, value, least) in [
            ("damping", self.damping, 0.0),
            ("jitter", self.jitter, 0.0),
            ("restart_width", self.restart_width, 0.0),
            ("memory", self.memory, -1.0),
            ("memory_min", self.memory_min, -1.0),
            ("memory_max", self.memory_max, self.memory_min),
        ] {
            let valid = (least..1.0).contains(&value);
            ensure!(valid, Config, "{name}: expected a value in [{least}, 1), found {value}");
        }
        ensure!(
            self.commit != Span::Rounds(0),
            Config,
            "commit: expected at least 1 round, found 0"
        );
        if let (Span::Rounds(window), Span::Rounds(commit)) = (self.window, self.commit) {
            ensure!(
                commit <= window,
                Config,
                "commit: expected at most the window's {window} rounds, found {commit}"
            );
        }
        ensure!(
            !self.names_checks() || !self.names_windows(),
            Config,
            "regions given as groups of checks cannot be used with windows"
        );
        let doubt = self.doubt;
        ensure!(
            (0.0..=1.0).contains(&doubt),
            Config,
            "doubt: expected a share from 0 to 1, found {doubt}"
        );
        if let Offset::Nats(nats) = self.offset {
            ensure!(
                (0.0..=16.0).contains(&nats),
                Config,
                "offset: expected auto or from 0 to 16 nats, found {nats}"
            );
            ensure!(
                nats == 0.0 || self.rule == Rule::MinSum,
                Config,
                "offset: expected 0 or auto with sum-product, which has none, found {nats}"
            );
        }
        let limit = self.memory_limit;
        ensure!(
            (0.0..=256.0).contains(&limit),
            Config,
            "memory_limit: expected a value from 0 to 256, found {limit}"
        );
        let suits_tables = self.rule == Rule::SumProduct
            && self.schedule == Schedule::Flooding
            && self.legs == 1
            && !self.has_memory();
        ensure!(
            self.regions == Regions::Bethe || suits_tables,
            Config,
            "regions other than bethe need flooding sum-product with one leg and no memory, \
             as in the presets paper and bp"
        );
        Ok(())
    }
}
