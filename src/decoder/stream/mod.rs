//! Decoding while the rounds arrive.

mod measurements;
#[cfg(feature = "formats")]
mod models;
mod order;
mod widths;

use std::sync::Arc;

use super::Structure;
use super::results::{Interrupt, Results};
use crate::bits;
use crate::config::Config;
use crate::driver::{Buffers, Checkpoint, Counters, Widths, Worker};
use crate::error::{Result, ensure};
use crate::limits::{self, MAX_WORKSPACE_BYTES};
use crate::plan::Compiled;
use crate::problem::changes::{ChangeList, PriorChanges};
use crate::problem::measurements::Converter;
use crate::search::Outcome;

/// Some shots in step: push the checks of their next rounds, read the flips committed so far, and
/// finish. The checks come in the problem's own order, or [by time](Config::round_order).
///
/// The answers are those of a batch with the same settings. With [windows](Config::window), the
/// memory does not grow with the rounds. Without, nothing is committed before the end.
///
/// ```
/// # use qgbp::{Config, Decoder, Problem};
/// let code = Problem::from_code(&"rotated:3".parse()?, "xz:0.01".parse()?)?;
/// let problem = code.with_rounds(100, 0.01)?;
/// let config = Config::from_options(&problem, &[("window", "6"), ("commit", "3")])?;
/// let mut stream = Decoder::new(&problem, &config)?.stream(1)?;
/// for round in 0..stream.num_rounds() {
///     let width = stream.round_checks(round).len();
///     stream.push(width, &vec![0; width.div_ceil(8)])?;
/// }
/// let mut prediction = [0];
/// assert!(stream.finish(&mut prediction)?[0].converged);
/// # Ok::<(), qgbp::Error>(())
/// ```
pub struct Stream {
    pub(crate) compiled: Arc<Compiled>,
    /// If the tables have the checks by time: the problem's number of each.
    order: Option<Arc<[u32]>>,
    worker: Worker,
    /// The checks that have been pushed, and the whole rounds among them.
    checks: usize,
    round: usize,
    /// Present if it takes raw measurements.
    measurements: Option<Converter>,
    /// Without windows: the syndromes so far, and scratch for their changed priors.
    syndromes: Vec<u8>,
    changes: ChangeList,
    /// Of the shots under way, and of the last that were finished.
    so_far: Results,
    finished: Results,
    /// What an interrupted push goes back to.
    saved: (Checkpoint, Results),
}

impl Stream {
    fn new(compiled: Arc<Compiled>, order: Option<Arc<[u32]>>, shots: usize) -> Result<Self> {
        let widths = Widths::of(&compiled.whole.problem);
        let held =
            compiled.windows.as_ref().map_or(widths.syndrome, |windows| windows.max_checks / 8);
        let most = MAX_WORKSPACE_BYTES / (held + widths.prediction + 64) as u64;
        limits::check("shots in a stream", shots, most as usize)?;
        let mut stream = Self {
            syndromes: vec![0; if compiled.windows.is_some() { 0 } else { shots * held }],
            so_far: Results {
                predictions: vec![0; shots * widths.prediction],
                outcomes: vec![Outcome::START; shots],
                ..Results::default()
            },
            changes: ChangeList::default(),
            finished: Results::default(),
            compiled,
            order,
            worker: Worker::default(),
            checks: 0,
            round: 0,
            measurements: None,
            saved: Default::default(),
        };
        stream.reset();
        stream.finished.copy_from(&stream.so_far);
        Ok(stream)
    }

    /// A new stream on the same tables.
    pub fn with_shots(&self, shots: usize) -> Result<Self> {
        let stream = Self::new(Arc::clone(&self.compiled), self.order.clone(), shots)?;
        let measurements =
            self.measurements.as_ref().map(|own| own.with_shots(shots)).transpose()?;
        Ok(Self { measurements, ..stream })
    }

    /// The settings, with the backend and the windows that were chosen.
    pub fn config(&self) -> &Config {
        &self.compiled.config
    }

    /// The rounds, sectors and parts that were found.
    pub fn structure(&self) -> Structure {
        Structure::of(&self.compiled)
    }

    /// The totals since the stream was made.
    pub fn counters(&self) -> Counters {
        self.worker.counters()
    }

    /// The shots in step.
    pub fn num_shots(&self) -> usize {
        self.so_far.outcomes.len()
    }

    /// The checks in all rounds.
    pub fn num_checks(&self) -> usize {
        self.compiled.start(self.num_rounds())
    }

    /// The bits in a prediction.
    pub fn num_observables(&self) -> usize {
        self.compiled.whole.problem.num_observables()
    }

    /// The rounds in a shot.
    pub fn num_rounds(&self) -> usize {
        self.compiled.num_rounds()
    }

    /// The rounds so far.
    pub fn pushed_rounds(&self) -> usize {
        self.round
    }

    /// The rounds whose errors are in [`Stream::predictions`].
    pub fn committed_rounds(&self) -> usize {
        self.worker.slider.round
    }

    /// The checks of a round, in the order in which they are pushed. There are none after the last
    /// round.
    pub fn round_checks(&self, round: usize) -> impl ExactSizeIterator<Item = usize> {
        let start = |round: usize| self.compiled.start(round.min(self.num_rounds()));
        let own = |check: usize| self.order.as_ref().map_or(check, |order| order[check] as usize);
        (start(round)..start(round.saturating_add(1))).map(own)
    }

    /// The errors that begin in a round, which is the first in which they flip a check. There are
    /// none after the last round, or in an open-ended stream.
    pub fn round_errors(&self, round: usize) -> impl Iterator<Item = usize> {
        (round < self.num_rounds() && !self.is_open_ended())
            .then(|| self.compiled.round_errors(round))
            .into_iter()
            .flatten()
    }

    /// The errors in all rounds.
    pub fn num_errors(&self) -> usize {
        self.compiled.num_errors()
    }

    /// Takes the `width` checks of the next one or more whole rounds, as a bit-packed row for each
    /// shot, and decodes the windows that they complete. After an error the stream is as it was.
    pub fn push(&mut self, width: usize, rows: &[u8]) -> Result<()> {
        self.take(width, rows, None, None)
    }

    /// As [`Stream::push`], with the callback of [`Batch::interrupt`](crate::Batch::interrupt). An
    /// interrupted push has not happened.
    pub fn push_interruptible(
        &mut self,
        width: usize,
        rows: &[u8],
        interrupt: &(dyn Fn() -> bool + Sync),
    ) -> Result<()> {
        self.take(width, rows, None, Some(interrupt))
    }

    /// As [`Stream::push_interruptible`], with changes to the priors of [errors of those
    /// rounds](Stream::round_errors). Those of other rounds may come too, until they are committed.
    /// Windows that have been decoded by then did not know of them.
    pub fn push_with_changes(
        &mut self,
        width: usize,
        rows: &[u8],
        changes: PriorChanges<'_>,
        interrupt: Option<&(dyn Fn() -> bool + Sync)>,
    ) -> Result<()> {
        self.take(width, rows, Some(changes), interrupt)
    }

    fn take(
        &mut self,
        width: usize,
        rows: &[u8],
        changes: Option<PriorChanges<'_>>,
        interrupt: Interrupt<'_>,
    ) -> Result<()> {
        self.check_width(width)?;
        self.check_rows(width, rows)?;
        ensure!(
            changes.is_none() || !self.is_open_ended(),
            Config,
            "push: an open-ended stream takes no changes of priors"
        );
        self.advance(width, rows, changes, interrupt)
    }

    fn check_rows(&self, width: usize, rows: &[u8]) -> Result<()> {
        let (shots, bytes) = (self.num_shots(), width.div_ceil(8));
        ensure!(
            Some(rows.len()) == shots.checked_mul(bytes),
            Shape,
            "push: expected {shots} rows of {bytes} bytes, found {} bytes",
            rows.len()
        );
        Ok(())
    }

    /// Takes any number of checks.
    fn advance(
        &mut self,
        width: usize,
        rows: &[u8],
        changes: Option<PriorChanges<'_>>,
        interrupt: Interrupt<'_>,
    ) -> Result<()> {
        let (shots, bytes) = (self.num_shots(), width.div_ceil(8));
        let Self { compiled, worker: Worker { slider, .. }, so_far, saved, .. } = self;
        let may_stop = interrupt.is_some() && slider.would_decode(compiled, width);
        if may_stop {
            slider.save(&mut saved.0);
            saved.1.copy_from(so_far);
        }
        if let Some(changes) = &changes {
            changes.validate(shots, compiled.num_errors())?;
            slider.priors.add_pushed(compiled, changes, shots, slider.round)?;
        }
        if compiled.windows.is_some() {
            let (mut batch, outcomes) = so_far.batch(rows, interrupt);
            let result = slider.feed(compiled, width, &mut batch, outcomes, None);
            if result.is_err() && may_stop {
                slider.restore(&saved.0);
                so_far.copy_from(&saved.1);
            }
            result?;
        } else if width > 0 {
            let start = self.checks;
            let syndromes =
                self.syndromes.chunks_mut(compiled.whole.problem.num_checks().div_ceil(8));
            rows.chunks(bytes)
                .zip(syndromes)
                .for_each(|(row, sum)| bits::add_range(row, 0..width, sum, start));
        }
        self.checks += width;
        self.round = self.rounds_in(self.checks);
        Ok(())
    }

    /// For each shot, the bit-packed flips of the observables that have been committed so far.
    pub fn predictions(&self) -> &[u8] {
        &self.so_far.predictions
    }

    /// From now on, finds each shot's [weight](crate::Batch::weights). No round may be under way.
    pub fn request_weights(&mut self) -> Result<()> {
        self.check_is_between_shots("weights")?;
        self.so_far.weights = Some(vec![0.0; self.num_shots()]);
        Ok(())
    }

    /// The same for each shot's [confidence](crate::Batch::confidences).
    pub fn request_confidences(&mut self) -> Result<()> {
        self.check_is_between_shots("confidences")?;
        let mut confidences = vec![f64::INFINITY; self.num_shots()];
        let batch = Buffers { confidences: Some(&mut confidences), ..Buffers::default() };
        super::logicals::prepare(&self.compiled, &batch, 1)?;
        self.so_far.confidences = Some(confidences);
        Ok(())
    }

    fn check_is_between_shots(&self, what: &str) -> Result<()> {
        let pushed = self.round;
        ensure!(
            pushed == 0,
            Shape,
            "{what}: expected the request before any round, found {pushed}"
        );
        Ok(())
    }

    /// Those of the shots that were last finished, if they had been requested.
    pub fn weights(&self) -> Option<&[f64]> {
        self.finished.weights.as_deref()
    }

    /// Those of the shots that were last finished, if they had been requested.
    pub fn confidences(&self) -> Option<&[f64]> {
        self.finished.confidences.as_deref()
    }

    /// Writes the bit-packed predictions once all rounds are in, and says how each shot went. The
    /// stream is then ready for new shots.
    pub fn finish(&mut self, predictions: &mut [u8]) -> Result<&[Outcome]> {
        self.conclude(predictions, None)
    }

    /// As [`Stream::finish`], with the callback of [`Batch::interrupt`](crate::Batch::interrupt).
    /// An interrupted stream keeps its rounds, and can be finished again.
    pub fn finish_interruptible(
        &mut self,
        predictions: &mut [u8],
        interrupt: &(dyn Fn() -> bool + Sync),
    ) -> Result<&[Outcome]> {
        self.conclude(predictions, Some(interrupt))
    }

    fn conclude(&mut self, predictions: &mut [u8], interrupt: Interrupt<'_>) -> Result<&[Outcome]> {
        let (shots, expected, found) =
            (self.num_shots(), self.predictions().len(), predictions.len());
        ensure!(
            found == expected,
            Shape,
            "expected {expected} bytes of predictions for {shots} shots, found {found}"
        );
        self.end_measurements(interrupt)?;
        self.check_end(self.checks)?;
        self.finished.copy_from(&self.so_far);
        let (mut batch, outcomes) = self.finished.batch(&self.syndromes, interrupt);
        match self.compiled.windows {
            Some(_) => self.worker.slider.finish(&self.compiled, &mut batch, outcomes)?,
            None => {
                let pending = &self.worker.slider.priors;
                pending.list_all(&mut self.changes);
                batch.priors = (!pending.is_empty()).then(|| self.changes.view());
                self.worker.decode(&self.compiled, batch, outcomes, None)?;
                // These are the measured flips, if any.
                let rows = self.finished.predictions.iter_mut().zip(&self.so_far.predictions);
                rows.for_each(|(byte, measured)| *byte ^= measured);
            }
        }
        self.reset();
        predictions.copy_from_slice(&self.finished.predictions);
        Ok(&self.finished.outcomes)
    }

    /// Drops the shots under way, and starts new ones.
    pub fn reset(&mut self) {
        (self.checks, self.round) = (0, 0);
        self.so_far.predictions.fill(0);
        self.measurements.iter_mut().for_each(Converter::reset);
        self.syndromes.fill(0);
        self.worker.slider.priors.clear();
        if let Some(windows) = &self.compiled.windows {
            let (mut batch, outcomes) = self.so_far.batch(&[], None);
            self.worker.slider.begin(windows, &mut batch, outcomes);
        }
    }
}
