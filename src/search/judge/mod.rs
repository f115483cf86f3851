//! The third step: an answer gets its *confidence*, a cautious guess at its gap in nats.
//!
//! The nearest known logical error bounds the gap. A nearer one may have been missed, and the more
//! likely so the more the answer looks like a wrong one. Each sign of that takes off some nats.

mod closeness;
pub mod nearness;

use self::closeness::Closeness;
use self::nearness::Nearness;
use crate::plan::judge::logicals::PartLogicals;
use crate::plan::layout::part::Part;
use crate::search::shot::Context;

/// What is taken off for the logarithm of the iterations, for a candidate of another class, and for
/// each standard deviation by which the answer is heavier than usual. Each trades its sign against
/// nearness. They are rounded from a logistic fit to the failures of many kinds of code.
const FOR_ITERATIONS: f32 = 4.0;
const FOR_A_CONFLICT: f32 = 4.0;
const FOR_A_DEVIATION: f32 = 3.0;

/// A solution of a shot's fired checks, and how its search has gone.
#[derive(Clone, Copy)]
pub struct Answer<'a> {
    pub bits: &'a [u32],
    pub syndrome: &'a [u32],
    pub iterations: u32,
    /// Whether another class has come up.
    pub has_conflict: bool,
}

#[derive(Clone, Copy)]
pub struct Judgement {
    pub confidence: f32,
    /// Whether a path across a graph seems to lighten it. Links, or a shot's own priors, would make
    /// that unsure.
    pub is_beaten: bool,
}

pub struct Judge {
    /// Scratch: the answer's decisive slots.
    slots: Vec<u32>,
    closeness: Closeness,
    nearness: Nearness,
}

impl Judge {
    pub fn new(part: &Part) -> Self {
        Self {
            slots: Vec::with_capacity(part.graph.num_variables()),
            closeness: Closeness::with_room(part.graph.num_bits()),
            nearness: Nearness::default(),
        }
    }

    /// Any confidence above `enough` may be given as a lower bound, which spares most shots the
    /// search for the nearest logical error. Where none is known, that counts as 0.
    #[inline]
    pub fn judge(&mut self, answer: Answer<'_>, enough: f32, context: &Context<'_>) -> Judgement {
        let (part, tables) = (context.part, context.part.judge_tables());
        let slots = part.graph.slots(answer.bits).filter(|&slot| tables.is_decisive[slot]);
        self.slots.clear();
        self.slots.extend(slots.map(|slot| slot as u32));
        let slots = self.slots.iter().map(|&slot| slot as usize);
        let weight: f32 = slots.clone().map(|slot| context.costs[slot]).sum();
        let (mean, deviation) = tables.usual_cost;
        let signs = FOR_ITERATIONS * libm::logf(1.0 + answer.iterations as f32)
            + FOR_A_CONFLICT * f32::from(answer.has_conflict)
            + FOR_A_DEVIATION * (weight - mean).max(0.0) / deviation;

        let most = enough + signs;
        if let Some(landmarks) = tables.landmarks() {
            let is_sure = part.couplings.is_none() && context.has_usual_costs();
            let most = if is_sure { most.max(0.0) } else { most };
            let added =
                self.closeness.least_added(&self.slots, answer.syndrome, most, landmarks, context);
            let is_beaten = is_sure && added < 0.0;
            return Judgement { confidence: added - signs, is_beaten };
        }
        let added = match tables.logicals.get() {
            Some(logicals @ PartLogicals { least_weight: Some(lightest), .. }) => {
                let least =
                    if context.has_usual_costs() { lightest - 2.0 * weight } else { f32::MIN };
                if least > most {
                    least
                } else {
                    self.nearness.measure(
                        slots,
                        context.costs,
                        context.changes(),
                        logicals,
                        context,
                    );
                    self.nearness.least()
                }
            }
            _ => 0.0,
        };
        Judgement { confidence: added - signs, is_beaten: false }
    }
}
