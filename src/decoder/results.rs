//! What a stream holds of its shots' answers.

use crate::driver::Buffers;
use crate::search::Outcome;

pub type Interrupt<'a> = Option<&'a (dyn Fn() -> bool + Sync)>;

/// With a row for each shot.
#[derive(Default)]
pub struct Results {
    pub predictions: Vec<u8>,
    pub outcomes: Vec<Outcome>,
    /// Both are present only on request.
    pub weights: Option<Vec<f64>>,
    pub confidences: Option<Vec<f64>>,
}

impl Results {
    pub fn copy_from(&mut self, other: &Self) {
        self.predictions.clone_from(&other.predictions);
        self.outcomes.clone_from(&other.outcomes);
        self.weights.clone_from(&other.weights);
        self.confidences.clone_from(&other.confidences);
    }

    pub fn batch<'a>(
        &'a mut self,
        syndromes: &'a [u8],
        interrupt: Interrupt<'a>,
    ) -> (Buffers<'a>, &'a mut [Outcome]) {
        let batch = Buffers {
            shots: self.outcomes.len(),
            syndromes,
            predictions: Some(&mut self.predictions),
            weights: self.weights.as_deref_mut(),
            confidences: self.confidences.as_deref_mut(),
            interrupt,
            ..Buffers::default()
        };
        (batch, &mut self.outcomes)
    }
}
