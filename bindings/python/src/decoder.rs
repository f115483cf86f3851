//! Decoding batches.

use std::sync::{Mutex, PoisonError};

use numpy::{
    PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray1, PyReadwriteArray2,
    PyUntypedArrayMethods,
};
use pyo3::prelude::*;
use qgbp::{Batch, Config, Outcome, Workspace};

use crate::changes::Priors;
use crate::problem::Problem;
use crate::signals::until_signal;
use crate::stream::Stream;
use crate::value_error;

#[pyclass(frozen, module = "qgbp._native")]
pub struct Decoder {
    decoder: qgbp::Decoder,
    threads: usize,
    /// Python threads that decode at once each take their own. The process id tells a forked
    /// child, which has none of a workspace's threads, to leave it alone.
    idle: Mutex<Vec<(u32, Workspace)>>,
}

impl Decoder {
    pub fn workspace(&self) -> qgbp::Result<Workspace> {
        self.decoder.parallel_workspace(self.threads)
    }

    fn with_workspace<T>(
        &self,
        work: impl FnOnce(&mut Workspace) -> qgbp::Result<T>,
    ) -> qgbp::Result<T> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let process = if self.threads == 1 { 0 } else { std::process::id() };
        let reused = idle().pop_if(|entry| entry.0 == process).map(|entry| entry.1);
        let mut workspace = reused.map_or_else(|| self.workspace(), Ok)?;
        let result = work(&mut workspace);
        idle().push((process, workspace));
        result
    }

    /// Decodes without the GIL until a signal comes, and shows `report` how each shot went.
    fn run(
        &self,
        py: Python<'_>,
        batch: Batch<'_>,
        report: impl FnOnce(&[Outcome]) + Send,
    ) -> PyResult<()> {
        until_signal(py, |interrupt| {
            let batch = batch.interrupt(interrupt);
            self.with_workspace(|workspace| workspace.decode_batch(batch).map(report))
        })
    }
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(
        py: Python<'_>,
        problem: &Problem,
        options: Vec<(String, String)>,
        threads: usize,
    ) -> PyResult<Self> {
        let compile =
            || qgbp::Decoder::new(&problem.0, &Config::from_options(&problem.0, &options)?);
        Ok(Self {
            decoder: py.detach(compile).map_err(value_error)?,
            threads,
            idle: Mutex::default(),
        })
    }

    fn options(&self) -> Vec<(&'static str, String)> {
        self.decoder.config().options()
    }

    /// The checks in each sector, and the numbers of links, of rounds and of inner links.
    fn structure(&self) -> (Vec<usize>, usize, usize, usize) {
        let structure = self.decoder.structure();
        (structure.sectors, structure.links, structure.rounds, structure.inner_links)
    }

    fn stream(&self, shots: usize) -> PyResult<Stream> {
        self.decoder.stream(shots).map(Stream::from).map_err(value_error)
    }

    /// Fills the given arrays. A row of `outcomes` is convergence, iterations, splits, restarts,
    /// and whether the shot is discarded.
    #[pyo3(signature = (syndromes, priors, *, corrections=None, predictions=None, posteriors=None, weights=None, gaps=None, confidences=None, outcomes=None, postselected=None, min_gap=None))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn decode(
        &self,
        syndromes: PyReadonlyArray2<'_, u8>,
        priors: Option<Priors<'_>>,
        mut corrections: Option<PyReadwriteArray2<'_, u8>>,
        mut predictions: Option<PyReadwriteArray2<'_, u8>>,
        mut posteriors: Option<PyReadwriteArray2<'_, f32>>,
        mut weights: Option<PyReadwriteArray1<'_, f64>>,
        mut gaps: Option<PyReadwriteArray2<'_, f64>>,
        mut confidences: Option<PyReadwriteArray1<'_, f64>>,
        mut outcomes: Option<PyReadwriteArray2<'_, u32>>,
        postselected: Option<&[u8]>,
        min_gap: Option<f64>,
    ) -> PyResult<()> {
        let mut batch = Batch::new(syndromes.shape()[0], syndromes.as_slice()?);
        match &priors {
            Some(Priors::Dense(array)) => batch = batch.priors(array.as_slice()?),
            Some(Priors::Changes(changes)) => batch = batch.prior_changes(changes.view()?),
            None => {}
        }
        if let Some(array) = &mut corrections {
            batch = batch.corrections(array.as_slice_mut()?);
        }
        if let Some(array) = &mut predictions {
            batch = batch.predictions(array.as_slice_mut()?);
        }
        if let Some(array) = &mut posteriors {
            batch = batch.posteriors(array.as_slice_mut()?);
        }
        if let Some(array) = &mut weights {
            batch = batch.weights(array.as_slice_mut()?);
        }
        if let Some(array) = &mut gaps {
            batch = batch.gaps(array.as_slice_mut()?);
        }
        if let Some(array) = &mut confidences {
            batch = batch.confidences(array.as_slice_mut()?);
        }
        batch = postselected.into_iter().fold(batch, Batch::postselect);
        batch = min_gap.into_iter().fold(batch, Batch::min_gap);
        let rows =
            outcomes.as_mut().map(|array| array.as_slice_mut()).transpose()?.unwrap_or_default();
        self.run(syndromes.py(), batch, |outcomes| {
            for (row, outcome) in rows.as_chunks_mut().0.iter_mut().zip(outcomes) {
                *row = [
                    outcome.converged.into(),
                    outcome.iterations,
                    outcome.splits,
                    outcome.restarts,
                    outcome.discarded.into(),
                ];
            }
        })
    }

    /// One shot's observable flips, or else its correction, with a byte for each bit. `None` unless
    /// the syndrome is a contiguous vector of that kind. NumPy would take longer to pack and unpack
    /// it than an easy shot takes to decode.
    fn decode_bytes<'py>(
        &self,
        syndrome: &Bound<'py, PyAny>,
    ) -> PyResult<Option<Bound<'py, PyArray1<u8>>>> {
        let (py, problem) = (syndrome.py(), self.decoder.problem());
        let Ok(array) = syndrome.extract::<PyReadonlyArray1<'_, u8>>() else { return Ok(None) };
        let is_syndrome = |bits: &&[u8]| {
            bits.len() == problem.num_checks() && bits.iter().fold(0, |any, bit| any | bit) <= 1
        };
        let Some(bits) = array.as_slice().ok().filter(is_syndrome) else { return Ok(None) };
        let packed = Vec::from_iter(
            bits.chunks(8).map(|bits| bits.iter().rfold(0, |byte, bit| byte << 1 | bit)),
        );

        let predicts = problem.num_observables() > 0;
        let width = if predicts { problem.num_observables() } else { problem.num_errors() };
        let (mut row, batch) = (vec![0; width.div_ceil(8)], Batch::new(1, &packed));
        let batch =
            if predicts { batch.predictions(&mut row) } else { batch.corrections(&mut row) };
        self.run(py, batch, |_| {})?;
        Ok(Some(PyArray1::from_iter(py, (0..width).map(|bit| row[bit / 8] >> (bit % 8) & 1))))
    }
}
