//! What each slot costs, given the other sectors of a solution.

use crate::plan::layout::part::Part;
use crate::search::shot::Context;

pub struct Prices {
    /// Empty unless the part is coupled.
    values: Vec<f32>,
    /// The bits whose value is less than their cost alone.
    discounted: Vec<u32>,
    /// Whether the others have the costs of some shot, and not the part's.
    is_own: bool,
}

impl Prices {
    pub fn new(part: &Part) -> Self {
        let values = part.couplings.as_ref().map(|all| all.alone.clone()).unwrap_or_default();
        Self { discounted: Vec::with_capacity(values.len()), values, is_own: false }
    }

    /// A link's saving goes to its last bit, where `solution` has the others.
    pub fn given<'a>(&'a mut self, solution: &[u32], context: &Context<'a>) -> &'a [f32] {
        let Some(prices) = context.link_prices() else { return context.costs };
        let couplings = prices.couplings;
        if std::mem::replace(&mut self.is_own, !context.has_usual_costs()) || self.is_own {
            self.values.copy_from_slice(prices.alone);
        }
        for bit in self.discounted.drain(..) {
            self.values[bit as usize] = prices.alone[bit as usize];
        }
        for &[_, link] in solution.iter().flat_map(|&bit| couplings.partners(bit)) {
            let [_, between @ .., last] = couplings.links.row(link as usize) else { continue };
            let (value, alone) = (&mut self.values[*last as usize], prices.alone[*last as usize]);
            let price = (alone - prices.saving(link)).max(0.0);
            if price < *value && between.iter().all(|bit| solution.binary_search(bit).is_ok()) {
                self.discounted.extend((*value == alone).then_some(*last));
                *value = price;
            }
        }
        &self.values
    }

    /// The prices of the last [`Prices::given`], and the bits for which they are not the costs
    /// alone, each with the difference.
    pub fn changes<'a>(
        &'a self,
        context: &Context<'a>,
    ) -> (&'a [f32], impl Iterator<Item = (usize, f32)>) {
        let alone = context.part.costs_alone();
        let bits = self.discounted.iter().map(|&bit| bit as usize);
        let changes = bits.map(|bit| (bit, self.values[bit] - alone[bit]));
        (if self.values.is_empty() { context.costs } else { &self.values }, changes)
    }
}
