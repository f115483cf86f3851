//! Coupled sectors: a graph of one sector or more, and the errors that *link* its bits.
//!
//! This is a cheap form of the graph rewiring of Maan et al. An error of several pieces would
//! close short cycles in a joint graph. Here it has no edges, and only lowers the priors of its
//! bits.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::Graph;
use super::ends::Ends;
use crate::code::Matrix;
use crate::noise::cost::probability;
use crate::plan::reduction::links;
use crate::plan::reduction::variables::saving;

/// Sectors that are swept together. A part's bits and checks are in the order of its stages.
#[derive(Clone, Debug)]
pub struct Stage {
    pub bits: Range<usize>,
    pub checks: Range<usize>,
}

#[derive(Clone, Debug)]
pub struct Couplings {
    pub stages: Vec<Stage>,
    /// For each bit, its cost as an error by itself.
    pub alone: Vec<f32>,
    /// For each link, its bits. Those that save the most come first.
    pub links: Matrix,
    pub link_costs: Vec<f32>,
    /// For each link, what it costs less than its bits alone.
    pub savings: Vec<f32>,
    /// Whether a link is an error of its own. A code's Y is not: it is the X and the Z error.
    pub links_are_errors: bool,
    /// For each bit, the second bit and the number of each link whose first bit it is.
    partners: Matrix,
    /// Shared with the copies that force an observable.
    ends: Arc<OnceLock<Arc<Ends>>>,
}

impl Couplings {
    /// `check_stages` ascends.
    pub fn new(
        graph: &Graph,
        check_stages: &[u8],
        alone: Vec<f32>,
        links: Matrix,
        link_costs: Vec<f32>,
        links_are_errors: bool,
    ) -> Self {
        let priced = links.rows().zip(&link_costs);
        let savings: Vec<_> = priced.map(|(bits, &cost)| saving(bits, cost, &alone)).collect();
        let by_first_bit =
            Matrix::collect(alone.len(), links.rows().map(|bits| [bits[0]])).transpose();
        let pair = |&link: &u32| [links.row(link as usize)[1], link];
        let partners = Matrix::collect(0, by_first_bit.rows().map(|own| own.iter().flat_map(pair)));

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
            links,
            savings,
            links_are_errors,
            link_costs,
            partners,
            ends: Arc::default(),
            alone,
        }
    }

    /// The probability that a bit fires with none of its links, from that with which it fires at
    /// all.
    pub fn rate_alone(&self, bit: usize, total: f64) -> f64 {
        links::rate_without_share(probability(self.alone[bit].into()), total)
    }

    pub fn ends(&self) -> &Arc<Ends> {
        self.ends.get_or_init(|| Ends::new(&self.links, &self.stages).into())
    }

    /// Each `[second bit, link]` of the links that begin with `bit`.
    #[inline]
    pub fn partners(&self, bit: u32) -> &[[u32; 2]] {
        self.partners.row(bit as usize).as_chunks().0
    }
}
