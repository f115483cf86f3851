//! Finds the likeliest edges of which an error is the disjoint union.

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::problem::Problem;
use crate::random::fingerprint;

/// The ways to cut an error grow as the factorial of its checks.
const MOST_CHECKS: usize = 10;
/// The edges that are tried for one error, which keeps the search linear.
const MAX_TRIES: usize = 256;

pub type Cut = SmallVec<[u32; 4]>;

pub struct Unions<'a> {
    problem: &'a Problem,
    is_partial: &'a [bool],
    /// For each error, a fingerprint of its observables. Those of a union add up.
    classes: Vec<u64>,
    /// By their first and last check.
    edges: HashMap<[u32; 2], Cut>,
}

/// The search for one error's cut.
struct Attempt {
    is_partial: bool,
    tries: usize,
    chosen: Cut,
    /// With the product of its rates.
    best: (f64, Cut),
}

impl<'a> Unions<'a> {
    /// With no edges yet.
    pub fn new(problem: &'a Problem, is_partial: &'a [bool]) -> Self {
        let classes = problem.error_observables().rows().map(fingerprint).collect();
        Self { problem, is_partial, classes, edges: HashMap::default() }
    }

    pub fn add_edge(&mut self, error: usize) {
        let checks = self.problem.error_checks().row(error);
        self.edges.entry([checks[0], checks[checks.len() - 1]]).or_default().push(error as u32);
    }

    /// Empty if there is none.
    pub fn likeliest_cut(&self, error: usize) -> Cut {
        let is_partial = self.is_partial[error];
        let mut attempt =
            Attempt { is_partial, tries: MAX_TRIES, chosen: Cut::new(), best: (0.0, Cut::new()) };
        let checks = self.problem.error_checks().row(error);
        if checks.len() <= MOST_CHECKS {
            self.extend(checks, self.classes[error], 1.0, &mut attempt);
        }
        attempt.best.1.sort_unstable();
        attempt.best.1
    }

    /// Tries each edge on the first of the `checks` that are left.
    fn extend(&self, checks: &[u32], class: u64, rate: f64, attempt: &mut Attempt) {
        let Some(&first) = checks.first() else {
            // What a window has cut off may have held the observables.
            if class == 0 || attempt.is_partial {
                attempt.best = (rate, attempt.chosen.clone());
            }
            return;
        };
        for &last in checks[1..].iter().chain([&first]) {
            for &edge in self.edges.get(&[first, last]).into_iter().flatten() {
                let rate = rate * self.problem.priors()[edge as usize];
                let may_use = attempt.is_partial || !self.is_partial[edge as usize];
                if may_use && rate > attempt.best.0 && attempt.tries > 0 {
                    attempt.tries -= 1;
                    let rest = checks[1..].iter().copied().filter(|&check| check != last);
                    let rest = SmallVec::<[u32; MOST_CHECKS]>::from_iter(rest);
                    attempt.chosen.push(edge);
                    self.extend(&rest, class ^ self.classes[edge as usize], rate, attempt);
                    attempt.chosen.pop();
                }
            }
        }
    }
}
