//! Finds the light logical errors that a batch needs, once for each decoder.

use crate::distance::library;
use crate::driver::Buffers;
use crate::error::Result;
use crate::plan::Compiled;

pub fn prepare(compiled: &Compiled, batch: &Buffers<'_>, threads: usize) -> Result<()> {
    let (has_gaps, has_confidences) = (batch.gaps.is_some(), batch.confidences.is_some());
    let windows = compiled.windows.iter().flat_map(|all| &all.windows).map(|own| &own.unit);
    let whole = (has_gaps || compiled.windows.is_none()).then_some(&compiled.whole);
    for unit in windows.chain(whole).filter(|_| has_gaps || has_confidences) {
        unit.find_logicals(|problem| library::gather(problem, threads, batch.interrupt))?;
    }
    Ok(())
}
