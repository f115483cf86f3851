//! Finds whether many of a part's shots are clear.

use std::sync::Arc;

use super::sample::{SHOTS, Sample};
use crate::config::Config;
use crate::plan::at_once::mesh::Mesh;
use crate::plan::layout::part::Part;
use crate::search::Clearing;

/// On a smaller graph, a sweep costs a shot little more than clearing it would.
const CLEARED_EDGES: usize = if cfg!(fuzzing) { 0 } else { 4096 };
/// What a clear shot's margin has beyond the worth of links, in nats. It leaves about e^-5 of the
/// failures.
const SAFETY: f32 = 10.0;

/// With fewer clear shots, the attempts on the others cost more than is saved. The second is for
/// graphs of so many edges that a sweep waits for the memory.
const CLEAR_SHARES: [f64; 2] = [if cfg!(fuzzing) { 0.0 } else { 0.75 }, 1.0 / 3.0];
const UNCACHED_EDGES: usize = 1 << 16;

/// `None` unless enough of a sample is clear. Under a work cap no shot may be, since the next part
/// depends on the iterations.
pub fn clearing(part: &Part, config: &Config) -> Option<Clearing> {
    (config.doubts() && config.stop_early && config.max_work == 0).then_some(())?;
    let (tables, safety) = (part.judge_tables(), SAFETY * config.zeal() as f32);
    let mesh = tables.mesh.get_or_init(|| {
        let edges = part.graph.edges.num_entries();
        (edges >= CLEARED_EDGES).then_some(())?;
        let mesh = Arc::new(Mesh::new(part, tables.crossings.as_ref()?)?);
        let mut clearing = Clearing::new(&mesh, safety)?;
        let errors = Sample::new(config, part, 1.0).errors(SHOTS.0);
        let is_clear = |bits: &&[u32]| {
            clearing.solve(&part.graph.bit_checks.sum_rows(bits), false, part).is_some()
        };
        let clear = errors.rows().filter(is_clear).count() as f64;
        (clear > CLEAR_SHARES[usize::from(edges >= UNCACHED_EDGES)] * errors.num_rows() as f64)
            .then_some(mesh)
    });
    Clearing::new(mesh.as_ref()?, safety)
}
