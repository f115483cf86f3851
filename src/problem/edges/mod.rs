//! Cuts errors into *edges*: errors of the same problem that flip one or two checks.

mod bulk;
mod strong;
mod unions;

use self::bulk::Bulk;
pub use self::strong::strong_errors;
use self::unions::{Cut, Unions};
use super::Problem;
use crate::code::Matrix;
use crate::components::Components;

/// The errors of a check stay whole if this share of those that happen are *bare* hyperedges, which
/// are not made of edges. A graph with fewer than this to cut stays whole too, since any link
/// within it costs its first sweep the news of other sectors.
const NOTABLE_SHARE: f64 = 0.02;
/// A Y is no likelier than its X and its Z. Three checks that fire so much more often than one of
/// their pieces are another kind of error, such as a misreading at a transversal gate.
const LIKELIER: f64 = 1.2;
/// A graph this small is quick whole, and has too few checks to show its shape.
pub const FEW_CHECKS: u32 = 20;

pub struct Cuts {
    /// For each error, the edges whose disjoint union it is, or else the error itself.
    pub pieces: Matrix,
    pub bulk: Bulk,
}

/// The errors must be [distinct](Problem::distinct). A window has cut off those that are
/// `is_partial`. They may be made of others, but are no part of those.
pub fn cut(problem: &Problem, is_partial: &[bool]) -> Cuts {
    let (checks, count) = (problem.error_checks(), problem.num_errors());
    let (mut unions, mut cuts) = (Unions::new(problem, is_partial), vec![Cut::new(); count]);
    let of_size = |size: usize| (0..count).filter(move |&error| checks.row(error).len() == size);
    of_size(1).for_each(|error| unions.add_edge(error));
    of_size(2).for_each(|error| cuts[error] = unions.likeliest_cut(error));
    let inner = of_size(2).filter(|&error| cuts[error].is_empty() && !is_partial[error]);
    let mut bulk = Bulk::new(problem, inner);
    for error in of_size(2) {
        if cuts[error].is_empty() || !is_partial[error] && !bulk.lie_apart(checks.row(error)) {
            cuts[error].clear();
            unions.add_edge(error);
        }
    }
    for error in (0..count).filter(|&error| checks.row(error).len() > 2) {
        cuts[error] = unions.likeliest_cut(error);
    }
    let rates = problem.priors().iter().zip(is_partial);
    let rates =
        Vec::from_iter(rates.map(|(&rate, &is_partial)| if is_partial { 0.0 } else { rate }));
    spare_hypergraphs(&mut cuts, checks, &rates, &bulk);
    spare_plain_graphs(&mut cuts, checks, &rates);
    let or_whole =
        |(error, cut): (u32, Cut)| if cut.is_empty() { Cut::from_elem(error, 1) } else { cut };
    Cuts { pieces: Matrix::collect(count, (0..).zip(cuts).map(or_whole)), bulk }
}

/// Undoes the cuts around bare hyperedges, as in a colour code. The unions there are chance, and
/// their pieces say little of each other.
fn spare_hypergraphs(cuts: &mut [Cut], checks: &Matrix, rates: &[f64], bulk: &Bulk) {
    // For each check, by how much its bare hyperedges pass their share.
    let mut excess = vec![0.0; checks.num_columns()];
    let errors = rates.iter().zip(&*cuts).map(|(&rate, cut)| (rate, &cut[..]));
    let has_strong = strong_errors(errors, rates, |edge| checks.row(edge as usize).len()).is_some();
    for ((cut, own), &rate) in cuts.iter().zip(checks.rows()).zip(rates) {
        // Where checks have errors of their own, as all do in a small code, any error is a union.
        let is_hollow = cut.len() == own.len() && !own.iter().any(|&check| bulk.has(check));
        let is_likelier = cut.iter().any(|&edge| rate > LIKELIER * rates[edge as usize]);
        let is_chance = is_hollow || own.len() == 3 && is_likelier && !has_strong;
        let is_bare = own.len() > 2 && (cut.is_empty() || is_chance);
        own.iter().for_each(|&check| {
            excess[check as usize] += rate * (f64::from(is_bare) - NOTABLE_SHARE)
        });
    }
    for (cut, own) in cuts.iter_mut().zip(checks.rows()) {
        if own.iter().any(|&check| excess[check as usize] > 0.0) {
            cut.clear();
        }
    }
}

/// Undoes the cuts of each connected component that is small, has few hyperedges, or would keep
/// most of them.
fn spare_plain_graphs(cuts: &mut [Cut], checks: &Matrix, rates: &[f64]) {
    let (components, mut excess) = (Components::of_rows(checks), vec![0.0; checks.num_columns()]);
    let roots = Vec::from_iter(checks.rows().map(|own| components.root(own[0])));
    for (error, own) in checks.rows().enumerate() {
        let gain = if cuts[error].is_empty() { -1.0 } else { 1.0 } * f64::from(own.len() > 2);
        excess[roots[error] as usize] += rates[error] * (gain - NOTABLE_SHARE);
    }
    for (cut, root) in cuts.iter_mut().zip(roots) {
        if excess[root as usize] <= 0.0 || components.size(root) <= FEW_CHECKS {
            cut.clear();
        }
    }
}
