//! The paper's Bethe-region equations as written: f64 probabilities and full q^degree tables.

use crate::config::Field;
use crate::plan::graph::Graph;

pub struct Oracle {
    q: usize,
    priors: Vec<Vec<f64>>,
    /// For each check: its variables, each with the bits of it that the check measures.
    checks: Vec<Vec<(usize, usize)>>,
    syndrome: Vec<bool>,
    /// `messages[check][position][value]`.
    messages: Vec<Vec<Vec<f64>>>,
}

fn normalised(weights: Vec<f64>) -> Vec<f64> {
    let total: f64 = weights.iter().sum();
    weights.into_iter().map(|weight| weight / total).collect()
}

fn flips(value: usize, measured: usize) -> bool {
    (value & measured).count_ones() % 2 == 1
}

impl Oracle {
    pub fn new(graph: &Graph, syndrome: Vec<bool>) -> Self {
        let q = if graph.field == Field::Gf2 { 2 } else { 4 };
        let prior = |costs: &[f32]| {
            normalised([0.0].iter().chain(costs).map(|&c| f64::from(-c).exp()).collect())
        };
        let checks: Vec<Vec<_>> = graph
            .check_bits
            .rows()
            .map(|bits| graph.slots(bits).map(|slot| graph.field.split_slot(slot)).collect())
            .collect();
        let messages = checks.iter().map(|check| vec![vec![1.0; q]; check.len()]).collect();
        Self {
            q,
            priors: graph.costs.chunks(q - 1).map(prior).collect(),
            checks,
            syndrome,
            messages,
        }
    }

    fn value(&self, state: usize, position: usize) -> usize {
        state / self.q.pow(position as u32) % self.q
    }

    /// The prior times the messages from all checks but `skipped`.
    pub fn qubit_belief(&self, variable: usize, skipped: Option<usize>) -> Vec<f64> {
        let mut belief = self.priors[variable].clone();
        for (index, check) in self.checks.iter().enumerate().filter(|c| Some(c.0) != skipped) {
            if let Some(position) = check.iter().position(|edge| edge.0 == variable) {
                belief.iter_mut().zip(&self.messages[index][position]).for_each(|(b, m)| *b *= m);
            }
        }
        normalised(belief)
    }

    fn check_belief(&self, index: usize) -> Vec<f64> {
        let check = &self.checks[index];
        let inputs: Vec<_> =
            check.iter().map(|edge| self.qubit_belief(edge.0, Some(index))).collect();
        let weight = |state: usize| {
            let values =
                || (0..check.len()).map(|position| (position, self.value(state, position)));
            let parity = values().fold(false, |odd, (p, value)| odd ^ flips(value, check[p].1));
            let product: f64 = values().map(|(p, value)| inputs[p][value]).product();
            if parity == self.syndrome[index] { product } else { 0.0 }
        };
        normalised((0..self.q.pow(check.len() as u32)).map(weight).collect())
    }

    /// m ← m × (the marginal of the parent's belief) / (the child's belief), on all edges at once.
    pub fn iterate(&mut self, damping: f64) {
        let mut next = self.messages.clone();
        for (index, check) in self.checks.iter().enumerate() {
            let belief = self.check_belief(index);
            for (position, edge) in check.iter().enumerate() {
                let mut marginal = vec![0.0; self.q];
                belief
                    .iter()
                    .enumerate()
                    .for_each(|(state, b)| marginal[self.value(state, position)] += b);
                let (child, old) =
                    (self.qubit_belief(edge.0, None), &self.messages[index][position]);
                let new =
                    (0..self.q).map(|v| old[v] * (marginal[v] / child[v]).powf(1.0 - damping));
                next[index][position] = normalised(new.collect());
            }
        }
        self.messages = next;
    }

    /// Each edge's message as ln(even / odd).
    pub fn log_messages(&self) -> Vec<f64> {
        let edges = self.checks.iter().flatten().zip(self.messages.iter().flatten());
        let odd_value = |measured| (1..self.q).find(|&value| flips(value, measured)).unwrap();
        edges.map(|(edge, message)| (message[0] / message[odd_value(edge.1)]).ln()).collect()
    }

    /// The value of each variable in the argmax of its region with the largest top belief, or
    /// `None` where that is too close to call in f32.
    pub fn region_decision(&self, errors_only: bool) -> Vec<Option<usize>> {
        let mut votes = vec![Vec::new(); self.priors.len()];
        let mut is_clear = vec![true; self.priors.len()];
        for (index, check) in self.checks.iter().enumerate() {
            let mut states: Vec<_> = self.check_belief(index).into_iter().enumerate().collect();
            states.sort_by(|a, b| b.1.total_cmp(&a.1));
            for (position, edge) in check.iter().enumerate() {
                is_clear[edge.0] &= states[0].1 > 1.001 * states[1].1;
                let value = self.value(states[0].0, position);
                if value != 0 || !errors_only {
                    votes[edge.0].push((states[0].1, value));
                }
            }
        }
        let decide = |(votes, is_clear): (Vec<(f64, usize)>, bool)| {
            let best = votes.iter().copied().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((1.0, 0));
            let is_contested = votes.iter().any(|vote| vote.1 != best.1 && vote.0 * 1.001 > best.0);
            (is_clear && !is_contested).then_some(best.1)
        };
        votes.into_iter().zip(is_clear).map(decide).collect()
    }
}
