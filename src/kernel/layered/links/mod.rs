//! The rule by which coupled sectors set each other's priors:
//!
//! ```text
//! out(w)   = 0.9 * max(posterior(w) - bias(w), -alone(w))
//! prior(v) = max(0, min(alone(v), min over v's links of cost + out of each other bit))
//! ```
//!
//! A link has no state. It costs an addition and a minimum for each of its bits.

pub mod lone;
mod own;

use std::ops::Range;
use std::sync::Arc;

use bytemuck::Zeroable;

use self::own::OwnCosts;
use crate::code::Matrix;
use crate::kernel::fraction;
use crate::kernel::rules::min_sum::Integer;
use crate::kernel::rules::with_known_degree;
use crate::kernel::variables::Slots;
use crate::kernel::variables::priors::Priors;
use crate::plan::coupling::Couplings;
use crate::plan::graph::Graph;
use crate::simd::gather::{Gathered, IndexTable};
use crate::simd::{Ints, Lanes, MAX_LANES, Mask};

/// Bits are sorted only among this many, whose partners then stay in the cache.
const BLOCK_BITS: usize = 1024;
/// Min-sum overstates what the checks know.
const TRUST: f64 = 0.9;

/// Numbers are kept as [`Ints::repeat`] gives them.
pub struct Links<R: Integer> {
    pub couplings: Arc<Couplings>,
    /// For each bit, `out`. Then, for each row of `wide`, the sum of its bits'.
    pub outs: Vec<R::Llr>,
    /// The other bits of a link of more than two, as one bit sees it.
    wide: Matrix,
    stages: Vec<StageLinks>,
    /// For each bit, minus its cost alone.
    least_outs: Vec<u32>,
    /// Each stage's bits by their number of links, so that the loops over those unroll.
    rows: Vec<Row>,
    /// For the links of each row in turn, the entry of `outs` and the cost.
    sources: IndexTable<R::Llr>,
    costs: Vec<u32>,
    /// Present once a shot has changed any cost.
    own: Option<OwnCosts<R>>,
}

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

struct StageLinks {
    links: Range<usize>,
    /// Its rows in turn: how many have how many links.
    series: Vec<[usize; 2]>,
    wide: Range<usize>,
    /// Whether it reads bits that have not been swept when a run starts.
    reads_ahead: bool,
}

impl<R: Integer> Links<R> {
    pub fn new(graph: &Graph, couplings: &Arc<Couplings>, priors: &mut Priors<R>) -> Self {
        let (count, units) = (graph.num_bits(), priors.units);
        priors.own = vec![Zeroable::zeroed(); count];
        let number = |units: f32| R::Llr::repeat(R::round(units));
        // A check must be able to overrule any prior.
        let most = R::max_message(graph).into() - 1.0;
        let alone = |bit: usize| (R::prior(couplings.alone[bit]) * units).min(most);
        let (mut rows, mut sources, mut costs) = (Vec::new(), Vec::new(), Vec::new());
        let (mut stages, mut wide, bit_links) =
            (Vec::new(), Matrix::new(count), couplings.links.transpose());
        for stage in &couplings.stages {
            let (first, first_wide, mut reads_ahead) = (costs.len(), wide.num_rows(), false);
            let mut bits = Vec::from_iter(stage.bits.clone());
            bits.sort_by_key(|&bit| (bit / BLOCK_BITS, bit_links.row(bit).len()));
            let counts = Vec::from_iter(bits.iter().map(|&bit| bit_links.row(bit).len()));
            for bit in bits {
                for &link in bit_links.row(bit) {
                    let members = couplings.links.row(link as usize);
                    let mut others = members.iter().copied().filter(|&other| other as usize != bit);
                    reads_ahead |= others.clone().any(|other| other as usize >= stage.bits.start);
                    if members.len() == 2 {
                        sources.extend(others.next());
                    } else {
                        sources.push((count + wide.num_rows()) as u32);
                        wide.push(others);
                    }
                    costs.push(number(couplings.link_costs[link as usize] * units));
                }
                let marginal = R::Llr::repeat(priors.entries[bit].cost);
                rows.push(Row { bit: bit as u32, alone: number(alone(bit)), marginal });
            }
            stages.push(StageLinks {
                links: first..costs.len(),
                series: counts
                    .chunk_by(PartialEq::eq)
                    .map(|equal| [equal.len(), equal[0]])
                    .collect(),
                wide: first_wide..wide.num_rows(),
                reads_ahead,
            });
        }
        Self {
            couplings: Arc::clone(couplings),
            outs: vec![Zeroable::zeroed(); count + wide.num_rows()],
            wide,
            stages,
            least_outs: (0..count).map(|bit| number(-alone(bit))).collect(),
            rows,
            sources: IndexTable::new(&sources),
            costs,
            own: None,
        }
    }

    /// For each row, its entries of `outs`.
    fn source_lists(&self) -> Matrix {
        let mut indices = self.sources.indices();
        let series = self.stages.iter().flat_map(|stage| &stage.series);
        let counts = series.flat_map(|&[rows, links]| std::iter::repeat_n(links, rows));
        let rows = counts.map(|count| Vec::from_iter(indices.by_ref().take(count)));
        Matrix::collect(self.outs.len(), rows)
    }

    /// The links, counted once for each of their bits.
    pub fn num_ends(&self) -> usize {
        self.costs.len()
    }

    /// Computes the priors of one stage. Where it would read another run's bits, the lanes of
    /// `new_run` take the marginal costs.
    #[inline(always)]
    pub fn write_priors(&mut self, stage: usize, new_run: Mask, priors: &mut Priors<R>) {
        let (bits, stage) = (self.couplings.stages[stage].bits.clone(), &self.stages[stage]);
        for row in stage.wide.clone() {
            let mut sum = R::Llr::zeroed();
            for &bit in self.wide.row(row) {
                sum = sum.add(self.outs[bit as usize]);
            }
            self.outs[self.rows.len() + row] = sum;
        }
        let blind = if stage.reads_ahead { new_run } else { 0 };
        let (count, is_blind, links) =
            (self.rows.len(), R::Llr::from_mask(blind), stage.links.clone());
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
        let trust = R::fractions(&[fraction(TRUST); MAX_LANES]);
        let state = slots.posteriors[bits.clone()].iter().zip(&slots.biases[bits.clone()]);
        let results = self.outs[bits.clone()].iter_mut().zip(&mut guess[bits.clone()]);
        let numbers = state.zip(results);
        let read = std::convert::identity(
            #[inline(always)]
            |least: R::Llr,
             ((&posterior, &bias), (out, guess)): (
                (&R::Llr, &R::Llr),
                (&mut R::Llr, &mut Mask),
            )| {
                *out = R::scale(posterior.sub(bias).max(least), trust);
                *guess = posterior.sign_mask();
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
