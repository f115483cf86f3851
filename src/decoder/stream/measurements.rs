//! Streams that take raw measurements.

use super::Stream;
use crate::decoder::results::Interrupt;
use crate::error::{Error, Result, ensure};
use crate::problem::measurements::{Converter, MeasurementMap};

impl Stream {
    /// From now on it takes [measurements](Stream::push_measurements) in place of checks, and its
    /// predictions are the *corrected observables*: their measured flips plus the predicted ones.
    /// That drops any shots under way.
    pub fn use_measurements(&mut self, map: &MeasurementMap) -> Result<()> {
        ensure!(
            self.order.is_none(),
            Config,
            "round_order: measurements come in the order of the model"
        );
        let (expected, found) = (self.num_checks(), map.num_detectors());
        ensure!(
            self.is_open_ended() || expected == found,
            Shape,
            "expected a map to the model's {expected} detectors, found one to {found}"
        );
        let (expected, found) = (self.num_observables(), map.num_observables());
        ensure!(
            found <= expected,
            Shape,
            "expected a map to at most {expected} observables, found one to {found}"
        );
        self.measurements = Some(Converter::new(map, self.num_shots(), self.is_open_ended())?);
        self.reset();
        Ok(())
    }

    /// Takes the next `width` measurements, however many, as a bit-packed row for each shot. A shot
    /// begins with its sweep bits, if the map has any. After an error the stream is as it was.
    pub fn push_measurements(
        &mut self,
        width: usize,
        rows: &[u8],
        interrupt: Option<&(dyn Fn() -> bool + Sync)>,
    ) -> Result<()> {
        self.check_rows(width, rows)?;
        let missing = || Error::Config("push: expected a measurement map, found none".into());
        let mut converter = self.measurements.take().ok_or_else(missing)?;
        let earlier = interrupt.is_some().then(|| converter.clone());
        let result =
            converter.push(width, rows).and_then(|()| self.take_converted(&converter, interrupt));
        self.measurements = Some(earlier.filter(|_| result.is_err()).unwrap_or(converter));
        result
    }

    /// Converts the measurements that an open-ended stream has held back, as the last of its shots.
    pub(super) fn end_measurements(&mut self, interrupt: Interrupt<'_>) -> Result<()> {
        let Some(mut converter) = self.measurements.clone().filter(|own| !own.is_complete()) else {
            return Ok(());
        };
        converter.end()?;
        self.check_end(self.checks + converter.detectors().0)?;
        self.take_converted(&converter, interrupt)?;
        self.measurements = Some(converter);
        Ok(())
    }

    fn take_converted(&mut self, converter: &Converter, interrupt: Interrupt<'_>) -> Result<()> {
        let (width, rows) = converter.detectors();
        self.advance(width, rows, None, interrupt)?;
        let bytes = self.num_observables().div_ceil(8);
        for &(shot, observable) in converter.flips() {
            crate::bits::flip(&mut self.so_far.predictions[shot * bytes..], observable as usize);
        }
        Ok(())
    }
}
