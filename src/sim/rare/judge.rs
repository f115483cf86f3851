//! Tells which sets of faults a decoder fails on.

use crate::decoder::{Batch, Workspace};
use crate::error::Result;
use crate::problem::faults::Faults;
use crate::sim::Selector;

/// Bounds the buffers of one batch.
const BATCH_BYTES: usize = 16 << 20;

/// What became of a shot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fate {
    /// Its observables were predicted rightly.
    Success,
    /// They were not, or the decoder did not converge.
    Failure,
    /// It was postselected away.
    Discard,
}

/// Takes bit-packed syndromes and actual flips, a row for each shot, and writes each shot's fate.
pub type Judge<'a> = dyn FnMut(&[u8], &[u8], &mut [Fate]) -> Result<()> + 'a;

/// The judge that a workspace is.
pub fn by_workspace<'a>(
    workspace: &'a mut Workspace,
    mut selector: Selector,
    interrupt: Option<&'a (dyn Fn() -> bool + Sync)>,
) -> impl FnMut(&[u8], &[u8], &mut [Fate]) -> Result<()> + 'a {
    let (width, mut predicted) =
        (workspace.decoder().problem().num_observables().div_ceil(8), Vec::new());
    move |syndromes, actual, fates| {
        predicted.resize(actual.len(), 0);
        let batch = Batch::new(fates.len(), syndromes).predictions(&mut predicted);
        let batch = selector.ask(batch);
        let outcomes =
            workspace.decode_batch(interrupt.into_iter().fold(batch, Batch::interrupt))?;
        for (shot, (fate, outcome)) in fates.iter_mut().zip(outcomes).enumerate() {
            let row = shot * width..(shot + 1) * width;
            let (predicted, actual) = (&predicted[row.clone()], &actual[row]);
            *fate = match selector.discard_scored(shot, outcome, predicted, actual) {
                Some(_) => Fate::Discard,
                None if outcome.converged && predicted == actual => Fate::Success,
                _ => Fate::Failure,
            };
        }
        Ok(())
    }
}

pub struct Court<'a, 'b> {
    faults: &'a Faults,
    judge: &'a mut Judge<'b>,
    /// Is told the cost so far before each batch, and may end the study.
    poll: &'a dyn Fn(f64) -> Result<()>,
    rows: [Vec<u8>; 2],
    pub shots: u64,
    pub cost: f64,
    pub has_discarded: bool,
}

impl<'a, 'b> Court<'a, 'b> {
    pub fn new(
        faults: &'a Faults,
        judge: &'a mut Judge<'b>,
        poll: &'a dyn Fn(f64) -> Result<()>,
    ) -> Self {
        Self {
            faults,
            judge,
            poll,
            rows: Default::default(),
            shots: 0,
            cost: 0.0,
            has_discarded: false,
        }
    }

    /// `cost` is that of a shot, by its faults.
    pub fn fates(&mut self, sets: &[&[u32]], cost: fn(f64) -> f64) -> Result<Vec<Fate>> {
        let effects = [&self.faults.checks, &self.faults.observables];
        let widths = effects.map(|rows| rows.num_columns().div_ceil(8));
        let (size, mut fates) =
            ((BATCH_BYTES / (widths[0] + widths[1] + 1)).max(1), vec![Fate::Success; sets.len()]);
        for (sets, fates) in sets.chunks(size).zip(fates.chunks_mut(size)) {
            (self.poll)(self.cost)?;
            for ((rows, effects), width) in self.rows.iter_mut().zip(effects).zip(widths) {
                rows.clear();
                rows.resize(sets.len() * width, 0);
                for (set, row) in sets.iter().zip(rows.chunks_mut(width.max(1))) {
                    set.iter().for_each(|&fault| effects.add_row_to(fault as usize, row));
                }
            }
            (self.judge)(&self.rows[0], &self.rows[1], fates)?;
            self.shots += sets.len() as u64;
            self.cost += sets.iter().map(|set| cost(set.len() as f64)).sum::<f64>();
        }
        self.has_discarded |= fates.contains(&Fate::Discard);
        Ok(fates)
    }
}
