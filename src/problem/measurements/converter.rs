//! Turns the measurements of some shots into detectors as they arrive, in constant memory.

use super::{MeasurementMap, Parity, Step, Stretch, total};
use crate::bits;
use crate::error::{Error, Result, ensure};
use crate::limits::{self, MAX_WORKSPACE_BYTES};

/// A place in a map.
#[derive(Clone, Copy, Default)]
struct Cursor {
    stretch: usize,
    pass: usize,
    step: usize,
    /// The bits of the history that lie before it.
    seen: usize,
}

#[derive(Clone)]
pub struct Converter {
    map: MeasurementMap,
    /// The stretch that repeats until [`Converter::end`], and the measurements after it.
    endless: Option<(usize, usize)>,
    /// The farthest that a step looks back.
    lookback: usize,
    cursor: Cursor,
    /// The bits of a shot that have been pushed, and those of them that its history holds.
    pushed: usize,
    held: usize,
    /// For each shot: its sweep bits, and then its latest measurements.
    histories: Vec<Vec<u8>>,
    /// What the last call has completed: a bit-packed row of detectors for each shot, and each
    /// shot's flips of observables.
    width: usize,
    detectors: Vec<u8>,
    flips: Vec<(usize, u32)>,
}

impl Parity {
    /// `seen` bits of the history lie before it.
    #[inline]
    fn of(&self, history: &[u8], seen: usize) -> bool {
        let positions = self
            .lookbacks
            .iter()
            .map(|&back| seen.saturating_sub(back))
            .chain(self.sweep_bits.iter().copied());
        positions.fold(self.is_flipped, |sum, position| sum ^ bits::get(history, position))
    }
}

impl Converter {
    /// If it `is_endless`, the stretch that repeats the most measurements goes on until the end.
    pub fn new(map: &MeasurementMap, shots: usize, is_endless: bool) -> Result<Self> {
        let repeats = (0..map.stretches.len()).filter(|&own| map.stretches[own].count > 1);
        let longest =
            repeats.max_by_key(|&own| total(&map.stretches[own..=own], Stretch::measurements));
        let missing =
            || Error::Config("an open-ended stream needs a map with a repeat block".into());
        let endless = is_endless.then(|| longest.ok_or_else(missing)).transpose()?;
        let endless =
            endless.map(|own| (own, total(&map.stretches[own + 1..], Stretch::measurements)));
        let lookbacks = map.steps().flat_map(|step| match step {
            Step::Measure(_) => &[][..],
            Step::Detector(parity) | Step::Observable(_, parity) => &parity.lookbacks,
        });
        let lookback = lookbacks.copied().max().unwrap_or(0);
        let kept = [lookback, map.sweep_bits, endless.map_or(0, |own| own.1)]
            .into_iter()
            .fold(0, usize::saturating_add);
        limits::check(
            "bytes of measurements",
            (kept / 8).saturating_mul(shots),
            MAX_WORKSPACE_BYTES as usize,
        )?;
        let mut converter = Self {
            map: map.clone(),
            endless,
            lookback,
            cursor: Cursor::default(),
            pushed: 0,
            held: 0,
            histories: vec![Vec::new(); shots],
            width: 0,
            detectors: Vec::new(),
            flips: Vec::new(),
        };
        converter.reset();
        Ok(converter)
    }

    pub fn with_shots(&self, shots: usize) -> Result<Self> {
        Self::new(&self.map, shots, self.endless.is_some())
    }

    pub fn reset(&mut self) {
        (self.pushed, self.held) = (0, 0);
        self.cursor = Cursor { seen: self.map.sweep_bits, ..Cursor::default() };
        self.histories.iter_mut().for_each(Vec::clear);
    }

    pub fn is_complete(&self) -> bool {
        self.cursor.stretch == self.map.stretches.len()
    }

    /// Their number, and a bit-packed row of them for each shot.
    pub fn detectors(&self) -> (usize, &[u8]) {
        (self.width, &self.detectors)
    }

    /// Each a shot and an observable. Repeats cancel.
    pub fn flips(&self) -> &[(usize, u32)] {
        &self.flips
    }

    fn expected(&self) -> usize {
        self.map.sweep_bits.saturating_add(self.map.num_measurements())
    }

    /// `rows` has `width` bits for each shot. After an error nothing has changed.
    pub fn push(&mut self, width: usize, rows: &[u8]) -> Result<()> {
        ensure!(
            !self.is_complete(),
            Shape,
            "push: all measurements have been pushed; finish the stream"
        );
        if self.endless.is_none() {
            let left = self.expected() - self.pushed;
            ensure!(
                width <= left,
                Shape,
                "push: expected at most {left} more measurements, found {width}"
            );
        }
        self.forget();
        for (history, row) in self.histories.iter_mut().zip(rows.chunks(width.div_ceil(8).max(1))) {
            history.resize((self.held + width).div_ceil(8), 0);
            bits::add_range(row, 0..width, history, self.held);
        }
        (self.pushed, self.held) = (self.pushed + width, self.held + width);
        self.convert(false);
        Ok(())
    }

    /// Takes the measurements that have been held back as the last. After an error it is of no use.
    pub fn end(&mut self) -> Result<()> {
        let (expected, found) = (self.expected(), self.pushed);
        ensure!(
            self.endless.is_some(),
            Shape,
            "finish: expected {expected} measurements, found {found}"
        );
        self.convert(true);
        ensure!(
            self.is_complete()
                && self.cursor.seen == self.held
                && found >= self.map.sweep_bits.saturating_add(self.lookback),
            Shape,
            "finish: expected whole passes of the repeat block and then the last rounds, found {found} measurements"
        );
        Ok(())
    }

    /// Drops whole bytes of the measurements that no step will look back to.
    fn forget(&mut self) {
        let first = self.map.sweep_bits.div_ceil(8);
        let end = self.cursor.seen.min(self.held).saturating_sub(self.lookback) / 8;
        if let Some(bytes) = end.checked_sub(first) {
            self.histories.iter_mut().for_each(|history| drop(history.drain(first..end)));
            (self.cursor.seen, self.held) = (self.cursor.seen - 8 * bytes, self.held - 8 * bytes);
        }
    }

    /// Moves the cursor past the next detector or observable, if its measurements have come.
    #[inline]
    fn next<'a>(
        &self,
        map: &'a MeasurementMap,
        cursor: &mut Cursor,
        is_ending: bool,
    ) -> Option<&'a Step> {
        while let Some(stretch) =
            map.stretches.get(cursor.stretch).filter(|_| cursor.seen <= self.held)
        {
            let tail = self.endless.filter(|own| own.0 == cursor.stretch).map(|own| own.1);
            // A pass of the endless stretch begins only once it cannot be the last rounds.
            if let (Some(tail), 0) = (tail, cursor.step)
                && self.held - cursor.seen <= tail
            {
                is_ending.then_some(())?;
                *cursor = Cursor { stretch: cursor.stretch + 1, pass: 0, ..*cursor };
                continue;
            }
            let Some(step) = stretch.steps.get(cursor.step) else {
                (cursor.step, cursor.pass) = (0, cursor.pass + 1);
                if cursor.pass == stretch.count && tail.is_none() {
                    (cursor.stretch, cursor.pass) = (cursor.stretch + 1, 0);
                }
                continue;
            };
            cursor.step += 1;
            match step {
                Step::Measure(count) => cursor.seen = cursor.seen.saturating_add(*count),
                _ => return Some(step),
            }
        }
        None
    }

    fn convert(&mut self, is_ending: bool) {
        let (mut end, mut width) = (self.cursor, 0usize);
        while let Some(step) = self.next(&self.map, &mut end, is_ending) {
            width += usize::from(matches!(step, Step::Detector(_)));
        }
        let (mut detectors, mut flips) =
            (std::mem::take(&mut self.detectors), std::mem::take(&mut self.flips));
        detectors.clear();
        detectors.resize(self.histories.len() * width.div_ceil(8), 0);
        flips.clear();
        for (shot, history) in self.histories.iter().enumerate() {
            let (mut cursor, mut position) = (self.cursor, 8 * shot * width.div_ceil(8));
            while let Some(step) = self.next(&self.map, &mut cursor, is_ending) {
                match step {
                    Step::Detector(parity) => {
                        detectors[position / 8] |=
                            u8::from(parity.of(history, cursor.seen)) << (position % 8);
                        position += 1;
                    }
                    Step::Observable(index, parity) if parity.of(history, cursor.seen) => {
                        flips.push((shot, *index))
                    }
                    _ => {}
                }
            }
        }
        (self.cursor, self.width, self.detectors, self.flips) = (end, width, detectors, flips);
    }
}
