//! One shot in flight: it takes in its chains in order until it has its answer.

mod merger;
mod outcome;

pub use self::merger::Merger;
pub use self::outcome::Outcome;
use crate::config::Config;
use crate::plan::graph::Graph;

/// The end of a chain.
pub struct Candidate<'a> {
    pub guess: &'a [u32],
    pub unmet: usize,
    pub index: u32,
    pub iterations: u32,
    pub splits: u32,
}

#[derive(Default)]
pub struct Search {
    pub shot: usize,
    /// From the config's seed and the syndrome, and so the same in any batch.
    pub seed: u64,
    /// The part's fired checks.
    pub syndrome: Vec<u32>,
    /// The shot's own cost for each slot. Empty if it has none.
    pub costs: Vec<f32>,
    /// The iterations left under the work cap.
    pub budget: u32,
    /// The lanes that hold its chains, running or finished.
    pub lanes: u32,
    pub launched: u32,
    /// Chains taken in so far.
    pub absorbed: u32,
    pub solutions: u32,
    /// The merged solutions or, while there is none, the guess with the fewest unmet checks.
    pub best: Vec<u32>,
    best_unmet: usize,
    pub outcome: Outcome,
}

impl Search {
    pub fn new(graph: &Graph) -> Self {
        Self {
            syndrome: Vec::with_capacity(graph.num_checks()),
            best: Vec::with_capacity(graph.num_bits()),
            ..Self::default()
        }
    }

    /// Starts on a shot whose syndrome is already in place.
    pub fn open(&mut self, shot: usize, seed: u64, budget: u32) {
        (self.shot, self.seed, self.budget) = (shot, seed, budget);
        (self.lanes, self.launched, self.absorbed, self.solutions) = (0, 0, 0, 0);
        self.best.clear();
        self.best_unmet = usize::MAX;
        self.outcome = Outcome::default();
    }

    /// Keeps a guess that is no solution if it is the closest so far.
    pub fn consider(&mut self, guess: &[u32], unmet: usize) {
        if self.solutions == 0 && unmet < self.best_unmet {
            self.best_unmet = unmet;
            guess.clone_into(&mut self.best);
        }
    }

    /// Takes in the next chain, and says whether that ends the search.
    pub fn absorb(
        &mut self,
        chain: &Candidate<'_>,
        config: &Config,
        graph: &Graph,
        merger: &mut Merger,
    ) -> bool {
        self.absorbed = self.absorbed.saturating_add(1);
        self.budget = self.budget.saturating_sub(chain.iterations);
        self.outcome.iterations = self.outcome.iterations.saturating_add(chain.iterations);
        self.outcome.splits = self.outcome.splits.saturating_add(chain.splits);
        self.outcome.restarts = chain.index;
        let solved = chain.unmet == 0;
        if solved && self.solutions > 0 {
            let costs = if self.costs.is_empty() { &graph.costs } else { &self.costs };
            merger.improve(&mut self.best, chain.guess, graph, costs, config.merge);
        }
        self.consider(chain.guess, chain.unmet);
        self.solutions += u32::from(solved);
        self.outcome.converged = self.solutions > 0;
        let easy = solved && chain.index == 0 && chain.iterations <= config.accept_within;
        easy || self.solutions == config.solutions
            || chain.index == config.restarts
            || self.budget == 0
    }
}
