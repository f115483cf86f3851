//! A shot's own priors.

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use qgbp::PriorChanges;

#[derive(FromPyObject)]
pub enum Priors<'py> {
    Changes(Changes<'py>),
    Dense(PyReadonlyArray2<'py, f64>),
}

/// The offsets of the rows, unless every shot has the same errors; the errors; and their priors.
#[derive(FromPyObject)]
pub struct Changes<'py>(
    Option<PyReadonlyArray1<'py, usize>>,
    PyReadonlyArray1<'py, u32>,
    PyReadonlyArray1<'py, f64>,
);

impl Changes<'_> {
    pub fn view(&self) -> PyResult<PriorChanges<'_>> {
        let (errors, priors) = (self.1.as_slice()?, self.2.as_slice()?);
        Ok(match &self.0 {
            Some(offsets) => PriorChanges::sparse(offsets.as_slice()?, errors, priors),
            None => PriorChanges::columns(errors, priors),
        })
    }
}
