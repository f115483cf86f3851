//! Coupled sectors: one graph of several sectors, and the errors that *link* their bits.
//!
//! This is a cheap form of the graph rewiring of Maan et al. An error in several sectors would close
//! short cycles in a joint graph. Here it has no edges, and only lowers the priors of its bits.

mod labels;
pub mod pieces;
pub mod stages;

use std::ops::Range;

use super::graph::Graph;
use super::variables::Link;
use crate::code::Matrix;

/// Sectors that are swept together. A part's bits and checks are in the order of its stages.
#[derive(Debug)]
pub struct Stage {
    pub bits: Range<usize>,
    pub checks: Range<usize>,
}

#[derive(Debug)]
pub struct Couplings {
    pub stages: Vec<Stage>,
    /// The checks from this one on are of sectors with observables, or all are if none has any.
    pub first_observed_check: usize,
    /// For each bit, its cost as an error by itself.
    pub alone: Vec<f32>,
    /// For each link, its bits. Those that save the most come first.
    pub links: Matrix,
    pub link_costs: Vec<f32>,
    /// For each link, what it costs less than its bits alone.
    pub savings: Vec<f32>,
    /// For each link, the errors that stand for it in a correction.
    pub errors: Matrix,
    /// Whether a link is an error of its own. A code's Y is not: it is the X and the Z error.
    pub links_are_errors: bool,
    /// For each bit, the second bit and the number of each saving link whose first bit it is.
    partners: Matrix,
}

impl Couplings {
    /// `links` are in the part's bits. `check_stages` ascends.
    pub fn new(
        graph: &Graph,
        alone: Vec<f32>,
        mut links: Vec<Link>,
        check_stages: &[u8],
        num_errors: usize,
    ) -> Self {
        let saving =
            |link: &Link| link.bits.iter().map(|&bit| alone[bit as usize]).sum::<f32>() - link.cost;
        links.iter_mut().for_each(|link| link.bits.sort_unstable());
        links.sort_by(|a, b| saving(b).total_cmp(&saving(a)));
        let mut partners = vec![Vec::new(); alone.len()];
        for (index, link) in (0..).zip(&links).take_while(|entry| saving(entry.1) > 0.0) {
            partners[link.bits[0] as usize].extend([link.bits[1], index]);
        }

        let first_checks: Vec<_> =
            graph.bit_checks.rows().map(|checks| checks[0] as usize).collect();
        let mut stages: Vec<Stage> = Vec::new();
        for checks in check_stages.chunk_by(PartialEq::eq) {
            let (first_bit, first) =
                stages.last().map_or((0, 0), |last| (last.bits.end, last.checks.end));
            let end = first + checks.len();
            stages.push(Stage {
                bits: first_bit..first_checks.partition_point(|&check| check < end),
                checks: first..end,
            });
        }
        Self {
            stages,
            first_observed_check: check_stages
                .iter()
                .position(|&stage| stage >= stages::OBSERVED)
                .unwrap_or(0),
            links: Matrix::collect(alone.len(), links.iter().map(|link| link.bits.iter().copied())),
            savings: links.iter().map(saving).collect(),
            errors: Matrix::collect(
                num_errors,
                links.iter().map(|link| link.errors.iter().copied()),
            ),
            links_are_errors: links[0].errors.len() == 1,
            link_costs: links.iter().map(|link| link.cost).collect(),
            partners: Matrix::collect(0, partners),
            alone,
        }
    }

    /// Each `[second bit, link]` of the links that begin with `bit` and save something.
    #[inline]
    pub fn partners(&self, bit: u32) -> &[[u32; 2]] {
        self.partners.row(bit as usize).as_chunks().0
    }
}
