//! The rule of the links for one shot, with bits in the lanes.

use std::ops::Range;

use bytemuck::Zeroable;

use super::{Links, TRUST};
use crate::code::Matrix;
use crate::kernel::fraction;
use crate::kernel::lone::groups::Groups;
use crate::kernel::lone::state::{State, padded, store_before};
use crate::kernel::rules::Scalar;
use crate::kernel::rules::min_sum::Integer;
use crate::simd::gather::ScalarTable;
use crate::simd::{Lanes, MAX_LANES};

struct Stage<R: Integer> {
    /// Its rows of [`Links::wide`].
    wide: Groups,
    /// Its bits by their number of links, with the entry of `outs` and the cost of each of those.
    sources: Groups,
    costs: Vec<Scalar<R>>,
    /// For each of those bits, its number and its cost alone.
    bits: ScalarTable,
    alone: Vec<Scalar<R>>,
}

pub struct LoneLinks<R: Integer> {
    stages: Vec<Stage<R>>,
    least_outs: Vec<Scalar<R>>,
    marginals: Vec<Scalar<R>>,
    scratch: Vec<Scalar<R>>,
    priors: Vec<Scalar<R>>,
}

impl<R: Integer> LoneLinks<R> {
    /// Padding reads the entry of `outs` after the last, which stays zero.
    pub fn new(links: &Links<R>) -> Self {
        let (lanes, zero) = (R::Llr::COUNT, links.outs.len() as u32);
        let mut indices = links.sources.indices();
        let rows =
            links.rows.iter().map(|row| Vec::from_iter(indices.by_ref().take(row.links as usize)));
        let lists = Matrix::collect(links.outs.len(), rows);
        let stage = |(own, stage): (&super::StageLinks, &crate::plan::coupling::Stage)| {
            let wide = Vec::from_iter(own.wide.clone().map(|row| row as u32));
            let mut rows = Vec::from_iter(stage.bits.clone().map(|row| row as u32));
            rows.sort_by_key(|&row| links.rows[row as usize].links);
            let sources = Groups::new(rows.chunks(lanes), |row| lists.row(row), zero, lanes, false);
            let mut costs = vec![R::round(f32::MAX); sources.num_entries()];
            sources.for_each_list(|row, first, step| {
                costs[first..]
                    .iter_mut()
                    .step_by(step)
                    .zip(&links.costs[lists.span(row)])
                    .for_each(|(cost, own)| *cost = *own);
            });
            let rows = rows.iter().map(|&row| &links.rows[row as usize]);
            Stage {
                wide: Groups::new(
                    wide.chunks(lanes),
                    |row| links.wide.row(row),
                    zero,
                    lanes,
                    false,
                ),
                bits: ScalarTable::new(rows.clone().map(|row| row.bit).collect()),
                alone: padded(rows.map(|row| row.alone)),
                sources,
                costs,
            }
        };
        let stages: Vec<_> = links.stages.iter().zip(&links.couplings.stages).map(stage).collect();
        let most_rows =
            stages.iter().map(|stage| stage.wide.most_rows().max(stage.sources.most_rows())).max();
        let mut marginals = vec![Zeroable::zeroed(); links.rows.len()];
        links.rows.iter().for_each(|row| marginals[row.bit as usize] = row.marginal);
        Self {
            scratch: vec![Zeroable::zeroed(); lanes * most_rows.unwrap_or(0)],
            least_outs: padded(links.least_outs.iter().copied()),
            priors: padded(marginals.clone()),
            marginals,
            stages,
        }
    }

    /// The numbers that a sweep copies.
    pub fn num_entries(&self) -> usize {
        self.stages
            .iter()
            .map(|stage| stage.wide.num_entries() + stage.sources.num_entries() + stage.alone.len())
            .sum()
    }

    /// What [`Links::write_priors`] does in one lane.
    #[inline(always)]
    pub fn write_priors(
        &mut self,
        links: &Links<R>,
        index: usize,
        is_new_run: bool,
        state: &mut State<R>,
    ) {
        let (stage, bits, lanes) =
            (&self.stages[index], links.couplings.stages[index].bits.clone(), R::Llr::COUNT);
        if is_new_run && links.stages[index].reads_ahead {
            return state.costs[bits.clone()].copy_from_slice(&self.marginals[bits]);
        }
        let sums = links.rows.len() + links.stages[index].wide.start;
        for group in &stage.wide.groups {
            stage.wide.table.gather(group.entries.clone(), &state.outs, &mut self.scratch);
            let mut sum = R::Llr::zeroed();
            for row in self.scratch[..group.entries.len()].chunks_exact(lanes) {
                sum = sum.add(R::Llr::load(row));
            }
            store_before(
                sum,
                &mut state.outs,
                sums + group.members.start,
                sums + group.members.end,
            );
        }
        for group in &stage.sources.groups {
            stage.sources.table.gather(group.entries.clone(), &state.outs, &mut self.scratch);
            let mut least = R::Llr::load(&stage.alone[group.members.start..]);
            for (outs, costs) in self
                .scratch
                .chunks_exact(lanes)
                .zip(stage.costs[group.entries.clone()].chunks_exact(lanes))
            {
                least = least.min(R::Llr::load(outs).add(R::Llr::load(costs)));
            }
            least.max(R::Llr::zeroed()).store(&mut self.priors[group.members.start..]);
        }
        stage.bits.scatter(0..bits.len(), &mut self.priors, &mut state.costs);
    }

    /// What [`Links::read_checks`] does for the other sectors.
    #[inline(always)]
    pub fn read_checks(&self, bits: Range<usize>, state: &mut State<R>) {
        let trust = R::fractions(&[fraction(TRUST); MAX_LANES]);
        for first in bits.clone().step_by(R::Llr::COUNT) {
            let said =
                R::Llr::load(&state.posteriors[first..]).sub(R::Llr::load(&state.biases[first..]));
            let out = R::scale(said.max(R::Llr::load(&self.least_outs[first..])), trust);
            store_before(out, &mut state.outs, first, bits.end);
        }
    }
}
