//! The rule of the links for one shot.
//!
//! A link lowers no prior unless one of its bits is *active*: with an `out` below that bit's
//! threshold. In one shot few are, so scalar code follows their links and leaves the others out.

use std::ops::Range;

use bytemuck::Zeroable;

use super::Lane;
use super::state::{BitCosts, State};
use crate::bits;
use crate::kernel::layered::links::{Links, out};
use crate::kernel::rules::Scalar;
use crate::kernel::rules::min_sum::Integer;
use crate::kernel::variables::priors::Priors;
use crate::plan::sweep::placement::Placement;
use crate::simd::{Lanes, Mask, numbers};

pub struct LoneLinks<R: Integer> {
    usual: BitCosts<R::Llr>,
    /// Scratch: the vectors that have active bits, with their lanes. Then the places and the ends
    /// of those bits.
    vectors: Vec<(u32, Mask)>,
    active: Vec<(usize, Range<usize>)>,
}

/// Sees to it that some bit is active whenever a link can lower the prior of `bit`. `lane` is given
/// if it has its own costs.
fn raise_thresholds<R: Integer>(
    links: &Links<R>,
    bit: usize,
    lane: Option<usize>,
    placement: &Placement,
    thresholds: &mut [R::Llr],
) {
    let (alone, thresholds) = (links.alone(bit, lane), numbers(thresholds));
    for end in links.ends.of_bit(bit) {
        let (others, bound) = (links.ends.others(end), R::difference(alone, links.cost(end, lane)));
        // A sum is below a bound only if some term is below it, or negative.
        let bound = if others.len() > 1 { bound.max(0.into()) } else { bound };
        for &other in others {
            let threshold = &mut thresholds[placement.places[other as usize] as usize];
            *threshold = bound.max(*threshold);
        }
    }
}

impl<R: Integer> LoneLinks<R> {
    pub fn new(links: &Links<R>, priors: &Priors<R>, placement: &Placement) -> Self {
        // An empty place costs nothing alone, so its `out` is never below its threshold of zero.
        let mut usual = BitCosts {
            marginal: placement.arrange(|bit| priors.entries[bit].cost),
            alone: placement.arrange(|bit| links.alone(bit, None)),
            thresholds: placement.arrange(|_| R::round(f32::MIN)),
        };
        for bit in 0..placement.places.len() {
            raise_thresholds(links, bit, None, placement, &mut usual.thresholds);
        }
        let active = Vec::with_capacity(placement.places.len());
        Self { vectors: vec![(0, 0); usual.alone.len()], active, usual }
    }

    /// Gives `own` the costs of a lane, or empties it if those are the usual ones.
    pub fn take_changes(
        &self,
        links: &Links<R>,
        lane: usize,
        placement: &Placement,
        own: &mut BitCosts<R::Llr>,
    ) {
        let (count, place) = (placement.places.len(), |bit: usize| placement.places[bit] as usize);
        own.alone.clear();
        for entry in links.own.iter().flat_map(|all| all.changed(lane, count)) {
            if own.alone.is_empty() {
                own.marginal.clone_from(&self.usual.marginal);
                own.alone.clone_from(&self.usual.alone);
                own.thresholds.clone_from(&self.usual.thresholds);
            }
            let (lane, thresholds) = (Some(lane), &mut own.thresholds);
            if let Some(end) = entry.checked_sub(2 * count) {
                for &bit in links.ends.others(end) {
                    raise_thresholds(links, bit as usize, lane, placement, thresholds);
                }
            } else if let Some(bit) = entry.checked_sub(count) {
                numbers(&mut own.alone)[place(bit)] = links.alone(bit, lane);
                raise_thresholds(links, bit, lane, placement, thresholds);
            } else if let Some(cost) = links.own_number(entry, lane) {
                numbers(&mut own.marginal)[place(entry)] = cost;
            }
        }
    }

    /// What [`Links::write_priors`] does in one lane.
    #[inline(always)]
    pub fn write_priors(
        &mut self,
        links: &Links<R>,
        index: usize,
        placement: &Placement,
        lane: Lane<'_>,
        State { costs: priors, outs, own_costs, .. }: &mut State<R>,
    ) {
        let own_lane = (!own_costs.alone.is_empty()).then_some(lane.index);
        let costs = if own_lane.is_some() { own_costs } else { &self.usual };
        let (stage, vectors) = (&links.ends.stages[index], placement.vectors::<R::Llr>(index));
        if stage.reads_ahead && lane.controls.new_run >> lane.index & 1 == 1 {
            return priors[vectors.clone()].copy_from_slice(&costs.marginal[vectors]);
        }
        for (prior, &alone) in priors[vectors.clone()].iter_mut().zip(&costs.alone[vectors]) {
            *prior = alone.max(R::Llr::zeroed());
        }
        let mut count = 0;
        for &other in &stage.partners {
            let vectors = placement.vectors::<R::Llr>(other);
            let own = outs[vectors.clone()].iter().zip(&costs.thresholds[vectors.clone()]);
            for (vector, (out, &threshold)) in vectors.zip(own) {
                self.vectors[count] = (vector as u32, out.lt(threshold).sign_mask());
                count += usize::from(self.vectors[count].1 != 0);
            }
        }
        // The links' tables are seldom cached. Short loops let their misses overlap.
        self.active.clear();
        for &(vector, lanes) in &self.vectors[..count] {
            let place = |own| vector as usize * R::Llr::COUNT + own;
            bits::ones(lanes).for_each(|own| self.active.push((place(own), 0..0)));
        }
        for (place, ends) in &mut self.active {
            *ends = links.ends.of_bit(placement.slots[*place] as usize);
            links.prefetch(ends.start);
        }
        let (priors, outs) = (numbers(priors), numbers(outs));
        let mut pass = Pass { links, index, placement, lane: own_lane, priors, outs };
        for (place, ends) in &self.active {
            pass.follow(*place, ends.clone());
        }
    }

    /// What [`Links::read_checks`] does for the other sectors.
    #[inline(always)]
    pub fn read_checks(&self, vectors: Range<usize>, state: &mut State<R>) {
        let costs = if state.own_costs.alone.is_empty() { &self.usual } else { &state.own_costs };
        let own = state.posteriors[vectors.clone()].iter().zip(&state.biases[vectors.clone()]);
        let results = state.outs[vectors.clone()].iter_mut().zip(&costs.alone[vectors]);
        for ((&posterior, &bias), (result, &alone)) in own.zip(results) {
            *result = out::<R>(posterior, bias, R::Llr::zeroed().sub(alone));
        }
    }
}

/// What lowering the priors of the stage `index` works on. `lane` is given if it has its own costs.
struct Pass<'a, R: Integer> {
    links: &'a Links<R>,
    index: usize,
    placement: &'a Placement,
    lane: Option<usize>,
    priors: &'a mut [Scalar<R>],
    outs: &'a [Scalar<R>],
}

impl<R: Integer> Pass<'_, R> {
    /// Follows the links of the active bit in a place.
    #[inline(always)]
    fn follow(&mut self, place: usize, own: Range<usize>) {
        let Self { links, placement: Placement { places, .. }, outs, .. } = *self;
        let (ends, bits) = (&*links.ends, links.couplings.stages[self.index].bits.clone());
        let (first, targets) = (bits.start, &places[bits]);
        let mut lower = |target: u32, sum: Scalar<R>, end: usize| {
            if let Some(&place) = targets.get((target as usize).wrapping_sub(first)) {
                let prior = &mut self.priors[place as usize];
                *prior = R::sum(sum, links.cost(end, self.lane)).max(0.into()).min(*prior);
            }
        };
        for end in own {
            match ends.others(end) {
                &[target] => lower(target, outs[place], end),
                others => {
                    for &target in others {
                        let members = links.couplings.links.row(ends.links[end] as usize).iter();
                        let terms = members.filter(|&&bit| bit != target);
                        let terms = terms.map(|&bit| outs[places[bit as usize] as usize]);
                        lower(target, terms.fold(0.into(), R::sum), end);
                    }
                }
            }
        }
    }
}
