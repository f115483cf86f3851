//! A few shots, each with its checks in the lanes.
//!
//! A sweep across shots costs the same however few of its lanes are busy. Then each of those is
//! quicker by itself: the posteriors of some checks that share no variable are copied into vectors,
//! go through the same rule, and are copied back. A lane moves between the two forms at any time,
//! and its numbers are the same in both.
//!
//! Copies are the cost, so a graph that repeats in time has its rounds in the lanes, and one copy
//! moves many. Rounds times a few shots would need no copies at all. But that form is within a
//! tenth of this one on large surface codes, and slower than 32 shots on bicycle codes.

mod checks;
mod flooding;
mod guess;
mod layered;
mod links;
mod state;
#[cfg(test)]
mod tests;

use bytemuck::Zeroable;

pub use self::flooding::LoneFlooding;
use self::guess::Guess;
pub use self::layered::LoneLayered;
use self::state::State;
use super::rules::Number;
use super::variables::Slots;
use super::{Beliefs, Controls, Kernel, Thermodynamics};
use crate::bits;
use crate::plan::layout::cells::CostChanges;
use crate::plan::sweep::placement::Placement;
use crate::simd::{Lanes, Mask, numbers};

/// The most lanes that are swept one by one.
const MAX_LONE: usize = 16;
/// On the largest graphs it is fewer, to save memory.
const MAX_MESSAGES: usize = 1 << 24;
/// Lanes move between the forms this many vectors at a time, which stay in the first-level cache.
const BLOCK: usize = 256;
/// With less, a lone shot gains more from running its chains side by side.
const LEAST_ADVANTAGE: f32 = 1.5;

/// The numbers that a kernel across shots keeps between sweeps.
pub struct Wide<'a, R: Number> {
    pub slots: &'a mut Slots<R>,
    pub messages: &'a mut [R::Llr],
    /// Empty unless sectors are coupled.
    pub outs: &'a mut [R::Llr],
}

/// Picks one of a state's arrays.
type Array<R> = fn(&mut State<R>) -> &mut Vec<<R as Number>::Llr>;

/// A kernel's form for one shot.
pub trait Form: Send {
    type Number: Number;
    type Wide: Kernel;

    fn numbers(wide: &mut Self::Wide) -> Wide<'_, Self::Number>;

    fn new_state(&self, wide: &Self::Wide) -> State<Self::Number>;

    fn placement(&self) -> &Placement;

    /// For each message of the wide kernel, its position in a [`State`].
    fn positions(&self) -> &[u32];

    /// About how many of its sweeps take as long as one across shots.
    fn advantage(&self, wide: &Self::Wide) -> f32;

    /// Prepares a state for a lane that has just come to it.
    fn take_up(&self, _: &mut State<Self::Number>, _: &Self::Wide, _: Lane<'_>) {}

    /// Adds its lane to `guess`. At the start of a leg, the state's messages are zero.
    fn sweep(
        &mut self,
        state: &mut State<Self::Number>,
        wide: &Self::Wide,
        lane: Lane<'_>,
        guess: &mut Guess<'_>,
    );
}

/// One lane of a sweep's inputs.
#[derive(Clone, Copy)]
pub struct Lane<'a> {
    pub index: usize,
    pub controls: &'a Controls,
    pub syndrome: &'a [Mask],
}

pub struct BothForms<F: Form> {
    wide: F::Wide,
    form: F,
    /// Each with the mask of the lane that it holds, or 0.
    states: Vec<(Mask, State<F::Number>)>,
    /// The set of bits in the last guess, if its lanes were swept one by one. Otherwise empty.
    guessed: Vec<u64>,
}

/// Adds the form for one shot to a kernel, if that is the quicker.
pub fn with_form<F: Form + 'static>(form: F, wide: F::Wide) -> Box<dyn Kernel> {
    // A fuzzer's problems are too small to gain.
    let advantage = if cfg!(fuzzing) { 2.0 } else { form.advantage(&wide) };
    if advantage < LEAST_ADVANTAGE {
        return Box::new(wide);
    }
    let affordable = 1 + MAX_MESSAGES / (form.positions().len() + 1);
    let count = (advantage as usize).min(MAX_LONE).min(affordable);
    let states = (0..count).map(|_| (0, form.new_state(&wide))).collect();
    let guessed = Vec::with_capacity(form.placement().places.len().div_ceil(64));
    Box::new(BothForms { wide, form, states, guessed })
}

impl<F: Form> BothForms<F> {
    fn held(&self) -> Mask {
        self.states.iter().fold(0, |lanes, state| lanes | state.0)
    }

    /// Copies `lanes` into their states, or back. Those of `new_run` need only their costs.
    fn copy<const TO_STATE: bool>(&mut self, lanes: Mask, new_run: Mask) {
        let Wide { slots, messages, outs } = F::numbers(&mut self.wide);
        let (places, going_on) = (&self.form.placement().places[..], lanes & !new_run);
        // Coupled sectors compute their costs in each sweep.
        let with_costs = if TO_STATE && !outs.is_empty() { 0 } else { lanes };
        let arrays: [(_, _, Array<F::Number>, _); 5] = [
            (&mut slots.priors.own[..], places, |state| &mut state.costs, with_costs),
            (&mut slots.posteriors, places, |state| &mut state.posteriors, going_on),
            (&mut slots.biases, places, |state| &mut state.biases, going_on),
            (outs, places, |state| &mut state.outs, going_on),
            (messages, self.form.positions(), |state| &mut state.messages, going_on),
        ];
        for (vectors, places, array, lanes) in arrays.into_iter().filter(|array| array.3 != 0) {
            for (vectors, places) in vectors.chunks_mut(BLOCK).zip(places.chunks(BLOCK)) {
                for (held, state) in self.states.iter_mut().filter(|state| state.0 & lanes != 0) {
                    let (lane, own) = (held.trailing_zeros() as usize, numbers(array(state)));
                    for (vector, &place) in vectors.iter_mut().zip(places) {
                        match TO_STATE {
                            true => own[place as usize] = vector.lanes()[lane],
                            false => vector.lanes_mut()[lane] = own[place as usize],
                        }
                    }
                }
            }
        }
    }

    /// Copies those of `lanes` back that states hold, with the draws that they have made meanwhile.
    fn export(&mut self, lanes: Mask, controls: &Controls) {
        let lanes = lanes & self.held();
        if lanes != 0 {
            self.copy::<false>(lanes, 0);
            let controls = Controls { new_leg: lanes, new_run: lanes, ..controls.clone() };
            F::numbers(&mut self.wide).slots.catch_up(&controls);
        }
    }

    /// Gives a state to each running lane that has none.
    fn import(&mut self, controls: &Controls, syndrome: &[Mask]) {
        let lanes = controls.running & !self.held();
        let free = self.states.iter_mut().filter(|state| state.0 == 0);
        for (index, (held, state)) in bits::ones(lanes).zip(free) {
            *held = 1 << index;
            self.form.take_up(state, &self.wide, Lane { index, controls, syndrome });
        }
        self.copy::<true>(lanes, controls.new_run);
    }
}

impl<F: Form> Kernel for BothForms<F> {
    fn lanes(&self) -> usize {
        self.wide.lanes()
    }

    fn lone_lanes(&self) -> usize {
        self.states.len()
    }

    fn sweep(&mut self, controls: &Controls, syndrome: &[Mask], guess: &mut [Mask]) {
        self.states.iter_mut().for_each(|state| state.0 &= controls.running & !controls.new_run);
        if controls.running.count_ones() as usize > self.states.len() {
            self.export(Mask::MAX, controls);
            self.states.iter_mut().for_each(|state| state.0 = 0);
            self.guessed.clear();
            return self.wide.sweep(controls, syndrome, guess);
        }
        match self.guessed.is_empty() {
            true => guess.fill(0),
            false => bits::all_ones(&self.guessed).for_each(|bit| guess[bit] = 0),
        }
        self.guessed.clear();
        self.guessed.resize(guess.len().div_ceil(64), 0);
        self.import(controls, syndrome);
        let guess = &mut Guess { lanes: guess, bits: &mut self.guessed };
        for (held, state) in self.states.iter_mut().filter(|state| state.0 != 0) {
            let lane = Lane { index: held.trailing_zeros() as usize, controls, syndrome };
            if controls.new_leg & *held != 0 {
                state.messages.fill(Zeroable::zeroed());
            }
            self.form.sweep(state, &self.wide, lane, guess);
        }
    }

    fn guessed_bits(&self) -> Option<&[u64]> {
        (!self.guessed.is_empty()).then_some(&self.guessed)
    }

    fn set_offset(&mut self, nats: f32) {
        self.wide.set_offset(nats);
    }

    fn set_costs(&mut self, lane: usize, costs: &[f32]) {
        self.wide.set_costs(lane, costs);
    }

    fn change_costs(&mut self, lane: usize, changes: CostChanges<'_>) {
        self.wide.change_costs(lane, changes);
    }

    fn expose(&mut self, lane: usize, controls: &Controls) {
        self.export(1 << lane, controls);
    }

    fn posterior(&self, lane: usize, variable: usize) -> [f64; 4] {
        self.wide.posterior(lane, variable)
    }

    fn beliefs(&self, lane: usize) -> Beliefs<'_> {
        let wide = self.wide.beliefs(lane);
        let Some((_, state)) = self.states.iter().find(|state| state.0 == 1 << lane) else {
            return wide;
        };
        let [posteriors, priors] =
            [&state.posteriors, &state.costs].map(|all| F::Number::view(bytemuck::cast_slice(all)));
        wide.of_one_shot(posteriors, priors, &self.form.placement().places)
    }

    fn thermodynamics(&self, lane: usize, syndrome: &[Mask]) -> Thermodynamics {
        self.wide.thermodynamics(lane, syndrome)
    }
}
