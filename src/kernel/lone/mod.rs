//! A few shots, each with its checks in the lanes.
//!
//! A sweep across shots costs the same however few of its lanes are busy. Then each of those is quicker by
//! itself: the posteriors of some checks that share no variable are copied into vectors, go through the
//! same rule, and are copied back. A lane moves between the two forms at any time, and its numbers are the
//! same in both.

pub mod groups;
pub mod state;

use self::state::State;
use super::rules::Number;
use super::variables::Slots;
use super::{Beliefs, Controls, Kernel, Thermodynamics};
use crate::bits;
use crate::simd::{Lanes, Mask};

/// The most lanes that are swept one by one.
const MAX_LONE: usize = 6;
/// With less, a lone shot gains more from running its chains side by side.
const LEAST_ADVANTAGE: f32 = 1.5;

/// The numbers that a kernel across shots keeps between sweeps.
pub struct Wide<'a, R: Number> {
    pub slots: &'a mut Slots<R>,
    pub messages: &'a mut [R::Llr],
    /// Empty unless sectors are coupled.
    pub outs: &'a mut [R::Llr],
}

/// A kernel's form for one shot.
pub trait Form: Send {
    type Number: Number;
    type Wide: Kernel;

    fn numbers(wide: &mut Self::Wide) -> Wide<'_, Self::Number>;

    fn new_state(&self, wide: &Self::Wide) -> State<Self::Number>;

    /// For each message of the wide kernel, its place in a [`State`].
    fn places(&self) -> &[u32];

    /// About how many of its sweeps take as long as one across shots.
    fn advantage(&self) -> f32;

    /// Adds its lane to `guess`.
    fn sweep(
        &mut self,
        state: &mut State<Self::Number>,
        wide: &Self::Wide,
        lane: Lane<'_>,
        guess: &mut [Mask],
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
    is_coupled: bool,
}

/// Adds the form for one shot to a kernel, if that is the quicker.
pub fn with_form<F: Form + 'static>(mut wide: F::Wide, form: F) -> Box<dyn Kernel> {
    if form.advantage() < LEAST_ADVANTAGE {
        return Box::new(wide);
    }
    let count = (form.advantage() as usize).min(MAX_LONE);
    let states = (0..count).map(|_| (0, form.new_state(&wide))).collect();
    Box::new(BothForms { is_coupled: !F::numbers(&mut wide).outs.is_empty(), wide, form, states })
}

impl<F: Form> BothForms<F> {
    fn holder(&self, lane: usize) -> Option<usize> {
        self.states.iter().position(|state| state.0 == 1 << lane)
    }

    /// Copies a lane into a state, or back. A new run needs only its costs.
    fn copy<const TO_STATE: bool>(&mut self, index: usize, lane: usize, is_new_run: bool) {
        let (Wide { slots, messages, outs }, state) =
            (F::numbers(&mut self.wide), &mut self.states[index].1);
        let copy = |vector: &mut <F::Number as Number>::Llr, number: &mut _| match TO_STATE {
            true => *number = vector.lanes()[lane],
            false => vector.lanes_mut()[lane] = *number,
        };
        // Coupled sectors compute theirs in each sweep.
        if !(TO_STATE && self.is_coupled) {
            slots.priors.own.iter_mut().zip(&mut state.costs).for_each(|(a, b)| copy(a, b));
        }
        if is_new_run {
            return;
        }
        for (vectors, numbers) in [
            (&mut slots.posteriors[..], &mut state.posteriors),
            (&mut slots.biases[..], &mut state.biases),
            (outs, &mut state.outs),
        ] {
            vectors.iter_mut().zip(numbers).for_each(|(a, b)| copy(a, b));
        }
        for (vector, &place) in messages.iter_mut().zip(self.form.places()) {
            copy(vector, &mut state.messages[place as usize]);
        }
    }

    /// Copies a state's lane back, with the draws that it has made meanwhile.
    fn export(&mut self, index: usize, controls: &Controls) {
        let lanes = self.states[index].0;
        self.copy::<false>(index, lanes.trailing_zeros() as usize, false);
        F::numbers(&mut self.wide).slots.catch_up(&Controls {
            new_leg: lanes,
            new_run: lanes,
            ..controls.clone()
        });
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
            for index in 0..self.states.len() {
                if self.states[index].0 != 0 {
                    self.export(index, controls);
                    self.states[index].0 = 0;
                }
            }
            return self.wide.sweep(controls, syndrome, guess);
        }
        guess.fill(0);
        for lane in bits::ones(controls.running) {
            let free = || self.states.iter().position(|state| state.0 == 0);
            let Some(index) = self.holder(lane).or_else(free) else { return };
            if std::mem::replace(&mut self.states[index].0, 1 << lane) == 0 {
                self.copy::<true>(index, lane, controls.new_run >> lane & 1 == 1);
            }
            self.form.sweep(
                &mut self.states[index].1,
                &self.wide,
                Lane { index: lane, controls, syndrome },
                guess,
            );
        }
    }

    fn set_costs(&mut self, lane: usize, costs: &[f32]) {
        self.wide.set_costs(lane, costs);
    }

    fn expose(&mut self, lane: usize, controls: &Controls) {
        if let Some(index) = self.holder(lane) {
            self.export(index, controls);
        }
    }

    fn posterior(&self, lane: usize, variable: usize) -> [f64; 4] {
        self.wide.posterior(lane, variable)
    }

    fn beliefs(&self, lane: usize) -> Beliefs<'_> {
        let wide = self.wide.beliefs(lane);
        let Some((_, state)) = self.holder(lane).map(|index| &self.states[index]) else {
            return wide;
        };
        wide.of_one_shot(F::Number::view(&state.posteriors), F::Number::view(&state.costs))
    }

    fn thermodynamics(&self, lane: usize, syndrome: &[Mask]) -> Thermodynamics {
        self.wide.thermodynamics(lane, syndrome)
    }
}
