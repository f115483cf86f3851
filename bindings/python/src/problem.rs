//! What a decoder is built from.

use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qgbp::formats::parse_paulis;
use qgbp::{Code, Error, Matrix};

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

/// Pauli strings, one a line, or rows `[X | Z]`.
#[derive(FromPyObject)]
enum Operators<'py> {
    Strings(String),
    Rows(Csr<'py>),
}

impl Operators<'_> {
    fn matrix(&self) -> PyResult<Matrix> {
        match self {
            Self::Strings(text) => parse_paulis(text.as_bytes()).map_err(value_error),
            Self::Rows(rows) => matrix(rows),
        }
    }
}

impl Problem {
    fn of_code(
        py: Python<'_>,
        code: impl FnOnce() -> qgbp::Result<Code> + Send,
        noise: &str,
        gauge: Option<Operators<'_>>,
    ) -> PyResult<Self> {
        let gauge = gauge.as_ref().map(Operators::matrix).transpose()?;
        let build = || {
            let code = code().map_err(|error| match error {
                Error::Code(cause) if cause.contains("do not commute") => Error::Code(format!(
                    "{cause}; a subsystem code's gauge generators go in gauge="
                )),
                other => other,
            })?;
            let code = gauge.map_or(Ok(code.clone()), |gauge| code.with_gauge(&gauge))?;
            qgbp::Problem::from_code(&code, noise.parse()?)
        };
        py.detach(build).map(Self).map_err(value_error)
    }
}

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
    #[pyo3(signature = (hx, hz, noise, gauge=None))]
    fn from_css(
        py: Python<'_>,
        hx: Csr<'_>,
        hz: Csr<'_>,
        noise: &str,
        gauge: Option<Operators<'_>>,
    ) -> PyResult<Self> {
        let (hx, hz) = (matrix(&hx)?, matrix(&hz)?);
        Self::of_code(py, || Code::css(&hx, &hz), noise, gauge)
    }

    #[staticmethod]
    fn from_stabilizers(
        py: Python<'_>,
        stabilizers: Operators<'_>,
        noise: &str,
        gauge: Option<Operators<'_>>,
    ) -> PyResult<Self> {
        let stabilizers = stabilizers.matrix()?;
        Self::of_code(py, || Code::symplectic(&stabilizers), noise, gauge)
    }

    #[staticmethod]
    fn from_code(py: Python<'_>, name: &str, noise: &str) -> PyResult<Self> {
        Self::of_code(py, || name.parse(), noise, None)
    }

    /// The numbers of checks, errors and observables.
    fn sizes(&self) -> (usize, usize, usize) {
        (self.0.num_checks(), self.0.num_errors(), self.0.num_observables())
    }

    fn postselected_checks(&self) -> Vec<u32> {
        self.0.postselected_checks()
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
