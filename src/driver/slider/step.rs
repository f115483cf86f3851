//! Decodes one window of all shots, and commits its first errors.
//!
//! A clear window takes no search where only predictions are asked for. Otherwise the search gets
//! just the checks that the clear window explains, and all of its answer is committed. The next
//! window then sees the same checks either way.

use super::clearer::{Clearer, Commitment};
use super::pending::PendingPriors;
use super::scratch::Scratch;
use crate::bits;
use crate::driver::buffers::piece_size;
use crate::driver::solver::{Solver, Trace};
use crate::driver::{Buffers, Counters, Widths};
use crate::error::Result;
use crate::plan::Compiled;
use crate::plan::layout::Layout;
use crate::plan::windows::{Step, Window};
use crate::problem::changes::ShotPriors;
use crate::search::Outcome;

/// Bounds the scratch buffers, unless that would leave lanes idle for long.
const SCRATCH_BYTES: usize = 32 << 20;
const MIN_SHOTS: usize = 64;
const MAX_SHOTS: usize = 8192;

/// The step that is due.
#[derive(Clone, Copy)]
pub struct Position<'a> {
    pub compiled: &'a Compiled,
    pub window: &'a Window,
    pub step: &'a Step,
    /// Its first, in the full problem.
    pub round: usize,
    pub priors: &'a PendingPriors,
}

impl Position<'_> {
    /// Flips some of the window's observables in a shot's prediction.
    #[inline]
    pub fn predict(&self, flips: &[u32], batch: &mut Buffers<'_>, shot: usize) {
        let width = self.compiled.whole.problem.num_observables().div_ceil(8);
        if let Some(rows) = &mut batch.predictions {
            for &flip in flips {
                bits::flip(
                    &mut rows[shot * width..],
                    self.step.observables[flip as usize] as usize,
                );
            }
        }
    }
}

/// The rows of all shots: their pending checks, and their results so far.
pub struct Shots<'a, 'b> {
    pub pending: &'a mut [u8],
    pub width: usize,
    pub batch: &'a mut Buffers<'b>,
    pub totals: &'a mut [Outcome],
}

/// For one distinct window.
struct Station {
    solver: Solver,
    /// Scratch for its weights.
    priors: ShotPriors,
    /// Present if the window is often clear.
    clearer: Option<Clearer>,
}

#[derive(Default)]
pub struct Stepper {
    stations: Vec<Option<Station>>,
    /// The shots that the last window has searched: those that are not clear, and those that are.
    searched: [Vec<usize>; 2],
    /// Those of them whose checks it has not met.
    pub unconverged: Vec<usize>,
    outcomes: Vec<Outcome>,
    scratch: Scratch,
}

impl Station {
    fn new(position: Position<'_>, batch: &Buffers<'_>) -> Result<Self> {
        let Position { compiled, window, .. } = position;
        let mut station = Self {
            solver: Solver::default(),
            priors: ShotPriors::default(),
            clearer: Clearer::new(window, &compiled.config),
        };
        if station.clearer.is_some() {
            // Or else the engines would be set up in the middle of a stream.
            let syndromes = &vec![0; window.unit.problem.num_checks().div_ceil(8)];
            let empty =
                Buffers { shots: 1, syndromes, interrupt: batch.interrupt, ..Buffers::default() };
            station.solver.decode(
                &window.unit,
                &compiled.config,
                empty,
                &mut [Outcome::START],
                None,
            )?;
        }
        Ok(station)
    }

    /// Makes `correction`, which has the checks of `syndrome`, one of the class of the commitment
    /// that leaves the next window the same checks. If it is not, the commitment's own paths take
    /// its place, and the other sectors are searched again.
    fn agree(
        &mut self,
        syndrome: &[u8],
        correction: &mut [u8],
        position: Position<'_>,
        layout: &Layout,
    ) -> Result<()> {
        let Some(Clearer { commitment: Commitment { flips, bits: paths, .. }, .. }) =
            &mut self.clearer
        else {
            return Ok(());
        };
        let unit = &position.window.unit;
        flips.extend(
            bits::row_ones(correction)
                .flat_map(|error| unit.problem.error_observables().row(error)),
        );
        bits::cancel_pairs(flips);
        let leaves = bits::row_ones(correction).any(|error| unit.problem.is_cut(error as u32));
        if flips.is_empty() && !leaves {
            return Ok(());
        }
        let errors =
            || paths.iter().flat_map(|&(site, bit)| layout.sites[site].errors.row(bit as usize));
        let mut rest = syndrome.to_vec();
        errors()
            .for_each(|&error| unit.problem.error_checks().add_row_to(error as usize, &mut rest));
        let others = Buffers {
            shots: 1,
            syndromes: &rest,
            corrections: Some(correction),
            commits_all: true,
            ..Buffers::default()
        };
        self.solver.decode(unit, &position.compiled.config, others, &mut [Outcome::START], None)?;
        errors().for_each(|&error| bits::flip(correction, error as usize));
        Ok(())
    }
}

impl Stepper {
    pub fn counters(&self) -> Counters {
        Counters::sum(self.stations.iter().flatten().map(|own| own.solver.counters()))
    }

    /// The pending checks take the committed errors' flips. Those that are closed may be left as
    /// they are, unless the shot is `unconverged`.
    pub fn decode(
        &mut self,
        position: Position<'_>,
        mut shots: Shots<'_, '_>,
        mut trace: Trace<'_>,
    ) -> Result<()> {
        let Position { compiled, window, step, round, priors } = position;
        self.stations.resize_with(self.stations.len().max(step.window + 1), || None);
        let station = match &mut self.stations[step.window] {
            Some(known) => known,
            unknown => unknown.insert(Station::new(position, shots.batch)?),
        };
        let layout = &window.unit.plan(&compiled.config, false)?.layout;
        let wants_search = !shots.batch.wants_only_predictions() || trace.is_some();
        let is_measured = shots.batch.confidences.is_some();
        self.searched.iter_mut().for_each(Vec::clear);
        self.unconverged.clear();
        for (shot, pending) in shots.pending.chunks_mut(shots.width).enumerate() {
            let clearer =
                station.clearer.as_mut().filter(|_| !priors.changes_window(shot, round, step));
            match clearer
                .and_then(|own| own.clear(pending, is_measured, layout).then_some(&own.commitment))
            {
                Some(commitment) if !wants_search => {
                    commitment.checks.iter().for_each(|&check| bits::flip(pending, check as usize));
                    position.predict(&commitment.flips, shots.batch, shot);
                    shots.batch.lower_confidence(shot, commitment.slack.into());
                }
                found => self.searched[usize::from(found.is_some())].push(shot),
            }
        }
        let inner = Widths::of(&window.unit.problem);
        let bytes =
            inner.correction + if shots.batch.posteriors.is_some() { 4 * inner.errors } else { 0 };
        let most = (SCRATCH_BYTES / bytes.max(1)).clamp(MIN_SHOTS, MAX_SHOTS);
        self.scratch.begin(position, shots.batch);
        for (listed, is_clear) in self.searched.iter().zip([false, true]) {
            for listed in listed.chunks(piece_size(listed.len(), most)) {
                self.outcomes.resize(listed.len(), Outcome::START);
                let mut piece = Piece {
                    position,
                    layout,
                    listed,
                    is_clear,
                    station,
                    scratch: &mut self.scratch,
                };
                piece.search(&shots, &mut self.outcomes, trace.as_deref_mut())?;
                for (row, (&shot, &outcome)) in listed.iter().zip(&self.outcomes).enumerate() {
                    piece.commit(row, &mut shots)?;
                    // What is unmet beyond the committed rounds is for the next window.
                    shots.totals[shot].add(Outcome { converged: true, ..outcome });
                    self.unconverged.extend((!outcome.converged).then_some(shot));
                }
            }
        }
        Ok(())
    }
}

/// Some shots that are searched together.
struct Piece<'a> {
    position: Position<'a>,
    layout: &'a Layout,
    listed: &'a [usize],
    is_clear: bool,
    station: &'a mut Station,
    scratch: &'a mut Scratch,
}

impl Piece<'_> {
    fn search(
        &mut self,
        shots: &Shots<'_, '_>,
        outcomes: &mut [Outcome],
        trace: Trace<'_>,
    ) -> Result<()> {
        let Position { compiled, window, .. } = self.position;
        let (width, syndromes) =
            (Widths::of(&window.unit.problem).syndrome, &mut self.scratch.syndromes);
        syndromes.clear();
        for pending in
            self.listed.iter().map(|shot| &shots.pending[shot * shots.width..][..shots.width])
        {
            let start = syndromes.len();
            let Some(clearer) = self.station.clearer.as_mut().filter(|_| self.is_clear) else {
                syndromes.extend_from_slice(&pending[..width]);
                continue;
            };
            clearer.clear(pending, false, self.layout);
            syndromes.resize(start + width, 0);
            bits::add_range(pending, 0..window.closed_checks, &mut syndromes[start..], 0);
            clearer
                .commitment
                .checks
                .iter()
                .for_each(|&check| bits::flip(&mut syndromes[start..], check as usize));
        }
        let own = Buffers {
            // Only the finisher makes sure that the checks which were left out can be met.
            serves_predictions: shots.batch.wants_only_predictions() && compiled.config.finisher,
            commits_all: self.is_clear,
            interrupt: shots.batch.interrupt,
            ..self.scratch.buffers(self.listed, shots.batch, self.position)
        };
        self.station.solver.decode(&window.unit, &compiled.config, own, outcomes, trace)
    }

    fn commit(&mut self, row: usize, shots: &mut Shots<'_, '_>) -> Result<()> {
        let (shot, window) = (self.listed[row], self.position.window);
        let (inner, scratch) = (Widths::of(&window.unit.problem), &mut *self.scratch);
        let pending = &mut shots.pending[shot * shots.width..][..shots.width];
        let correction = &mut scratch.corrections[row * inner.correction..][..inner.correction];
        if let Some(clearer) = self.station.clearer.as_mut().filter(|_| self.is_clear) {
            let is_measured = shots.batch.confidences.is_some();
            clearer.clear(pending, is_measured, self.layout);
            if is_measured {
                scratch.confidences[row] = clearer.commitment.slack.into();
            }
            let syndrome = &scratch.syndromes[row * inner.syndrome..][..inner.syndrome];
            self.station.agree(syndrome, correction, self.position, self.layout)?;
        } else {
            correction
                .iter_mut()
                .zip(&window.committed)
                .for_each(|(own, committed)| *own &= committed);
        }
        scratch.commit(row, self.position, pending, &mut self.station.priors, (shots.batch, shot));
        Ok(())
    }
}
