//! The variables' side of the closed-form kernels: posteriors, and the memory that biases them.

use bytemuck::Zeroable;

use super::Controls;
use super::priors::{Hash, LanePriors, Priors};
use super::rules::{CheckRule, Fractions};
use crate::config::Config;
use crate::problem::graph::Graph;
use crate::simd::Lanes;

/// Bounds what memory feeds back, so that strong memory cannot run a posterior into saturation.
const MAX_REMEMBERED: f32 = 128.0;

pub struct Slots<R: CheckRule> {
    pub priors: Priors<R>,
    /// For each slot, its bias plus the messages of the checks that it would flip.
    pub posteriors: Vec<R::Llr>,
    /// For each slot, the prior mixed with the last posterior (Müller et al.).
    pub biases: Vec<R::Llr>,
    has_memory: bool,
}

/// The slots of the two Paulis that flip a check, given that of the one that does not.
#[inline(always)]
pub fn anticommuting(slot: usize) -> [usize; 2] {
    let (first, own) = (slot / 3 * 3, slot % 3);
    [first + usize::from(own == 0), first + 2 - usize::from(own == 2)]
}

impl<R: CheckRule> Slots<R> {
    pub fn new(graph: &Graph, config: &Config) -> Self {
        let zeros = vec![R::Llr::zeroed(); graph.costs.len()];
        Self {
            priors: Priors::new(graph, config.jitter),
            posteriors: zeros.clone(),
            biases: zeros,
            has_memory: config.has_memory(),
        }
    }

    /// Starts the new runs and legs, and applies memory.
    #[inline(always)]
    pub fn prepare(&mut self, controls: &Controls) {
        let priors = self.priors.under(controls);
        let (posteriors, biases) = (&mut self.posteriors[..], &mut self.biases[..]);
        if !self.has_memory {
            if controls.new_leg != 0 {
                let new_leg = R::Llr::from_mask(controls.new_leg);
                for (slot, (posterior, bias)) in posteriors.iter_mut().zip(biases).enumerate() {
                    *bias = priors.get(slot);
                    *posterior = new_leg.select(*bias, *posterior);
                }
            }
            return;
        }
        // Each arm is compiled with the priors' optional steps known to be on or off.
        match (priors.is_shared(), priors.has_jitter()) {
            (true, true) => remember::<R, true, true>(&priors, controls, posteriors, biases),
            (true, false) => remember::<R, true, false>(&priors, controls, posteriors, biases),
            (false, _) => remember::<R, false, true>(&priors, controls, posteriors, biases),
        }
    }
}

#[inline(always)]
fn remember<R: CheckRule, const SHARED: bool, const JITTER: bool>(
    priors: &LanePriors<'_, R>,
    controls: &Controls,
    posteriors: &mut [R::Llr],
    biases: &mut [R::Llr],
) {
    let new_leg = R::Llr::from_mask(controls.new_leg);
    let hash = Hash::new(&controls.memory_seed);
    let middle = Fractions::<R>::from_array(controls.memory_middle);
    let spread = Fractions::<R>::from_array(controls.memory_spread);
    // A bound of zero makes a new run forget its posteriors.
    let upper =
        R::Llr::splat(R::quantise(MAX_REMEMBERED)).and_not(R::Llr::from_mask(controls.new_run));
    let lower = R::Llr::zeroed().sub(upper);
    for (slot, ((posterior, bias), entry)) in
        posteriors.iter_mut().zip(biases).zip(priors.entries).enumerate()
    {
        let prior = priors.evaluate(slot, entry, SHARED, JITTER);
        let remembered = posterior.sub(prior).min(upper).max(lower);
        let from_checks = posterior.sub(*bias).and_not(new_leg);
        *bias = prior.add(R::scale(remembered, middle.add(hash.draw(entry.key, spread))));
        *posterior = bias.add(from_checks);
    }
}
