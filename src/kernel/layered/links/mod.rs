//! The rule by which coupled sectors set each other's priors:
//!
//! ```text
//! out(w)   = 0.9 * max(posterior(w) - bias(w), -alone(w))
//! prior(v) = max(0, min(alone(v), min over v's links of cost + out of each other bit))
//! ```
//!
//! A link has no state. It costs an addition and a minimum for each of its bits.

pub mod lone;

use std::ops::Range;
use std::sync::Arc;

use bytemuck::Zeroable;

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
}

struct Row {
    bit: u32,
    alone: u32,
    marginal: u32,
}

impl Row {
    #[inline(always)]
    fn prior<I: Ints>(&self, mut outs: Gathered<'_, I>, costs: &[u32], is_blind: I) -> I {
        // Two minima, so that each waits for the other only every second link.
        let [mut least, mut other] = [I::splat_repeated(self.alone); 2];
        outs.read(
            costs,
            #[inline(always)]
            |out, cost| {
                (least, other) = (other, least.min(out.add(I::splat_repeated(cost))));
            },
        );
        is_blind.select(I::splat_repeated(self.marginal), least.min(other).max(I::zeroed()))
    }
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
        let is_blind = R::Llr::from_mask(if stage.reads_ahead { new_run } else { 0 });
        let mut sources = self.sources.over(stage.links.clone(), &mut self.outs);
        let (mut costs, mut rest) = (&self.costs[stage.links.clone()], &self.rows[bits]);
        let priors = &mut priors.own[..];
        for &[count, links] in &stage.series {
            let rows;
            (rows, rest) = rest.split_at(count);
            with_known_degree!(links, |links| for row in rows {
                let own;
                (own, costs) = costs.split_at(links);
                priors[row.bit as usize] = row.prior(sources.take_front(links), own, is_blind);
            }, 0 1 2 3 4 5 6 7 8 9 10);
        }
    }

    /// Takes what the checks say of `bits`, for the other sectors and for the guess.
    #[inline(always)]
    pub fn read_checks(&mut self, bits: Range<usize>, slots: &Slots<R>, guess: &mut [Mask]) {
        let trust = R::fractions(&[fraction(TRUST); MAX_LANES]);
        let state = slots.posteriors[bits.clone()].iter().zip(&slots.biases[bits.clone()]);
        let results = self.outs[bits.clone()].iter_mut().zip(&mut guess[bits.clone()]);
        for ((&least, (&posterior, &bias)), (out, guess)) in
            self.least_outs[bits].iter().zip(state).zip(results)
        {
            *out = R::scale(posterior.sub(bias).max(R::Llr::splat_repeated(least)), trust);
            *guess = posterior.sign_mask();
        }
    }
}
