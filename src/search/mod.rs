//! One shot's search, in scalar code: it takes in candidates in order until it has its answer.
//!
//! A shot is answered [`at_once`], or gets [`candidates`]. The best of those is [`judge`]d, and one
//! in [`doubt`] gets more candidates and a [`review`]. The folders hold those steps, and the files
//! beside them say when each is taken.

mod at_once;
mod candidates;
mod doubt;
pub mod gaps;
mod judge;
mod opening;
mod review;
mod shot;
mod solution;
mod tools;

pub use self::at_once::clearance::Clearing;
pub use self::candidates::allowance::Allowance;
use self::doubt::Doubt;
pub use self::shot::{Outcome, OwnPriors, Verdict};
pub use self::tools::Tools;
use crate::config::Config;
use crate::plan::graph::Graph;
use crate::plan::layout::part::Part;

/// The end of a leg. The counts are those of its chain so far.
#[derive(Clone, Copy)]
pub struct Report {
    pub verdict: Verdict,
    pub iterations: u32,
    pub splits: u32,
    pub ends_chain: bool,
    /// Whether it came quickly enough to stand alone, but does not look right.
    pub is_doubted: bool,
}

#[derive(Default)]
pub struct Search {
    /// The part's fired checks.
    pub syndrome: Vec<u32>,
    pub priors: OwnPriors,
    /// The merged solutions or, while there is none, the guess with the fewest unmet checks.
    pub best: Vec<u32>,
    best_unmet: usize,
    /// See [`Search::keep_unfinished`].
    unfinished: Vec<u32>,
    has_unfinished: bool,
    /// Whether `best` was known to be the lightest before any iteration.
    is_proven: bool,
    /// Present if the shot is clear.
    slack: Option<f32>,
    /// One that has the syndrome, but may not be the lightest.
    lone_error: Option<usize>,
    /// The iterations that the work cap leaves for the current chain and those after it.
    pub budget: u32,
    /// The number of the chain whose reports come next.
    pub chain: u32,
    /// Reports taken in so far.
    pub reports: u32,
    solutions: u32,
    /// The lead in votes of the class of `best`.
    score: f32,
    /// Whether another class has come up.
    has_conflict: bool,
    /// Present once the shot is in doubt.
    doubt: Option<Doubt>,
    /// The iterations and the splits of the chains before the current one.
    spent: (u32, u32),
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

    pub fn has_solution(&self) -> bool {
        self.outcome.converged && !self.is_proven
    }

    /// Takes in the next report and its candidate, and says whether that ends the search.
    #[inline]
    pub fn absorb(
        &mut self,
        report: Report,
        candidate: &[u32],
        config: &Config,
        part: &Part,
        tools: &mut Tools,
    ) -> bool {
        if self.is_proven {
            return true;
        }
        self.reports = self.reports.saturating_add(1);
        self.outcome.iterations = self.spent.0.saturating_add(report.iterations);
        self.outcome.splits = self.spent.1.saturating_add(report.splits);
        self.outcome.restarts = self.chain;
        let is_easy = report.verdict == Verdict::Converged
            && self.chain == 0
            && report.iterations <= config.accept_within;
        match report.verdict {
            Verdict::Converged | Verdict::Finished(_) => {
                self.count_vote(report.verdict, candidate, config, part, tools);
                self.solutions += u32::from(report.ends_chain || config.agreement > 0);
            }
            Verdict::Unmet(unmet) => self.consider(candidate, unmet),
            Verdict::Impossible => {
                self.consider(candidate, 1);
                return true;
            }
        }
        let mut is_over = false;
        if report.ends_chain {
            self.spent = (self.outcome.iterations, self.outcome.splits);
            self.budget = self.budget.saturating_sub(report.iterations);
            is_over = self.chain == config.restarts || self.budget == 0;
            self.chain = self.chain.saturating_add(1);
        }
        // Votes such as 0.2 add up with rounding.
        let has_agreed = self.score + 1e-3 >= config.agreement as f32;
        let has_enough = self.solutions >= config.solutions && (has_agreed || is_over);
        let is_settled = is_easy && !report.is_doubted
            || has_enough && self.outlasts_doubt(is_over, config, part, tools)
            || is_over;
        if is_settled {
            self.conclude(config, part, tools);
        }
        is_settled
    }

    /// Keeps a guess that is no solution if it is the closest so far.
    fn consider(&mut self, guess: &[u32], unmet: usize) {
        if !self.outcome.converged && unmet < self.best_unmet {
            self.best_unmet = unmet;
            guess.clone_into(&mut self.best);
        }
    }

    /// Merges a solution into the best, and scores it by whether the two agree.
    fn count_vote(
        &mut self,
        verdict: Verdict,
        solution: &[u32],
        config: &Config,
        part: &Part,
        tools: &mut Tools,
    ) {
        let vote = tools.completer.votes.of(verdict);
        if !std::mem::replace(&mut self.outcome.converged, true) {
            solution.clone_into(&mut self.best);
            self.score = vote;
            if part.finishing.as_ref().is_some_and(|tables| tables.is_nearly_square) {
                self.merge_solution_by_priors(config, part, tools);
            }
            return;
        }
        // Between classes of equal cost, the one that comes up more often tends to be the likelier.
        let yields_ties = config.agreement > 0 && self.score == 0.0;
        let context = self.priors.context(config, part);
        let merge =
            tools.merger.improve(&mut self.best, solution, yields_ties, &mut tools.draft, &context);
        self.has_conflict |= merge.changes_class || !merge.agrees;
        // Without observables all candidates agree, until one lowers the cost.
        if merge.changes_class || (merge.has_gained && !part.has_observables) {
            self.score = 0.0;
        }
        self.score = if merge.agrees { self.score + vote } else { (self.score - vote).max(0.0) };
    }

    /// Where the likely errors hardly outnumber the checks, the syndrome all but determines them.
    /// Elimination then does better than beliefs, which stray to the unlikely errors.
    #[cold]
    fn merge_solution_by_priors(&mut self, config: &Config, part: &Part, tools: &mut Tools) {
        let context = self.priors.context(config, part);
        let verdict =
            tools.completer.solve_by_priors(&mut self.syndrome, &mut tools.spare, &context);
        if matches!(verdict, Verdict::Finished(_)) && tools.merge_spare(&mut self.best, &context) {
            self.score = 0.0;
        }
    }
}
