//! What the shots of a batch need, before and after decoding, to have their own priors on the
//! problem's usual layout. Those that it cannot serve are left to the literal one.

use std::ops::Range;

use super::repricing::Repricer;
use crate::bits;
use crate::config::Config;
use crate::driver::{Buffers, Widths};
use crate::plan::layout::Layout;
use crate::plan::layout::cells::{Cells, CostChanges};
use crate::problem::Problem;
use crate::problem::changes::{PriorChanges, ShotPriors};
use crate::search::Outcome;

#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub problem: &'a Problem,
    pub config: &'a Config,
    pub layout: &'a Layout,
    /// Absent if the config cannot change costs in place.
    pub cells: Option<&'a Cells>,
    pub changes: PriorChanges<'a>,
}

#[derive(Default)]
pub struct Adjustments {
    /// The shots for each layout.
    pub quick: Vec<u32>,
    pub literal: Vec<u32>,
    /// The changes of each shot and site in turn, in the numbers of the site's part.
    cells: Vec<u32>,
    costs: Vec<f32>,
    /// Each a site and its entries of those, and where each shot's end.
    spans: Vec<(usize, Range<usize>)>,
    ends: Vec<usize>,
    /// Scratch for the changes of a shot of several sites.
    sorted: Vec<(u32, f32)>,
    /// Each a shot, and an error that is likelier than not there or in the problem, but not in
    /// both.
    flips: Vec<(u32, u32)>,
    /// The quick shots that have a prior of 0 or 1.
    absolute: Vec<u32>,
    repricer: Repricer,
}

impl Adjustments {
    pub fn prepare(&mut self, shots: usize, setting: Setting<'_>) {
        let Setting { problem, config, layout, cells, changes } = setting;
        [&mut self.quick, &mut self.literal, &mut self.absolute, &mut self.cells]
            .into_iter()
            .for_each(Vec::clear);
        self.costs.clear();
        self.spans.clear();
        self.flips.clear();
        self.ends.clear();
        self.ends.push(0);
        let has_baseline = layout.baseline.correction.iter().any(|&byte| byte != 0);
        for shot in 0..shots as u32 {
            let Repricer { errors, priors, .. } = &mut self.repricer;
            changes.list(shot as usize, problem.priors(), errors, priors);
            match cells.filter(|cells| !errors.iter().any(|&error| cells.is_fixed[error as usize]))
            {
                None if !errors.is_empty() => self.literal.push(shot),
                None => self.quick.push(shot),
                Some(cells) => {
                    self.quick.push(shot);
                    if has_baseline
                        | priors.iter().fold(false, |any, &own| any | (own == 0.0) | (own > 0.5))
                    {
                        self.note_extremes(shot, &layout.baseline.correction);
                    }
                    self.repricer.reprice(problem, config.field, cells);
                    self.file_by_site(&cells.starts);
                }
            }
            self.ends.push(self.spans.len());
        }
    }

    fn note_extremes(&mut self, shot: u32, baseline: &[u8]) {
        let Repricer { errors, priors, .. } = &self.repricer;
        for (&error, &prior) in errors.iter().zip(priors) {
            if (prior > 0.5) != bits::get(baseline, error as usize) && prior != 0.5 {
                self.flips.push((shot, error));
            }
        }
        self.absolute
            .extend(priors.iter().any(|&prior| prior == 0.0 || prior == 1.0).then_some(shot));
    }

    /// `starts` are the first cells of the sites.
    fn file_by_site(&mut self, starts: &[u32]) {
        let Self { repricer: own, cells, costs, spans, sorted, .. } = self;
        if starts.len() == 2 {
            spans.push((0, cells.len()..cells.len() + own.cells.len()));
            cells.extend_from_slice(&own.cells);
            return costs.extend_from_slice(&own.costs);
        }
        sorted.clear();
        sorted.extend(own.cells.iter().copied().zip(own.costs.iter().copied()));
        sorted.sort_unstable_by_key(|change| change.0);
        let mut rest = &sorted[..];
        while let Some(&(first, _)) = rest.first() {
            let site = starts.partition_point(|&start| start <= first) - 1;
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|change| change.0 < starts[site + 1]));
            spans.push((site, cells.len()..cells.len() + own.len()));
            cells.extend(own.iter().map(|change| change.0 - starts[site]));
            costs.extend(own.iter().map(|change| change.1));
        }
    }

    #[inline]
    pub fn costs(&self, shot: usize, site: usize) -> CostChanges<'_> {
        let spans = &self.spans[self.ends[shot]..self.ends[shot + 1]];
        let Ok(index) = spans.binary_search_by_key(&site, |span| span.0) else {
            return CostChanges::default();
        };
        CostChanges {
            cells: &self.cells[spans[index].1.clone()],
            costs: &self.costs[spans[index].1.clone()],
        }
    }

    /// Whether answers must be checked, which takes their corrections.
    pub fn needs_corrections(&self) -> bool {
        !self.absolute.is_empty()
    }

    /// The syndromes that are left once the likely errors have happened.
    pub fn syndromes<'a>(
        &self,
        given: &'a [u8],
        scratch: &'a mut Vec<u8>,
        problem: &Problem,
    ) -> &'a [u8] {
        if self.flips.is_empty() {
            return given;
        }
        given.clone_into(scratch);
        let width = Widths::of(problem).syndrome;
        for &(shot, error) in &self.flips {
            problem
                .error_checks()
                .add_row_to(error as usize, &mut scratch[shot as usize * width..]);
        }
        scratch
    }

    /// Completes the answers of the quick shots. One that goes against an absolute prior becomes a
    /// literal shot.
    pub fn conclude(
        &mut self,
        batch: &mut Buffers<'_>,
        outcomes: &[Outcome],
        setting: Setting<'_>,
        own: &mut ShotPriors,
    ) {
        let (Setting { problem, changes, .. }, widths) = (setting, Widths::of(setting.problem));
        if let (Some(rows), Some(cells)) = (&mut batch.corrections, setting.cells) {
            for shot in
                self.quick.iter().map(|&shot| shot as usize).filter(|_| cells.twins.num_rows() > 0)
            {
                let priors = own.load(&changes, shot, problem.priors());
                let row = &mut rows[shot * widths.correction..][..widths.correction];
                name_likeliest_twins(row, &setting.layout.baseline.correction, priors, cells);
            }
        }
        for &(shot, error) in &self.flips {
            let (shot, error) = (shot as usize, error as usize);
            if let Some(rows) = &mut batch.corrections {
                bits::flip(&mut rows[shot * widths.correction..], error);
            }
            if let Some(rows) = &mut batch.predictions {
                problem
                    .error_observables()
                    .add_row_to(error, &mut rows[shot * widths.prediction..]);
            }
        }
        for &shot in &self.absolute {
            let row = &batch.corrections.as_deref().unwrap_or_default()
                [shot as usize * widths.correction..];
            let mut holds = outcomes[shot as usize].converged;
            changes.for_each(shot as usize, problem.priors(), |error, prior| {
                holds &= prior != f64::from(u8::from(!bits::get(row, error as usize)));
            });
            self.literal.extend((!holds).then_some(shot));
        }
    }
}

/// The layout names one error for all of its effect, which in this shot may not be the likeliest.
fn name_likeliest_twins(row: &mut [u8], baseline: &[u8], priors: &[f64], cells: &Cells) {
    let rate = |error: usize| priors[error].min(1.0 - priors[error]);
    for index in (0..row.len()).step_by(8) {
        for error in bits::ones(bits::word(&row[index..]) ^ bits::word(&baseline[index..])) {
            let error = 8 * index + error;
            let twins =
                cells.twin_sets.row(error).iter().flat_map(|&set| cells.twins.row(set as usize));
            let likelier = |best: usize, &twin: &u32| {
                if rate(twin as usize) > rate(best) { twin as usize } else { best }
            };
            let best = twins.fold(error, likelier);
            [error, best].into_iter().for_each(|own| bits::flip(row, own));
        }
    }
}
