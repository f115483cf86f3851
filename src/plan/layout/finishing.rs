//! The tables that the finisher and its helpers need of a part.

use std::sync::OnceLock;

use crate::plan::at_once::substitution::Substitution;
use crate::plan::candidates::is_nearly_square;
use crate::plan::candidates::replacements::Replacements;
use crate::plan::graph::columns::Columns;
use crate::plan::graph::structure::Structure;
use crate::plan::graph::whole_errors::WholeErrors;

#[derive(Debug)]
pub struct Finishing {
    pub columns: Columns,
    /// Present if the part is coupled.
    pub whole_errors: Option<WholeErrors>,
    /// Present unless the part is coupled: links make the gain of one unsure.
    pub replacements: Option<Replacements>,
    pub is_nearly_square: bool,
    /// Present if the part is not coupled, and a syndrome has only a few solutions.
    pub substitution: Option<Substitution>,
    /// For [`Offset::Auto`](crate::Offset), in nats. The first engine to need it works it out.
    pub offset: OnceLock<f32>,
}

impl Finishing {
    pub fn new(part: &Structure) -> Self {
        let (graph, couplings) = (&*part.graph, part.couplings.as_deref());
        let columns = Columns::of_graph(graph);
        Self {
            whole_errors: couplings.map(|couplings| WholeErrors::new(graph, couplings)),
            replacements: couplings.is_none().then(|| Replacements::new(part, &columns)),
            is_nearly_square: is_nearly_square(graph, &columns.checks),
            substitution: couplings.is_none().then(|| Substitution::new(graph)).flatten(),
            offset: OnceLock::new(),
            columns,
        }
    }
}
