//! The tables that the finisher and its helpers need of a part.

use std::sync::{Arc, OnceLock};

use crate::plan::at_once::substitution::Substitution;
use crate::plan::candidates::{Replacements, is_nearly_square};
use crate::plan::graph::columns::Columns;
use crate::plan::graph::structure::Structure;
use crate::plan::graph::whole_errors::WholeErrors;
use crate::plan::judge::doubt::DoubtTables;
use crate::plan::paths::Crossings;

#[derive(Debug)]
pub struct Finishing {
    pub columns: Arc<Columns>,
    /// Present if the part is coupled.
    pub whole_errors: Option<WholeErrors>,
    pub replacements: Replacements,
    /// Whether most errors that happen are among hardly more hyperedges than there are checks, as
    /// on a surface code under mostly Y noise.
    pub is_nearly_square: bool,
    /// Present if the part is not coupled, and a syndrome has only a few solutions.
    pub substitution: Option<Substitution>,
    /// For [`Offset::Auto`](crate::Offset), in nats. The first engine to need it works it out.
    pub offset: OnceLock<f32>,
    /// Present on a graph whose answers get a look across it.
    pub crossings: Option<Crossings>,
    /// Present if the config doubts.
    pub doubt: Option<DoubtTables>,
}

impl Finishing {
    pub fn new(part: &Structure) -> Self {
        let (graph, couplings) = (&*part.graph, part.couplings.as_deref());
        let columns = Arc::new(Columns::of_graph(graph));
        Self {
            whole_errors: couplings.map(|couplings| WholeErrors::new(graph, couplings)),
            replacements: Replacements::new(part, &columns),
            is_nearly_square: is_nearly_square(graph, &columns.checks),
            substitution: couplings.is_none().then(|| Substitution::new(graph)).flatten(),
            offset: OnceLock::new(),
            crossings: None,
            doubt: None,
            columns,
        }
    }
}
