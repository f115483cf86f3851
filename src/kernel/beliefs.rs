//! One lane's posteriors, read in place by scalar code.

use crate::config::Field;
use crate::simd::Lanes;

/// Steps of reluctance in a nat. Bytes keep their own steps.
pub(super) const STEPS: f32 = 4.0;

/// The cost of each slot.
#[derive(Clone, Copy)]
pub struct Beliefs<'a> {
    field: Field,
    values: Values<'a>,
    lookup: Lookup<'a>,
    /// Where sectors are coupled: the lane's present priors, and the nats in their unit.
    priors: Option<(Values<'a>, f32)>,
}

#[derive(Clone, Copy)]
pub enum Values<'a> {
    Bytes(&'a [i8]),
    /// With the units in a step, as a shift.
    Words(&'a [i16], u32),
    Nats(&'a [f32]),
}

/// Where a slot's value is.
#[derive(Clone, Copy)]
enum Lookup<'a> {
    Stride(usize),
    Places(&'a [u32]),
}

impl Lookup<'_> {
    #[inline(always)]
    fn index(self, slot: usize) -> usize {
        match self {
            Self::Stride(stride) => slot * stride,
            Self::Places(places) => places[slot] as usize,
        }
    }
}

impl<'a> Beliefs<'a> {
    /// Where bytes saturate.
    pub const MAX_RELUCTANCE: u8 = 128;

    /// The beliefs before any iteration.
    pub fn of_costs(field: Field, costs: &'a [f32]) -> Self {
        Self { field, values: Values::Nats(costs), lookup: Lookup::Stride(1), priors: None }
    }

    pub(super) fn of_lane<V: Lanes>(
        field: Field,
        posteriors: &'a [V],
        lane: usize,
        wrap: impl Fn(&'a [V::Scalar]) -> Values<'a>,
    ) -> Self {
        Self {
            field,
            values: wrap(&bytemuck::cast_slice(posteriors)[lane..]),
            lookup: Lookup::Stride(V::COUNT),
            priors: None,
        }
    }

    pub(super) fn with_priors<V: Lanes>(
        self,
        priors: &'a [V],
        lane: usize,
        units: f32,
        wrap: impl Fn(&'a [V::Scalar]) -> Values<'a>,
    ) -> Self {
        Self { priors: Some((wrap(&bytemuck::cast_slice(priors)[lane..]), 1.0 / units)), ..self }
    }

    /// The same kind of beliefs, in arrays of their own.
    pub(super) fn of_one_shot(
        self,
        values: Values<'a>,
        priors: Values<'a>,
        places: &'a [u32],
    ) -> Self {
        Self {
            values,
            lookup: Lookup::Places(places),
            priors: self.priors.map(|(_, nats)| (priors, nats)),
            ..self
        }
    }

    /// What a slot should count as in this lane. In a coupled sector that is halfway from its
    /// marginal cost to the prior that the other sectors give it.
    #[inline(always)]
    pub fn price(&self, slot: usize, costs: &[f32]) -> f32 {
        let Some((priors, nats)) = self.priors else { return costs[slot] };
        let prior = match priors {
            Values::Bytes(values) => values[self.lookup.index(slot)].into(),
            Values::Words(values, _) => values[self.lookup.index(slot)].into(),
            Values::Nats(values) => values[self.lookup.index(slot)],
        };
        (costs[slot] + prior * nats) / 2.0
    }

    /// A bound on [`Beliefs::price`], from the least of the costs.
    pub fn least_price(&self, least_cost: f32) -> f32 {
        if self.priors.is_some() { least_cost / 2.0 } else { least_cost }
    }

    /// Calls `each` with every slot and its *reluctance*: what it costs to add the slot's value to
    /// the likeliest value of its variable.
    #[inline(always)]
    pub fn read(&self, slots: &[u32], mut each: impl FnMut(u32, u8)) {
        let index = |slot: u32| self.lookup.index(slot as usize);
        match (self.values, self.field) {
            (Values::Bytes(values), _) => {
                // Bytes serve only GF(2).
                slots.iter().for_each(|&slot| each(slot, values[index(slot)].unsigned_abs()));
            }
            (Values::Words(values, shift), field) => {
                read_steps(field, |slot| i32::from(values[index(slot)]) >> shift, slots, each);
            }
            (Values::Nats(values), field) => {
                read_steps(
                    field,
                    |slot| i32::from((values[index(slot)] * STEPS) as i16),
                    slots,
                    each,
                );
            }
        }
    }
}

#[inline(always)]
fn read_steps(
    field: Field,
    cost: impl Fn(u32) -> i32,
    slots: &[u32],
    mut each: impl FnMut(u32, u8),
) {
    for &slot in slots {
        let size = match field {
            Field::Gf2 => cost(slot).abs(),
            Field::Gf4 => {
                let first = slot / 3 * 3;
                let costs = [0, cost(first), cost(first + 1), cost(first + 2)];
                let likeliest = (1..4).fold(0, |a, b| if costs[b] < costs[a] { b } else { a });
                costs[likeliest ^ (slot as usize % 3 + 1)] - costs[likeliest]
            }
        };
        each(slot, size.min(Beliefs::MAX_RELUCTANCE.into()) as u8);
    }
}
