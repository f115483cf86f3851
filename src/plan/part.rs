//! One independent graph of a problem, with the maps back to the user's indices.

use std::sync::Arc;

use super::columns::fingerprint;
use super::coupling::Couplings;
use super::finishing::Finishing;
use super::graph::Graph;
use super::variables::Variables;
use crate::bits;
use crate::code::Matrix;
use crate::config::Field;
use crate::problem::Problem;

/// A graph that is decoded by itself.
#[derive(Debug)]
pub struct Part {
    pub graph: Arc<Graph>,
    /// The part's checks among the problem's, as a bit set for each stage. It numbers them in that
    /// order. Without couplings there is one stage.
    pub check_words: Vec<Vec<u64>>,
    pub couplings: Option<Arc<Couplings>>,
    /// For each bit, the errors that stand for it in a correction.
    pub errors: Matrix,
    /// For each bit, the observables that those errors flip.
    pub observables: Matrix,
    /// For each bit, the errors whose parity it is.
    pub members: Matrix,
    /// For each bit, a [`fingerprint`] of its observables.
    pub classes: Vec<u64>,
    /// Present if the config has the finisher.
    pub finishing: Option<Finishing>,
}

impl Part {
    /// `checks` are in the order of their `stages`, and `local_check` has the position of each.
    pub fn new(
        problem: &Problem,
        field: Field,
        variables: Variables,
        checks: &[u32],
        stages: &[u8],
        local_check: &[u32],
    ) -> Self {
        let Variables { bits, costs, alone, links } = variables;
        let stage = |&check: &u32| stages[check as usize];
        let check_words = checks.chunk_by(|a, b| stage(a) == stage(b)).map(|checks| {
            let mut words = vec![0; problem.num_checks().div_ceil(64)];
            checks.iter().for_each(|&check| words[check as usize / 64] |= 1 << (check % 64));
            words
        });
        let (check_words, stages) =
            (check_words.collect(), Vec::from_iter(checks.iter().map(stage)));
        let local = bits.iter().map(|bit| bit.checks.iter().map(|&c| local_check[c as usize]));
        let graph = Graph::new(field, Matrix::collect(checks.len(), local), costs);
        let flips = bits.iter().map(|bit| problem.error_observables().sum_rows(&bit.errors));
        let (observables, width) =
            (Matrix::collect(problem.num_observables(), flips), problem.num_errors());
        let is_coupled = !links.is_empty();
        Self {
            couplings: is_coupled
                .then(|| Arc::new(Couplings::new(&graph, alone, links, &stages, width))),
            graph: Arc::new(graph),
            check_words,
            errors: Matrix::collect(width, bits.iter().map(|bit| bit.errors.iter().copied())),
            classes: observables.rows().map(fingerprint).collect(),
            observables,
            finishing: None,
            members: Matrix::collect(width, bits.iter().map(|bit| bit.members.iter().copied())),
        }
    }

    pub fn has_check(&self, check: u32) -> bool {
        self.check_words.iter().any(|words| words[check as usize / 64] >> (check % 64) & 1 == 1)
    }

    /// The problem's index of each of the part's checks.
    pub fn checks(&self) -> impl Iterator<Item = usize> {
        self.check_words.iter().flat_map(|words| bits::all_ones(words))
    }

    /// The checks before this one are of coupled sectors that only inform the others.
    pub fn first_observed_check(&self) -> usize {
        self.couplings.as_ref().map_or(0, |couplings| couplings.first_observed_check)
    }

    /// The bits of a slot or, for the numbers after those, of a link.
    pub fn error_bits(&self, error: usize) -> impl Iterator<Item = u32> {
        let link = self.couplings.as_ref().zip(error.checked_sub(self.graph.costs.len()));
        let slot = link.is_none().then(|| self.graph.slot_bits(error));
        slot.into_iter().flatten().chain(
            link.map_or(&[][..], |(couplings, link)| couplings.links.row(link)).iter().copied(),
        )
    }

    pub fn has_observables(&self) -> bool {
        self.observables.num_entries() > 0
    }
}
