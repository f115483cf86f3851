//! The rule of the links for one shot, with bits in the lanes.

use std::ops::Range;

use bytemuck::Zeroable;

use super::{Links, TRUST};
use crate::code::Matrix;
use crate::kernel::fraction;
use crate::kernel::lone::groups::Groups;
use crate::kernel::lone::placement::{ABSENT, Placement};
use crate::kernel::lone::runs::Runs;
use crate::kernel::lone::state::{State, numbers, room_for};
use crate::kernel::rules::min_sum::Integer;
use crate::simd::runs::{ScalarTable, with_run_length};
use crate::simd::{Ints, Lanes, MAX_LANES};

struct Stage<R: Integer> {
    /// Its rows of [`Links::wide`].
    wide: Groups,
    /// Its runs of bits by their number of links, with the runs of `outs` for those.
    sources: Groups,
    /// For each number that those gather, its link's cost. Where there is no link it is the least
    /// number.
    costs: Vec<R::Llr>,
    /// For each of those runs of bits: where it starts, and their costs alone.
    bits: ScalarTable,
    alone: Vec<R::Llr>,
}

/// A state's `outs` has the places of the bits, the sums for [`Links::wide`] and, a vector later, a
/// run that stays zero.
pub struct LoneLinks<R: Integer> {
    stages: Vec<Stage<R>>,
    first_sum: usize,
    num_outs: usize,
    least_outs: Vec<R::Llr>,
    marginals: Vec<R::Llr>,
    /// Scratch for one stage, in the order of its `bits`.
    priors: Vec<R::Llr>,
    /// For each bit and then for each end of a link: its stage, and its position in that one's
    /// `alone` or `costs`.
    positions: Vec<(u8, u32)>,
}

impl<R: Integer> LoneLinks<R> {
    pub fn new(links: &Links<R>, placement: &Placement) -> Self {
        let (lanes, length, first_sum) =
            (R::Llr::COUNT, placement.run_length, placement.num_places());
        let zero = (first_sum + links.wide.num_rows() + lanes) as u32;
        let place = |out: u32| match placement.places.get(out as usize) {
            Some(&place) => place,
            None => out + (first_sum - links.rows.len()) as u32,
        };
        let lists = links.source_lists();
        let number = R::Llr::repeated;
        let wide = Matrix::collect(
            first_sum,
            links.wide.rows().map(|bits| bits.iter().copied().map(place)),
        );
        let mut row_of = vec![0; links.rows.len()];
        (0..).zip(&links.rows).for_each(|(index, row)| row_of[row.bit as usize] = index);

        let mut positions = vec![(0, 0); links.rows.len() + links.num_ends()];
        let stage = |(index, (own, starts)): (u8, (&super::StageLinks, &Vec<u32>))| {
            let slots =
                starts.iter().flat_map(|&start| &placement.slots[start as usize..][..length]);
            let rows =
                Vec::from_iter(slots.map(|&slot| *row_of.get(slot as usize).unwrap_or(&ABSENT)));
            let runs = Runs::new(&rows, length, &lists, place);
            let mut order = Vec::from_iter(0..starts.len() as u32);
            order.sort_by_key(|&bundle| runs.starts.row(bundle as usize).len());
            let width = lanes / length;
            let sources = Groups::new(
                order.chunks(width),
                |bundle| runs.starts.row(bundle),
                zero,
                width,
                false,
            );
            let (mut costs, mut alone) =
                (room_for(sources.num_entries() * length), room_for(rows.len()));
            numbers::<R::Llr>(&mut costs).fill(R::round(f32::MIN));
            for (link, position) in runs.positions(&sources) {
                numbers(&mut costs)[position] = number(links.costs[link]);
                positions[links.rows.len() + link] = (index, position as u32);
            }
            let rows = order.iter().flat_map(|&bundle| &rows[bundle as usize * length..][..length]);
            for (position, &row) in rows.enumerate() {
                let Some(row) = links.rows.get(row as usize) else { continue };
                numbers(&mut alone)[position] = number(row.alone);
                positions[row.bit as usize] = (index, position as u32);
            }
            let mut bits = Vec::from_iter(order.iter().map(|&bundle| starts[bundle as usize]));
            bits.resize(bits.len().next_multiple_of(width), first_sum as u32);
            let sums = Vec::from_iter(own.wide.clone().map(|row| row as u32));
            Stage {
                wide: Groups::new(sums.chunks(lanes), |row| wide.row(row), zero, lanes, false),
                bits: ScalarTable::new(bits),
                alone,
                sources,
                costs,
            }
        };
        let stages: Vec<_> =
            (0..).zip(links.stages.iter().zip(&placement.runs)).map(stage).collect();
        let most_bits = stages.iter().map(|stage| stage.alone.len()).max();
        Self {
            least_outs: placement.arrange(|bit| number(links.least_outs[bit])),
            priors: vec![Zeroable::zeroed(); most_bits.unwrap_or(0)],
            marginals: placement.arrange(|bit| number(links.rows[row_of[bit] as usize].marginal)),
            first_sum,
            positions,
            num_outs: zero as usize,
            stages,
        }
    }

    pub fn num_outs(&self) -> usize {
        self.num_outs
    }

    /// About what a sweep spends on the links.
    pub fn cycles(&self) -> usize {
        let of = |Stage { wide, sources, costs, bits, .. }: &Stage<R>| {
            let copies = wide.num_entries() + sources.num_entries() + bits.indices().len();
            5 * copies / 4 + 2 * costs.len()
        };
        self.stages.iter().map(of).sum()
    }

    /// Gives the tables the costs of one lane, or else takes them out again.
    #[inline]
    pub fn patch(
        &mut self,
        links: &Links<R>,
        lane: usize,
        placement: &Placement,
        is_undoing: bool,
    ) {
        let (count, Some(own)) = (links.rows.len(), &links.own) else { return };
        for index in own.changed(lane, count) {
            let number =
                if is_undoing { own.patches.usual[index] } else { own.table[index].lanes()[lane] };
            let Some(index) = index.checked_sub(count) else {
                numbers(&mut self.marginals)[placement.places[index] as usize] = number;
                continue;
            };
            let (stage, position) = self.positions[index];
            let Stage { alone, costs, .. } = &mut self.stages[usize::from(stage)];
            numbers(if index < count { alone } else { costs })[position as usize] = number;
            if let Some(&place) = placement.places.get(index) {
                numbers(&mut self.least_outs)[place as usize] = R::round(-number.into());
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
        is_new_run: bool,
        state: &mut State<R>,
    ) {
        if is_new_run && links.stages[index].reads_ahead {
            let vectors = placement.vectors::<R::Llr>(index);
            return state.costs[vectors.clone()].copy_from_slice(&self.marginals[vectors]);
        }
        // A stage's last vector of sums runs over into those of later ones, which compute theirs
        // afresh.
        let (wide, first) =
            (&self.stages[index].wide, self.first_sum + links.stages[index].wide.start);
        for group in &wide.groups {
            let mut sum = R::Llr::zeroed();
            let outs = wide.table.runs::<R::Llr, 1>(group.entries.clone(), &mut state.outs);
            outs.read(
                0..group.rows,
                #[inline(always)]
                |out, _| sum = sum.add(out),
            );
            sum.store(&mut numbers(&mut state.outs)[first + group.members.start..]);
        }
        with_run_length!(placement.run_length, |LENGTH| self.take_minima::<LENGTH>(index, state));
    }

    #[inline(always)]
    fn take_minima<const LENGTH: usize>(&mut self, index: usize, state: &mut State<R>) {
        let (Stage { sources, costs, bits, alone, .. }, zero) =
            (&self.stages[index], R::Llr::zeroed());
        for ((group, prior), &alone) in sources.groups.iter().zip(&mut self.priors).zip(alone) {
            let (mut least, costs) =
                (alone, &costs[group.entries.start * LENGTH / R::Llr::COUNT..]);
            let outs = sources.table.runs::<R::Llr, LENGTH>(group.entries.clone(), &mut state.outs);
            // Where there is no link the bound is the largest number. A link's cost is not
            // negative, so elsewhere it changes no prior.
            outs.read(
                costs.iter(),
                #[inline(always)]
                |out, &cost| least = least.min(out.add(cost).max(zero.sub(cost))),
            );
            *prior = least.max(zero);
        }
        let mut own = bits.runs::<R::Llr, LENGTH>(0..bits.indices().len(), &mut state.costs);
        own.write(self.priors.iter(), |&prior| prior);
    }

    /// What [`Links::read_checks`] does for the other sectors.
    #[inline(always)]
    pub fn read_checks(&self, vectors: Range<usize>, state: &mut State<R>) {
        let trust = R::fractions(&[fraction(TRUST); MAX_LANES]);
        let own = state.posteriors[vectors.clone()].iter().zip(&state.biases[vectors.clone()]);
        let results = state.outs[vectors.clone()].iter_mut().zip(&self.least_outs[vectors]);
        for ((posterior, &bias), (out, &least)) in own.zip(results) {
            *out = R::scale(posterior.sub(bias).max(least), trust);
        }
    }
}
