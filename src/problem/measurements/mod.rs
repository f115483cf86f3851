//! How detectors and observables follow from raw measurements.

mod converter;

use std::sync::Arc;

pub use self::converter::Converter;

/// Each detector and observable of an experiment, as a parity of its measurements and sweep bits.
///
/// `formats::parse_measurement_map` reads one, and Python's `qgbp.measurement_map` writes that of
/// a Stim circuit. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct MeasurementMap {
    pub(crate) sweep_bits: usize,
    pub(crate) stretches: Arc<[Stretch]>,
}

/// Some steps, `count` times over. It is never 0.
#[derive(Debug)]
pub struct Stretch {
    pub steps: Vec<Step>,
    pub count: usize,
}

#[derive(Debug)]
pub enum Step {
    Measure(usize),
    Detector(Parity),
    /// An observable is the sum of all its steps.
    Observable(u32, Parity),
}

#[derive(Debug, Default)]
pub struct Parity {
    /// How far back each of its measurements lies. The latest has 1.
    pub lookbacks: Vec<usize>,
    pub sweep_bits: Vec<usize>,
    pub is_flipped: bool,
}

impl Stretch {
    /// Of one pass. Like all sums here, it saturates.
    pub fn measurements(&self) -> usize {
        let counts =
            self.steps.iter().map(|step| if let Step::Measure(count) = step { *count } else { 0 });
        counts.fold(0, usize::saturating_add)
    }

    fn detectors(&self) -> usize {
        self.steps.iter().filter(|step| matches!(step, Step::Detector(_))).count()
    }
}

fn total(stretches: &[Stretch], of_pass: fn(&Stretch) -> usize) -> usize {
    stretches
        .iter()
        .map(|own| of_pass(own).saturating_mul(own.count))
        .fold(0, usize::saturating_add)
}

impl MeasurementMap {
    /// The bits that come before a shot's measurements.
    pub fn num_sweep_bits(&self) -> usize {
        self.sweep_bits
    }

    /// The measurements in a shot.
    pub fn num_measurements(&self) -> usize {
        total(&self.stretches, Stretch::measurements)
    }

    pub(crate) fn num_detectors(&self) -> usize {
        total(&self.stretches, Stretch::detectors)
    }

    pub(crate) fn num_observables(&self) -> usize {
        let count = |step: &Step| {
            if let Step::Observable(index, _) = step { *index as usize + 1 } else { 0 }
        };
        self.steps().map(count).max().unwrap_or(0)
    }

    fn steps(&self) -> impl Iterator<Item = &Step> {
        self.stretches.iter().flat_map(|own| &own.steps)
    }
}
