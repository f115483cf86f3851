//! One sweep over all lanes.

mod beliefs;
mod bethe;
mod decision;
mod layered;
mod lone;
mod rules;
mod table;
#[cfg(test)]
mod tests;
mod variables;

pub use self::beliefs::Beliefs;
use self::bethe::Bethe;
use self::layered::Layered;
use self::lone::{LoneFlooding, LoneLayered, with_form};
use self::rules::CheckRule;
use self::rules::min_sum::{Integer, MinSum};
use self::rules::narrow::NarrowMinSum;
use self::rules::sum_product::SumProduct;
use self::table::Table;
use crate::config::{Config, Decision, Field, Offset, Rule, Schedule};
use crate::plan::layout::cells::CostChanges;
use crate::plan::layout::part::Part;
use crate::simd::{self, Lanes, MAX_LANES, Mask, Simd, WithSimd};

/// What the driver tells each lane. The masks apply to the next sweep alone.
#[derive(Clone, Debug, Default)]
pub struct Controls {
    /// The lanes whose results are looked at. The others may go unswept.
    pub running: Mask,
    /// Lanes that start a leg, and so forget their messages.
    pub new_leg: Mask,
    /// Lanes that start a run, and so forget their posteriors too. A subset of `new_leg`.
    pub new_run: Mask,
    /// Added to every cost, which changes the error rate.
    pub cost_shift: [f32; MAX_LANES],
    pub jitter_seed: Seeds,
    pub memory_seed: Seeds,
    /// The middle and the half-width of the range of γ, as [`fraction`]s.
    pub memory_middle: [i16; MAX_LANES],
    /// The relative spread of the priors, as a [`fraction`].
    pub jitter: [i16; MAX_LANES],
    pub memory_spread: [i16; MAX_LANES],
}

/// For each lane, the two constants of a hash from slots to fractions.
#[derive(Clone, Debug, Default)]
pub struct Seeds {
    offset: [i16; MAX_LANES],
    odd_factor: [i16; MAX_LANES],
}

impl Seeds {
    pub fn set(&mut self, lane: usize, seed: u64) {
        self.offset[lane] = seed as i16;
        self.odd_factor[lane] = (seed >> 16) as i16 | 1;
    }
}

/// A value in [-1, 1] in units of 2^-15, kept clear of the ends so that sums cannot wrap.
pub fn fraction(value: f64) -> i16 {
    (value * 32768.0).clamp(-32766.0, 32766.0) as i16
}

/// The region-based average energy and entropy.
#[derive(Clone, Copy, Debug, Default)]
pub struct Thermodynamics {
    pub energy: f64,
    pub entropy: f64,
}

/// The messages of all lanes on one graph.
pub trait Kernel: Send {
    fn lanes(&self) -> usize;

    /// Up to this many running lanes, a sweep costs in proportion to them. With more it costs the
    /// same.
    fn lone_lanes(&self) -> usize {
        0
    }

    /// Updates every message once. `syndrome` has a mask for each check, `guess` for each bit.
    /// That is zero, or as the last sweep left it.
    fn sweep(&mut self, controls: &Controls, syndrome: &[Mask], guess: &mut [Mask]);

    /// The set of bits in any lane's guess, if the last sweep has kept it.
    fn guessed_bits(&self) -> Option<&[u64]> {
        None
    }

    /// What min-sum takes off the size of every message, from the next sweep on.
    fn set_offset(&mut self, _nats: f32) {}

    /// Replaces the graph's costs in one lane, from its next run on.
    fn set_costs(&mut self, lane: usize, costs: &[f32]);

    /// The same for some cells, in place of the lane's last changes. Only layered min-sum can.
    fn change_costs(&mut self, _lane: usize, _: CostChanges<'_>) {}

    /// To be called before [`Kernel::posterior`] and [`Kernel::thermodynamics`].
    fn expose(&mut self, _lane: usize, _: &Controls) {}

    /// The posterior cost of each value of `variable` in one lane, up to a constant.
    fn posterior(&self, lane: usize, variable: usize) -> [f64; 4];

    /// All posteriors of one lane, for the finisher.
    fn beliefs(&self, lane: usize) -> Beliefs<'_>;

    /// Of one lane's beliefs, for the syndrome of the last sweep.
    fn thermodynamics(&self, lane: usize, syndrome: &[Mask]) -> Thermodynamics;
}

fn bethe<R: CheckRule>(part: &Part, config: &Config) -> Box<dyn Kernel> {
    let wide = Bethe::<R>::new(&part.graph, config);
    if (config.schedule, config.damping) != (Schedule::Flooding, 0.0)
        || config.decision == Decision::Confident
    {
        return Box::new(wide);
    }
    with_form(LoneFlooding::new(&wide, part.sweeps.flooding(&part.graph)), wide)
}

fn layered<R: Integer>(part: &Part, config: &Config) -> Box<dyn Kernel> {
    let (graph, couplings) = (&part.graph, part.couplings.as_ref());
    // In GF(4) an edge would take five copies, which leaves a lone shot too little gain.
    if graph.field == Field::Gf4 {
        let order = Vec::from_iter(0..graph.num_checks() as u32);
        return Box::new(Layered::<R>::new(graph, couplings, order, config));
    }
    // Settings without the finisher keep the user's order, and with it their released answers.
    let plan =
        part.sweeps.layered(graph, part.couplings.as_deref(), config.finisher, R::Llr::COUNT);
    let wide = Layered::<R>::new(graph, couplings, plan.order.clone(), config);
    with_form(LoneLayered::new(&wide, plan), wide)
}

/// Allocates the kernel that `config` asks for.
pub fn build(part: &Part, config: &Config) -> Box<dyn Kernel> {
    struct Build<'a>(&'a Part, &'a Config);

    impl WithSimd for Build<'_> {
        type Output = Box<dyn Kernel>;

        fn with<S: Simd>(self) -> Box<dyn Kernel> {
            let Self(part, config) = self;
            if let Some(tables) = &part.tables {
                return Box::new(Table::<S>::new(&part.graph, tables, config));
            }
            match (config.is_layered_min_sum(), config.rule) {
                (true, _) if config.may_narrow() && NarrowMinSum::<S>::holds(&part.graph) => {
                    layered::<NarrowMinSum<S>>(part, config)
                }
                (true, _) => layered::<MinSum<S>>(part, config),
                (false, Rule::MinSum) => bethe::<MinSum<S>>(part, config),
                (false, Rule::SumProduct) => bethe::<SumProduct<S>>(part, config),
            }
        }
    }

    let mut kernel = simd::dispatch(config.backend, Build(part, config));
    if let Offset::Nats(nats) = config.offset {
        kernel.set_offset(nats as f32);
    }
    kernel
}

/// -ln of the sum of e^-cost.
pub fn soft_minimum(costs: &[f64]) -> f64 {
    let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
    if least.is_infinite() {
        return least;
    }
    least - libm::log(costs.iter().map(|cost| libm::exp(least - cost)).sum())
}
