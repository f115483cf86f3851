//! Keeps engines from one batch to the next.

use super::Engine;
use crate::driver::Counters;

#[derive(Default)]
pub struct Engines {
    kept: Vec<Option<Box<Engine>>>,
    /// Of those that were not kept.
    retired: Counters,
}

impl Engines {
    pub fn counters(&self) -> Counters {
        Counters::sum(
            self.kept.iter().flatten().map(|engine| engine.counters()).chain([self.retired]),
        )
    }

    /// Lends `work` the engine of a number, which is built if there is none.
    pub fn with<T>(
        &mut self,
        number: usize,
        is_worth_keeping: bool,
        build: impl FnOnce() -> Engine,
        work: impl FnOnce(&mut Engine) -> T,
    ) -> T {
        if is_worth_keeping {
            self.kept.resize_with(self.kept.len().max(number + 1), || None);
            return work(self.kept[number].get_or_insert_with(|| build().into()));
        }
        let mut engine = build();
        let result = work(&mut engine);
        self.retired = Counters::sum([self.retired, engine.counters()]);
        result
    }
}
