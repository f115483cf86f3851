//! One independent graph. Equal ones, such as the blocks of a model, share these tables.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use super::finishing::Finishing;
use crate::config::Config;
use crate::plan::graph::structure::Structure;
use crate::plan::judge::doubt::DoubtTables;
use crate::plan::judge::shares::Shares;
use crate::plan::paths::Crossings;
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
        Self { structure, finishing: None, tables: None, sweeps: SweepPlans::default() }
    }

    pub fn add_finishing(&mut self) {
        self.finishing = Some(Finishing::new(self));
    }

    /// Adds to the finisher's tables those with which `config` takes a second look at an answer.
    pub fn add_reviewing(&mut self, config: &Config) {
        let Some(mut tables) = self.finishing.take() else { return };
        // Links make a crossing's gain uncertain, so that it needs the votes of doubt.
        if config.doubts() || config.agreement > 1 && self.couplings.is_none() {
            tables.crossings = Crossings::new(self);
        }
        tables.doubt = config.doubts().then(|| DoubtTables {
            shares: Shares::new(self, &tables.columns).into(),
            calibration: OnceLock::new(),
        });
        self.finishing = Some(tables);
    }

    #[inline]
    pub fn crossings(&self) -> Option<&Crossings> {
        self.finishing.as_ref()?.crossings.as_ref()
    }
}
