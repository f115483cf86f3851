//! The native part of the Python package. It takes arrays that `qgbp/_arrays.py` has checked
//! and packed.
#![forbid(unsafe_code)]

mod changes;
#[path = "../../../src/cli/mod.rs"]
mod cli;
mod decoder;
mod problem;
mod signals;
mod stream;
mod study;

use std::ffi::OsString;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

fn value_error(error: qgbp::Error) -> PyErr {
    PyValueError::new_err(error.to_string())
}

#[pyfunction]
fn run_program(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| cli::run(arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("EDITION", qgbp::Config::EDITION)?;
    module.add_function(wrap_pyfunction!(run_program, module)?)?;
    module.add_function(wrap_pyfunction!(study::distance, module)?)?;
    module.add_function(wrap_pyfunction!(study::simulate, module)?)?;
    module.add_function(wrap_pyfunction!(study::rare_failures, module)?)?;
    module.add_class::<problem::Problem>()?;
    module.add_class::<stream::Stream>()?;
    module.add_class::<decoder::Decoder>()
}
