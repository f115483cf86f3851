//! Decoding while the rounds arrive.

use std::sync::{Mutex, MutexGuard, PoisonError};

use numpy::{PyReadonlyArray2, PyReadwriteArray2};
use pyo3::prelude::*;
use pyo3::sync::MutexExt;

use crate::changes::Changes;
use crate::signals::until_signal;
use crate::value_error;

#[pyclass(frozen, module = "qgbp._native")]
pub struct Stream(Mutex<qgbp::Stream>);

impl From<qgbp::Stream> for Stream {
    fn from(stream: qgbp::Stream) -> Self {
        Self(Mutex::new(stream))
    }
}

impl Stream {
    fn lock(&self, py: Python<'_>) -> MutexGuard<'_, qgbp::Stream> {
        self.0.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Stream {
    #[staticmethod]
    fn from_dem(
        py: Python<'_>,
        model: &[u8],
        options: Vec<(String, String)>,
        shots: usize,
        is_open_ended: bool,
    ) -> PyResult<Self> {
        let build = if is_open_ended { qgbp::Stream::open_ended } else { qgbp::Stream::from_dem };
        py.detach(|| build(model, &options, shots)).map(Self::from).map_err(value_error)
    }

    /// Whether it is open-ended, and the checks in the shortest shot.
    fn ending(&self, py: Python<'_>) -> (bool, usize) {
        let stream = self.lock(py);
        (stream.is_open_ended(), stream.least_checks())
    }

    /// Returns the map's number of sweep bits.
    fn use_measurements(&self, py: Python<'_>, map: &[u8]) -> PyResult<usize> {
        let map = qgbp::formats::parse_measurement_map(map).map_err(value_error)?;
        self.lock(py).use_measurements(&map).map_err(value_error)?;
        Ok(map.num_sweep_bits())
    }

    fn push_measurements(&self, width: usize, rows: PyReadonlyArray2<'_, u8>) -> PyResult<()> {
        let py = rows.py();
        let (stream, rows) = (&mut *self.lock(py), rows.as_slice()?);
        until_signal(py, |interrupt| stream.push_measurements(width, rows, Some(interrupt)))
    }

    fn options(&self, py: Python<'_>) -> Vec<(&'static str, String)> {
        self.lock(py).config().options()
    }

    /// The numbers of shots, checks, observables and rounds.
    fn sizes(&self, py: Python<'_>) -> (usize, usize, usize, usize) {
        let stream = self.lock(py);
        (stream.num_shots(), stream.num_checks(), stream.num_observables(), stream.num_rounds())
    }

    /// The rounds that have been pushed, and committed.
    fn progress(&self, py: Python<'_>) -> (usize, usize) {
        let stream = self.lock(py);
        (stream.pushed_rounds(), stream.committed_rounds())
    }

    fn round_checks(&self, py: Python<'_>, round: usize) -> Vec<usize> {
        self.lock(py).round_checks(round).collect()
    }

    fn round_errors(&self, py: Python<'_>, round: usize) -> Vec<usize> {
        self.lock(py).round_errors(round).collect()
    }

    fn is_order_ambiguous(&self, py: Python<'_>) -> bool {
        self.lock(py).is_order_ambiguous()
    }

    fn num_errors(&self, py: Python<'_>) -> usize {
        self.lock(py).num_errors()
    }

    #[pyo3(signature = (width, rows, changes=None))]
    fn push(
        &self,
        width: usize,
        rows: PyReadonlyArray2<'_, u8>,
        changes: Option<Changes<'_>>,
    ) -> PyResult<()> {
        let (py, changes) = (rows.py(), changes.as_ref().map(Changes::view).transpose()?);
        let (stream, rows) = (&mut *self.lock(py), rows.as_slice()?);
        until_signal(py, |interrupt| match changes {
            Some(changes) => stream.push_with_changes(width, rows, changes, Some(interrupt)),
            None => stream.push_interruptible(width, rows, interrupt),
        })
    }

    fn predictions(&self, py: Python<'_>) -> Vec<u8> {
        self.lock(py).predictions().to_vec()
    }

    /// Returns which shots converged.
    fn finish(
        &self,
        py: Python<'_>,
        mut predictions: PyReadwriteArray2<'_, u8>,
    ) -> PyResult<Vec<bool>> {
        let (stream, rows) = (&mut *self.lock(py), predictions.as_slice_mut()?);
        let outcomes = until_signal(py, |interrupt| stream.finish_interruptible(rows, interrupt))?;
        Ok(outcomes.iter().map(|outcome| outcome.converged).collect())
    }

    fn request(&self, py: Python<'_>, weights: bool, confidences: bool) -> PyResult<()> {
        let stream = &mut *self.lock(py);
        weights.then(|| stream.request_weights()).transpose().map_err(value_error)?;
        let requested = py.detach(|| confidences.then(|| stream.request_confidences()).transpose());
        requested.map(drop).map_err(value_error)
    }

    /// The weights and the confidences of the shots that were last finished.
    fn scores(&self, py: Python<'_>) -> [Option<Vec<f64>>; 2] {
        let stream = self.lock(py);
        [stream.weights(), stream.confidences()].map(|own| own.map(<[_]>::to_vec))
    }

    fn reset(&self, py: Python<'_>) {
        self.lock(py).reset();
    }
}
