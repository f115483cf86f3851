//! One independent graph. Equal ones, such as the blocks of a model, share these tables.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use super::finishing::Finishing;
use crate::plan::graph::structure::Structure;
use crate::plan::judge::JudgeTables;
use crate::plan::region::Tables;
use crate::plan::sweep::SweepPlans;

/// A graph that is decoded by itself.
#[derive(Debug)]
pub struct Part {
    structure: Structure,
    /// Present if the config has the finisher.
    pub finishing: Option<Finishing>,
    /// Present unless the regions are Bethe's.
    pub tables: Option<Arc<Tables>>,
    pub sweeps: SweepPlans,
    /// Built when an answer is first judged.
    judge_tables: OnceLock<JudgeTables>,
}

impl Deref for Part {
    type Target = Structure;

    #[inline(always)]
    fn deref(&self) -> &Structure {
        &self.structure
    }
}

impl Part {
    pub fn new(structure: Structure) -> Self {
        Self {
            structure,
            finishing: None,
            tables: None,
            sweeps: SweepPlans::default(),
            judge_tables: OnceLock::new(),
        }
    }

    pub fn add_finishing(&mut self) {
        self.finishing = Some(Finishing::new(self));
    }

    #[inline]
    pub fn judge_tables(&self) -> &JudgeTables {
        self.judge_tables.get_or_init(|| JudgeTables::new(self))
    }
}
