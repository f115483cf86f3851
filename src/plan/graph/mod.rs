//! A Tanner graph as the flat index tables that the kernels read.

pub mod columns;
pub mod couplings;
pub mod ends;
pub mod structure;
pub mod whole_errors;

use crate::bits;
use crate::code::Matrix;
use crate::config::Field;
use crate::noise::cost::{MAX_COST, probability};

/// A *variable* is a bit in GF(2) and a qubit in GF(4), where variable `v` has the X bit `2v` and
/// the Z bit `2v + 1`. It has a *slot* for each nonzero value: `v` itself in GF(2), and
/// `3v + value - 1` for X = 1, Z = 2 and Y = 3 in GF(4).
#[derive(Debug)]
pub struct Graph {
    pub field: Field,
    /// For each check, a slot for each of its variables. In GF(4) it is the slot of the Pauli
    /// that commutes with the check.
    pub edges: Matrix,
    /// For each check, the bits whose parity it measures.
    pub check_bits: Matrix,
    /// The transpose of `check_bits`.
    pub bit_checks: Matrix,
    /// For each slot, ln(P(zero) / P(value)).
    pub costs: Vec<f32>,
    /// The mean probability that a variable is nonzero. Its log-odds are finite.
    pub mean_rate: f64,
    pub least_cost: f32,
    /// Whether any slot [`is_forbidden`].
    pub has_forbidden: bool,
}

impl Graph {
    pub fn new(field: Field, bit_checks: Matrix, costs: Vec<f32>) -> Self {
        let check_bits = bit_checks.transpose();
        let edges = match field {
            Field::Gf2 => check_bits.clone(),
            Field::Gf4 => Matrix::collect(costs.len(), check_bits.rows().map(commuting_slots)),
        };
        let rates = costs.chunks(field.slots()).map(|costs| {
            let odds: f64 = costs.iter().map(|&cost| libm::exp(-f64::from(cost))).sum();
            // The odds of a certain error overflow, which makes this NaN.
            (odds / (1.0 + odds)).min(1.0)
        });
        let mean_rate = rates.sum::<f64>() / (costs.len() / field.slots()).max(1) as f64;
        let mean_rate = mean_rate.clamp(f64::MIN_POSITIVE, 1.0 - f64::EPSILON);
        let least_cost = costs.iter().copied().fold(f32::INFINITY, f32::min);
        let has_forbidden = (0..costs.len()).any(|slot| is_forbidden(field, &costs, slot));
        Self { field, edges, check_bits, bit_checks, costs, mean_rate, least_cost, has_forbidden }
    }

    pub fn num_checks(&self) -> usize {
        self.edges.num_rows()
    }

    pub fn num_variables(&self) -> usize {
        self.costs.len() / self.field.slots()
    }

    pub fn num_bits(&self) -> usize {
        self.bit_checks.num_rows()
    }

    /// The mean of `value` over the slots, each weighted by how often it fires.
    pub fn typical(&self, value: impl Fn(usize) -> f32) -> f32 {
        let rates = self.costs.iter().map(|&cost| probability(cost.into()));
        let (sum, total) = rates.enumerate().fold((0.0, 0.0), |(sum, total), (slot, rate)| {
            (sum + rate * f64::from(value(slot)), total + rate)
        });
        (sum / total) as f32
    }

    /// The bits that a slot's value sets.
    pub fn slot_bits(&self, slot: usize) -> impl Iterator<Item = u32> + use<> {
        let (variable, value) = self.field.split_slot(slot);
        let first = variable * self.field.bits();
        bits::ones(value as u64).map(move |bit| (first + bit) as u32)
    }

    /// The slots of the nonzero variables in a sorted set of bits.
    pub fn slots<'a>(&self, bits: &'a [u32]) -> impl Iterator<Item = usize> + use<'a> {
        let (field, mut rest) = (self.field, bits);
        std::iter::from_fn(move || {
            let bit = *rest.split_off_first()? as usize;
            if field == Field::Gf2 {
                return Some(bit);
            }
            let is_y = bit.is_multiple_of(2) && rest.first() == Some(&(bit as u32 + 1));
            rest = &rest[usize::from(is_y)..];
            Some(3 * (bit / 2) + if is_y { 2 } else { bit % 2 })
        })
    }
}

/// Whether no correction may use a slot. A qubit's one impossible Pauli is merely costly, since it
/// is the product of two possible ones, and keeping it out is not a linear problem.
#[inline]
pub fn is_forbidden(field: Field, costs: &[f32], slot: usize) -> bool {
    let impossible = |cost: &&f32| **cost >= MAX_COST;
    costs[slot] >= MAX_COST
        && (field == Field::Gf2 || costs[slot / 3 * 3..][..3].iter().filter(impossible).count() > 1)
}

/// The slots of the two Paulis that flip a check, given that of the one that does not.
#[inline(always)]
pub fn anticommuting(slot: usize) -> [usize; 2] {
    let (first, own) = (slot / 3 * 3, slot % 3);
    [first + usize::from(own == 0), first + 2 - usize::from(own == 2)]
}

/// The slots that an edge reads: in GF(4) the two [`anticommuting`] ones, and then its own.
pub fn edge_slots(field: Field, slot: u32) -> impl Iterator<Item = u32> {
    let others = (field == Field::Gf4).then(|| anticommuting(slot as usize));
    others.into_iter().flatten().map(|other| other as u32).chain([slot])
}

fn commuting_slots(bits: &[u32]) -> impl Iterator<Item = u32> {
    bits.chunk_by(|a, b| a / 2 == b / 2).map(|seen| {
        // A check that sees only the X bit lets Z pass, and the reverse; with both, it lets Y pass.
        3 * (seen[0] / 2) + if seen.len() == 2 { 2 } else { 1 - seen[0] % 2 }
    })
}
