//! Maps from measurements to detectors and observables.

use super::text::{self, at_line, lines, number, unexpected};
use crate::error::{Error, Result, ensure};
use crate::limits::{self, MAX_CHECKS, MAX_OBSERVABLES};
use crate::problem::measurements::{MeasurementMap, Parity, Step, Stretch};

#[derive(Default)]
struct Parser {
    sweep_bits: usize,
    stretches: Vec<Stretch>,
    steps: Vec<Step>,
    /// The count of the `repeat` block that is open, and the measurements before it.
    repeat: Option<(usize, usize)>,
    /// So far, in the first pass of such a block. It saturates.
    measurements: usize,
}

impl Parser {
    fn parity(&self, terms: &[&str]) -> Result<Parity> {
        let mut parity = Parity::default();
        for &term in terms {
            let below =
                |text: &str, bound: usize| text.parse().ok().filter(|&own: &usize| own < bound);
            if term == "flip" {
                parity.is_flipped ^= true;
            } else if let Some(bit) =
                term.strip_prefix('s').and_then(|own| below(own, self.sweep_bits))
            {
                parity.sweep_bits.push(bit);
            } else if let Some(back @ 1..) = term
                .strip_prefix('-')
                .and_then(|own| below(own, self.measurements.saturating_add(1)))
            {
                parity.lookbacks.push(back);
            } else {
                let (measured, swept) = (self.measurements, self.sweep_bits);
                let expected = format!(
                    "flip, one of the last {measured} measurements as -1, or one of {swept} sweep bits as s0"
                );
                return Err(unexpected(&expected, term));
            }
        }
        Ok(parity)
    }

    fn end_stretch(&mut self, count: usize) {
        let steps = std::mem::take(&mut self.steps);
        self.stretches.extend((!steps.is_empty()).then_some(Stretch { steps, count }));
    }

    fn line(&mut self, content: &str) -> Result<()> {
        let is_first = self.stretches.is_empty() && self.steps.is_empty() && self.sweep_bits == 0;
        match (&Vec::from_iter(content.split_whitespace())[..], self.repeat) {
            (["sweep", count], None) if is_first => {
                self.sweep_bits = number(count, "a number of sweep bits")?;
                limits::check("sweep bits", self.sweep_bits, MAX_CHECKS)?;
            }
            (["measure", count], _) => {
                let count = number(count, "a number of measurements")?;
                self.measurements = self.measurements.saturating_add(count);
                self.steps.push(Step::Measure(count));
            }
            (["detector", terms @ ..], _) => self.steps.push(Step::Detector(self.parity(terms)?)),
            (["observable", index, terms @ ..], _) => {
                let index: u32 = number(index, "an observable's number")?;
                limits::check("observables", index as usize + 1, MAX_OBSERVABLES)?;
                self.steps.push(Step::Observable(index, self.parity(terms)?));
            }
            (["repeat", count, "{"], None) => {
                self.end_stretch(1);
                let count: std::num::NonZeroUsize = number(count, "a count of 1 or more")?;
                self.repeat = Some((count.get(), self.measurements));
            }
            (["}"], Some((count, before))) => {
                let pass = self.measurements - before;
                ensure!(
                    pass > 0,
                    Format,
                    "expected a measurement in this repeat block, found none"
                );
                (self.measurements, self.repeat) =
                    (before.saturating_add(pass.saturating_mul(count)), None);
                self.end_stretch(count);
            }
            (_, None) => {
                return Err(unexpected("measure N, detector, observable K or repeat N {", content));
            }
            (_, Some(_)) => {
                return Err(unexpected("measure N, detector, observable K or }", content));
            }
        }
        Ok(())
    }
}

/// Reads a [`MeasurementMap`]. Each line is `sweep N`, `measure N`, `detector TERMS`,
/// `observable K TERMS`, `repeat N {` or `}`. A term is `-3` for the third last measurement, `s3`
/// for a sweep bit, or `flip`.
pub fn parse_measurement_map(bytes: &[u8]) -> Result<MeasurementMap> {
    let (text, mut parser) = (text::decode(bytes)?, Parser::default());
    for (line, content) in lines(&text) {
        at_line(line, || parser.line(content))?;
    }
    ensure!(parser.repeat.is_none(), Format, "expected a '}}' for the last repeat, found none");
    parser.end_stretch(1);
    let Parser { sweep_bits, stretches, measurements: 1.., .. } = parser else {
        return Err(Error::Format("expected a map with a measurement, found none".into()));
    };
    Ok(MeasurementMap { sweep_bits, stretches: stretches.into() })
}
