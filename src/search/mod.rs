//! One shot's search, in scalar code: it takes in candidates in order until it has its answer.

mod at_once;
mod candidates;
mod doubt;
pub mod gaps;
mod judge;
mod review;
mod shot;
mod solution;
mod tools;

pub use self::at_once::clearance::Clearing;
use self::at_once::lone_error::lone_error;
pub use self::candidates::allowance::Allowance;
use self::candidates::votes;
use self::doubt::Doubt;
use self::judge::confidence::Assessor;
pub use self::shot::Outcome;
pub use self::shot::OwnPriors;
pub use self::shot::Verdict;
use self::solution::merger::Merging;
pub use self::tools::Tools;
use crate::config::Config;
use crate::plan::graph::Graph;
use crate::plan::judge::confidence::ConfidenceTables;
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
    /// The iterations that the work cap leaves for the current chain and those after it.
    pub budget: u32,
    /// The number of the chain whose reports come next.
    pub chain: u32,
    /// Reports taken in so far.
    pub reports: u32,
    solutions: u32,
    /// The lead in votes of the class of `best`.
    score: f32,
    doubt: Doubt,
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

    /// Starts on a shot whose syndrome and priors are in place. Says whether it has its answer
    /// already, since the lightest solution is plain or no iteration is allowed.
    #[inline]
    pub fn open(&mut self, budget: u32, config: &Config, part: &Part, tools: &mut Tools) -> bool {
        (self.budget, self.chain, self.reports, self.solutions) = (budget, 0, 0, 0);
        (self.score, self.spent, self.outcome) = (0.0, (0, 0), Outcome::default());
        (self.best_unmet, self.has_unfinished, self.doubt) = (usize::MAX, false, Doubt::default());
        let context = self.priors.context(config, part);
        let errors = part
            .finishing
            .as_ref()
            .filter(|_| config.stop_early)
            .map(|tables| context.errors(tables));
        let lone =
            errors.and_then(|(columns, context)| lone_error(&self.syndrome, columns, &context));
        self.is_proven = lone.is_some()
            || config.stop_early && tools.solve_exactly(&self.syndrome, &mut self.best, &context);
        if let Some(error) = lone {
            self.best.clear();
            part.error_bits(error).for_each(|bit| self.best.push(bit));
        }
        if self.is_proven {
            self.outcome.converged = true;
            return true;
        }
        self.best.clear();
        if budget == 0 {
            let verdict = tools.solve_by_priors(&mut self.syndrome, &mut self.best, &context);
            self.outcome.converged = matches!(verdict, Verdict::Converged | Verdict::Finished(_));
            self.conclude(config, part, tools);
        }
        budget == 0
    }

    /// Answers a shot that has just been opened, if it is clear. That leaves the sectors without
    /// observables unsolved.
    #[inline]
    pub fn answer_if_clear(&mut self, config: &Config, part: &Part, tools: &mut Tools) -> bool {
        let context = self.priors.context(config, part);
        let Some(solution) = tools.clear_solution(&self.syndrome, &context) else { return false };
        solution.clone_into(&mut self.best);
        self.outcome.converged = true;
        true
    }

    /// Gives the answer to a clear shot the class that [`Search::answer_if_clear`] would have, so
    /// that a prediction does not depend on what else is asked for.
    #[inline]
    pub fn agree_if_clear(&mut self, config: &Config, part: &Part, tools: &mut Tools) {
        let context = self.priors.context(config, part);
        let class =
            |bits: &[u32]| bits.iter().fold(0, |sum, &bit| sum ^ part.classes[bit as usize]);
        if !self.is_proven
            && let Some(solution) = tools.clear_solution(&self.syndrome, &context)
            && class(solution) != class(&self.best)
        {
            self.best.retain(|&bit| part.is_decided(part.graph.bit_checks.row(bit as usize)));
            self.best.extend(solution);
            self.best.sort_unstable();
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
        let history = &mut self.doubt.history;
        history.iterations = self.outcome.iterations;
        if let Verdict::Finished(checks) = report.verdict {
            history.finished_checks = history.finished_checks.max(checks);
        }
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
        let is_settled = is_easy && !report.is_doubted
            || self.has_enough(is_over, config, part, tools)
            || is_over;
        if is_settled {
            self.conclude(config, part, tools);
        }
        is_settled
    }

    /// If the config doubts: the answer's suspicion, and about the least that another class adds
    /// to it, up to `most`.
    pub fn signs(&self, most: f32, config: &Config, part: &Part, tools: &mut Tools) -> [f32; 2] {
        let context = self.priors.context(config, part);
        tools.critic.as_mut().map_or([0.0, most], |critic| {
            let suspicion = critic.suspicion(&self.best, &self.doubt.history, &context);
            [suspicion, critic.least_added(&self.best, most, &context).unwrap_or(most)]
        })
    }

    /// Takes a guess that will be the answer, before its other sectors are finished. Whether they
    /// are depends on what the caller wants, and the confidence must not.
    pub fn keep_unfinished(&mut self, guess: &[u32]) {
        guess.clone_into(&mut self.unfinished);
        self.has_unfinished = !self.is_proven;
    }

    /// Of the answer. `lightest` is the weight of the problem's lightest logical error.
    pub fn confidence(
        &self,
        lightest: f32,
        tables: &ConfidenceTables,
        config: &Config,
        part: &Part,
        tools: &mut Tools,
    ) -> f32 {
        let assessor = tools.assessor.get_or_insert_with(|| Assessor::new(tables));
        let context = self.priors.context(config, part);
        let answer = if self.has_unfinished { &self.unfinished } else { &self.best };
        assessor.confidence(answer, &self.doubt.history, lightest, tables, &context)
    }

    /// Whether the solutions so far settle the answer.
    fn has_enough(
        &mut self,
        is_over: bool,
        config: &Config,
        part: &Part,
        tools: &mut Tools,
    ) -> bool {
        if self.solutions < config.solutions {
            return false;
        }
        let Tools {
            critic: Some(critic), reviewer: Some(reviewer), crosser, merger, draft, ..
        } = tools
        else {
            let has_changes = !self.priors.changes().cells.is_empty() && config.agreement > 1;
            let extra = if has_changes { votes::for_soft_costs(&self.doubt.history) } else { 0.0 };
            return self.score + 1e-3 >= config.agreement as f32 + extra;
        };
        let context = self.priors.context(config, part);
        self.doubt.settles(
            (&mut self.best, &self.syndrome),
            self.score,
            is_over,
            (critic, reviewer, crosser),
            Merging { merger, draft },
            &context,
        )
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
        let vote = tools.votes.of(verdict);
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
        self.doubt.note_merge(&merge);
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
        let (context, mut solution) =
            (self.priors.context(config, part), std::mem::take(&mut tools.spare));
        if let Verdict::Finished(_) =
            tools.solve_by_priors(&mut self.syndrome, &mut solution, &context)
            && tools
                .merger
                .improve(&mut self.best, &solution, false, &mut tools.draft, &context)
                .changes_class
        {
            self.score = 0.0;
        }
        tools.spare = solution;
    }

    /// Gives a close answer on a graph, and a light syndrome, a last look.
    #[inline]
    fn conclude(&mut self, config: &Config, part: &Part, tools: &mut Tools) {
        let is_in_doubt = self.doubt.remains();
        if self.outcome.converged && !is_in_doubt {
            tools.cross_if_close(&mut self.best, &self.priors.context(config, part));
        }
        if self.outcome.converged && tools.is_light(&self.syndrome, is_in_doubt) {
            tools.look_for_lighter(
                &mut self.best,
                &self.syndrome,
                is_in_doubt,
                self.priors.context(config, part),
            );
        }
    }
}
