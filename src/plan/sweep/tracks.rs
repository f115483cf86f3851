//! Finds how a graph repeats in time, from the graph alone.

use std::cmp::Reverse;

use crate::code::Matrix;
use crate::plan::graph::Graph;
use crate::plan::graph::couplings::Stage;
use crate::problem::rounds::LocalErrors;
use crate::problem::rounds::reach::Reach;

/// A *track* is one measurement in successive rounds. A wrong guess at them costs only time.
#[derive(PartialEq)]
pub struct Tracks {
    /// For each check: its round within its stage, and its track, by the first check of that.
    pub rounds: Vec<u32>,
    pub tracks: Vec<u32>,
    /// The most rounds that one variable spans. Checks that are so far apart share none.
    pub phases: u32,
}

impl Tracks {
    /// Up to two ways to see the graph, which are good if its checks are in the order of their
    /// rounds.
    pub fn guesses(graph: &Graph, stages: &[Stage]) -> Vec<Self> {
        let (mut by_reach, mut by_period, mut ranks) = (Vec::new(), Vec::new(), Vec::new());
        for Stage { bits, checks } in stages {
            // The check that forces an observable joins all stages.
            let last = |bit| graph.bit_checks.row(bit).last().map_or(0, |&check| check as usize);
            if bits.clone().any(|bit| last(bit) >= checks.end) {
                return Vec::new();
            }
            let local = |bit| graph.bit_checks.row(bit).iter().map(|c| c - checks.start as u32);
            let bit_checks = Matrix::collect(checks.len(), bits.clone().map(local));
            let own = Reach::new(&LocalErrors::whole(&bit_checks)).rounds().of_checks();
            let period = own.iter().filter(|&&round| round == own[own.len() / 2]).count();
            by_period.extend((0..own.len()).map(|rank| (rank / period) as u32));
            ranks.extend((0..own.len()).map(|rank| (checks.start + rank % period) as u32));
            by_reach.extend(own);
        }
        // Most circuits list every round's checks alike, but some have their own order at the ends.
        let regular = Self { phases: phases(graph, &by_period), rounds: by_period, tracks: ranks };
        let rounds = if regular.phases <= phases(graph, &by_reach) {
            regular.rounds.clone()
        } else {
            by_reach
        };
        let mut guesses = vec![regular, Self::by_ties(graph, rounds)];
        guesses.dedup();
        guesses
    }

    /// A *step* is as many rounds as there are phases.
    pub fn step(&self, check: u32) -> usize {
        (self.rounds[check as usize] / self.phases) as usize
    }

    pub fn phase(&self, check: u32) -> usize {
        (self.rounds[check as usize] % self.phases) as usize
    }

    fn by_ties(graph: &Graph, rounds: Vec<u32>) -> Self {
        let mut earlier = vec![None; rounds.len()];
        for (_, check, later) in strongest_ties(graph, &rounds) {
            earlier[later].get_or_insert(check);
        }
        let mut tracks = Vec::with_capacity(rounds.len());
        for (check, earlier) in (0..).zip(earlier) {
            tracks.push(earlier.map_or(check, |earlier| tracks[earlier]));
        }
        Self { phases: phases(graph, &rounds), rounds, tracks }
    }
}

fn phases(graph: &Graph, rounds: &[u32]) -> u32 {
    let span = |checks: &[u32]| {
        Some(rounds[*checks.last()? as usize] - rounds[*checks.first()? as usize] + 1)
    };
    graph.bit_checks.rows().filter_map(span).max().unwrap_or(1)
}

/// For each check, the one in the next round that fires with it most often, as a misreading makes
/// it do. The strongest come first.
fn strongest_ties(graph: &Graph, rounds: &[u32]) -> Vec<(Reverse<u32>, usize, usize)> {
    let odds = Vec::from_iter(graph.costs.iter().map(|&cost| libm::expf(-cost)));
    let (mut ties, mut shared, mut later) = (Vec::new(), vec![0.0f32; rounds.len()], Vec::new());
    for (check, bits) in graph.edges.rows().enumerate() {
        for &bit in bits {
            let others = graph.bit_checks.row(bit as usize).iter().map(|&other| other as usize);
            for other in others.filter(|&other| rounds[other] == rounds[check] + 1) {
                shared[other] += odds[bit as usize];
                later.push(other);
            }
        }
        // Floats that are not negative have the order of their bits.
        let tie = |other| (Reverse(f32::to_bits(std::mem::take(&mut shared[other]))), check, other);
        ties.extend(later.drain(..).map(tie).min());
    }
    ties.sort_unstable();
    ties
}
