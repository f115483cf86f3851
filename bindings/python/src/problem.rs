//! What a decoder is built from.

use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qgbp::{Code, Matrix};

use crate::value_error;

/// The number of columns, the rows' offsets, and the column indices.
type Csr<'py> = (usize, PyReadonlyArray1<'py, u32>, PyReadonlyArray1<'py, u32>);

fn matrix((columns, offsets, indices): &Csr<'_>) -> PyResult<Matrix> {
    let indices = indices.as_slice()?;
    let rows =
        offsets.as_slice()?.windows(2).map(|ends| indices.get(ends[0] as usize..ends[1] as usize));
    let rows: Option<Vec<_>> = rows.collect();
    Matrix::from_rows(*columns, rows.ok_or_else(|| PyValueError::new_err("invalid row offsets"))?)
        .map_err(value_error)
}

#[pyclass(frozen, module = "qgbp._native")]
pub struct Problem(pub qgbp::Problem);

#[pymethods]
impl Problem {
    #[staticmethod]
    fn from_dem(py: Python<'_>, model: &[u8]) -> PyResult<Self> {
        py.detach(|| qgbp::Problem::from_dem(model)).map(Self).map_err(value_error)
    }

    #[staticmethod]
    fn from_matrix(
        checks: Csr<'_>,
        priors: PyReadonlyArray1<'_, f64>,
        observables: Option<Csr<'_>>,
    ) -> PyResult<Self> {
        let observables = observables.as_ref().map(matrix).transpose()?;
        qgbp::Problem::new(&matrix(&checks)?, priors.as_slice()?, observables.as_ref())
            .map(Self)
            .map_err(value_error)
    }

    #[staticmethod]
    fn from_css(py: Python<'_>, hx: Csr<'_>, hz: Csr<'_>, noise: &str) -> PyResult<Self> {
        let (hx, hz) = (matrix(&hx)?, matrix(&hz)?);
        py.detach(|| qgbp::Problem::from_code(&Code::css(&hx, &hz)?, noise.parse()?))
            .map(Self)
            .map_err(value_error)
    }

    /// The numbers of checks, errors and observables.
    fn sizes(&self) -> (usize, usize, usize) {
        (self.0.num_checks(), self.0.num_errors(), self.0.num_observables())
    }

    fn priors(&self) -> Vec<f64> {
        self.0.priors().to_vec()
    }

    /// For each error, the checks and the observables that it flips.
    fn effects(&self) -> Vec<(Vec<u32>, Vec<u32>)> {
        let rows = self.0.error_checks().rows().zip(self.0.error_observables().rows());
        rows.map(|(checks, observables)| (checks.to_vec(), observables.to_vec())).collect()
    }
}
