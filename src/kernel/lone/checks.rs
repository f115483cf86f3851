//! The layered update of one shot's checks in GF(2), a group at a time.

use bytemuck::{Zeroable, cast_slice};

use super::state::State;
use crate::kernel::rules::Scalar;
use crate::kernel::rules::min_sum::{Integer, Limits, Minima};
use crate::plan::sweep::LayeredPlan;
use crate::plan::sweep::groups::Group;
use crate::simd::{Lanes, numbers};

pub struct LoneChecks<R: Integer> {
    /// Scratch for a packed group: its posteriors row after row, and the inputs of each row.
    gathered: Vec<Scalar<R>>,
    inputs: Vec<R::Llr>,
}

impl<R: Integer> LoneChecks<R> {
    pub fn new(plan: &LayeredPlan) -> Self {
        let rows = plan.groups.most_rows();
        Self {
            gathered: vec![Zeroable::zeroed(); R::Llr::COUNT * (rows + 1)],
            inputs: vec![Zeroable::zeroed(); rows],
        }
    }

    #[inline(always)]
    pub fn update(
        &mut self,
        plan: &LayeredPlan,
        stage: usize,
        limits: Limits<R::Llr>,
        state: &mut State<R>,
    ) {
        for index in plan.stages[stage].clone() {
            let group = &plan.groups.groups[index];
            let minima = Minima::new(R::Llr::from_mask(state.fired[index]), limits);
            match plan.placement.run_length {
                4 => self.update_runs::<4>(group, plan, minima, state),
                8 => self.update_runs::<8>(group, plan, minima, state),
                16 => self.update_runs::<16>(group, plan, minima, state),
                _ => self.update_packed(group, plan, minima, state),
            }
        }
    }

    /// Updates a group whose rows are whole vectors of runs.
    #[inline(always)]
    fn update_runs<const LENGTH: usize>(
        &mut self,
        group: &Group,
        plan: &LayeredPlan,
        mut minima: Minima<R::Llr>,
        state: &mut State<R>,
    ) {
        let first = group.entries.start * LENGTH / R::Llr::COUNT;
        let (messages, floors) = (
            &mut state.messages[first..][..group.rows],
            &cast_slice::<_, R::Llr>(&plan.floors)[first..],
        );
        let mut posteriors =
            plan.groups.table.runs::<R::Llr, LENGTH>(group.entries.clone(), &mut state.posteriors);
        // Between the passes a message's place holds the input on its edge.
        posteriors.read(
            messages.iter_mut().zip(floors),
            #[inline(always)]
            |posterior, (message, &floor)| {
                *message = posterior.sub(*message).max(floor);
                minima.absorb(*message);
            },
        );
        posteriors.write(
            messages.iter_mut(),
            #[inline(always)]
            |message| {
                let posterior;
                (posterior, *message) = R::accumulate(*message, minima.reply_to(*message));
                posterior
            },
        );
    }

    /// Updates a group of single checks, whose rows are packed. A row's vector also covers the
    /// start of the next, and its spare lanes hold anything. So rows are all read before any is
    /// written, and written in their order.
    #[inline(always)]
    fn update_packed(
        &mut self,
        group: &Group,
        plan: &LayeredPlan,
        mut minima: Minima<R::Llr>,
        state: &mut State<R>,
    ) {
        let Group { ref entries, width, rows, .. } = *group;
        let table = &plan.groups.table;
        table.gather(entries.clone(), numbers(&mut state.posteriors), &mut self.gathered);
        let length = entries.len() + R::Llr::COUNT;
        let (posteriors, inputs) = (&mut self.gathered[..length], &mut self.inputs[..rows]);
        let messages = &mut numbers(&mut state.messages)[entries.start..][..length];
        let floors = &cast_slice::<_, Scalar<R>>(&plan.floors)[entries.start..][..length];
        for (row, input) in inputs.iter_mut().enumerate() {
            let first = row * width;
            *input = R::Llr::load(&posteriors[first..])
                .sub(R::Llr::load(&messages[first..]))
                .max(R::Llr::load(&floors[first..]));
            minima.absorb(*input);
        }
        for (row, &input) in inputs.iter().enumerate() {
            let (posterior, message) = R::accumulate(input, minima.reply_to(input));
            posterior.store(&mut posteriors[row * width..]);
            message.store(&mut messages[row * width..]);
        }
        table.scatter(entries.clone(), posteriors, numbers(&mut state.posteriors));
    }
}
