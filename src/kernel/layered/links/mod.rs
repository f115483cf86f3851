//! The rule by which coupled sectors set each other's priors:
//!
//! ```text
//! out(w)   = 0.9 * max(posterior(w) - bias(w), -alone(w))
//! prior(v) = max(0, min(alone(v), min over v's links of cost + out of each other bit))
//! ```
//!
//! A link has no state. It costs an addition and a minimum for each of its bits.

pub mod own;

use std::ops::Range;
use std::sync::Arc;

use bytemuck::Zeroable;

use self::own::OwnCosts;
use crate::kernel::fraction;
use crate::kernel::rules::min_sum::Integer;
use crate::kernel::rules::{Scalar, with_known_degree};
use crate::kernel::variables::Slots;
use crate::kernel::variables::priors::Priors;
use crate::noise::cost::compressed;
use crate::plan::graph::Graph;
use crate::plan::graph::couplings::Couplings;
use crate::plan::graph::ends::Ends;
use crate::simd::gather::{Gathered, IndexTable};
use crate::simd::{Ints, Lanes, MAX_LANES, Mask, prefetch};

/// Min-sum overstates what the checks know.
const TRUST: f64 = 0.9;

/// Numbers are kept as [`Ints::repeat`] gives them.
pub struct Links<R: Integer> {
    pub couplings: Arc<Couplings>,
    pub ends: Arc<Ends>,
    /// For each bit, `out`. Then, for each row of [`Ends::wide`], the sum of its bits'.
    pub outs: Vec<R::Llr>,
    /// For each bit, minus its cost alone.
    least_outs: Vec<u32>,
    /// In the order of [`Ends::bits`].
    rows: Vec<Row>,
    /// For each end, its entry of `outs` and its cost.
    sources: IndexTable<R::Llr>,
    costs: Vec<u32>,
    /// Present once a shot has changed any cost.
    pub own: Option<OwnCosts<R>>,
}

/// A bit's posterior and bias, and the places for its `out` and its guess.
type Reading<'a, V> = ((&'a V, &'a V), (&'a mut V, &'a mut Mask));

struct Row {
    bit: u32,
    alone: u32,
    marginal: u32,
}

/// The least of a bit's cost alone and those through its links.
#[inline(always)]
fn least_cost<I: Ints, C: Copy>(
    alone: I,
    mut outs: Gathered<'_, I>,
    costs: &[C],
    vector: impl Fn(C) -> I,
) -> I {
    // Two minima, so that each waits for the other only every second link.
    let [mut least, mut other] = [alone; 2];
    outs.read(
        costs,
        #[inline(always)]
        |out, cost| (least, other) = (other, least.min(out.add(vector(cost)))),
    );
    least.min(other).max(I::zeroed())
}

/// What a bit tells its links. `least` is minus its cost alone.
#[inline(always)]
pub fn out<R: Integer>(posterior: R::Llr, bias: R::Llr, least: R::Llr) -> R::Llr {
    R::scale(posterior.sub(bias).max(least), R::fractions(&[fraction(TRUST); MAX_LANES]))
}

impl<R: Integer> Links<R> {
    pub fn new(graph: &Graph, couplings: &Arc<Couplings>, priors: &mut Priors<R>) -> Self {
        let (count, units, ends) = (graph.num_bits(), priors.units, couplings.ends());
        priors.own = vec![Zeroable::zeroed(); count];
        let number = |units: f32| R::Llr::repeat(R::round(units));
        // A check must be able to overrule any prior.
        let most = R::max_message(graph).into() - 1.0;
        let alone = |bit: usize| (R::prior(compressed(couplings.alone[bit])) * units).min(most);
        let row = |&bit: &u32| Row {
            bit,
            alone: number(alone(bit as usize)),
            marginal: R::Llr::repeat(priors.entries[bit as usize].cost),
        };
        let cost = |&link: &u32| number(compressed(couplings.link_costs[link as usize]) * units);
        Self {
            couplings: Arc::clone(couplings),
            ends: Arc::clone(ends),
            outs: vec![Zeroable::zeroed(); count + ends.wide.num_rows()],
            least_outs: (0..count).map(|bit| number(-alone(bit))).collect(),
            rows: ends.bits.iter().map(row).collect(),
            sources: IndexTable::new(&ends.sources),
            costs: ends.links.iter().map(cost).collect(),
            own: None,
        }
    }

    /// A bit's cost alone in a lane, or else its usual one.
    #[inline(always)]
    pub fn alone(&self, bit: usize, lane: Option<usize>) -> Scalar<R> {
        let usual = || R::difference(0.into(), R::Llr::repeated(self.least_outs[bit]));
        self.own_number(self.rows.len() + bit, lane).unwrap_or_else(usual)
    }

    /// The same for an end.
    #[inline(always)]
    pub fn cost(&self, end: usize, lane: Option<usize>) -> Scalar<R> {
        let usual = || R::Llr::repeated(self.costs[end]);
        self.own_number(2 * self.rows.len() + end, lane).unwrap_or_else(usual)
    }

    /// Asks for what following an end will read.
    #[inline(always)]
    pub fn prefetch(&self, end: usize) {
        prefetch(&self.ends.sources, end);
        prefetch(&self.costs, end);
    }

    /// Computes the priors of one stage. Where it would read another run's bits, the lanes of
    /// `new_run` take the marginal costs.
    #[inline(always)]
    pub fn write_priors(&mut self, stage: usize, new_run: Mask, priors: &mut Priors<R>) {
        let ends = &*self.ends;
        let (bits, stage) = (self.couplings.stages[stage].bits.clone(), &ends.stages[stage]);
        let blind = if stage.reads_ahead { new_run } else { 0 };
        for row in stage.wide.clone() {
            let mut sum = R::Llr::zeroed();
            for &bit in ends.wide.row(row) {
                sum = sum.add(self.outs[bit as usize]);
            }
            self.outs[self.rows.len() + row] = sum;
        }
        let (count, is_blind, links) =
            (self.rows.len(), R::Llr::from_mask(blind), stage.ends.clone());
        let pass = PriorPass {
            series: &stage.series,
            rows: &self.rows[bits.clone()],
            sources: self.sources.over(links.clone(), &mut self.outs),
            priors: &mut priors.own,
        };
        let (splat, costs) = (R::Llr::splat_repeated, &self.costs[links.clone()]);
        let Some(OwnCosts { table, .. }) = &self.own else {
            return pass.run(
                costs,
                splat,
                #[inline(always)]
                |row| splat(row.alone),
                #[inline(always)]
                |row, prior| is_blind.select(splat(row.marginal), prior),
            );
        };
        let alone = |row: &Row| table[count + row.bit as usize];
        match table[2 * count..].get(links) {
            Some(costs) => pass.run(costs, |cost| cost, alone, |_, prior| prior),
            None => pass.run(costs, splat, alone, |_, prior| prior),
        }
        if blind != 0 {
            for (prior, &marginal) in priors.own[bits.clone()].iter_mut().zip(&table[bits]) {
                *prior = is_blind.select(marginal, *prior);
            }
        }
    }

    /// Takes what the checks say of `bits`, for the other sectors and for the guess.
    #[inline(always)]
    pub fn read_checks(&mut self, bits: Range<usize>, slots: &Slots<R>, guess: &mut [Mask]) {
        let state = slots.posteriors[bits.clone()].iter().zip(&slots.biases[bits.clone()]);
        let results = self.outs[bits.clone()].iter_mut().zip(&mut guess[bits.clone()]);
        let numbers = state.zip(results);
        let read = std::convert::identity(
            #[inline(always)]
            |least: R::Llr, ((&posterior, &bias), (own, guess)): Reading<'_, R::Llr>| {
                (*own, *guess) = (out::<R>(posterior, bias, least), posterior.sign_mask());
            },
        );
        match &self.own {
            None => {
                for (&least, numbers) in self.least_outs[bits].iter().zip(numbers) {
                    read(R::Llr::splat_repeated(least), numbers);
                }
            }
            Some(own) => {
                for (&alone, numbers) in own.table[self.rows.len()..][bits].iter().zip(numbers) {
                    read(R::Llr::zeroed().sub(alone), numbers);
                }
            }
        }
    }
}

/// What computing the priors of one stage works on, whatever form the costs have.
struct PriorPass<'a, I> {
    series: &'a [[usize; 2]],
    rows: &'a [Row],
    sources: Gathered<'a, I>,
    priors: &'a mut [I],
}

impl<I: Ints> PriorPass<'_, I> {
    #[inline(always)]
    fn run<C: Copy>(
        self,
        mut costs: &[C],
        vector: impl Fn(C) -> I + Copy,
        alone: impl Fn(&Row) -> I,
        finish: impl Fn(&Row, I) -> I,
    ) {
        let Self { series, rows: mut rest, mut sources, priors } = self;
        for &[count, links] in series {
            let rows;
            (rows, rest) = rest.split_at(count);
            with_known_degree!(links, |links| for row in rows {
                let own;
                (own, costs) = costs.split_at(links);
                let least = least_cost(alone(row), sources.take_front(links), own, vector);
                priors[row.bit as usize] = finish(row, least);
            }, 0 1 2 3 4 5 6 7 8 9 10);
        }
    }
}
