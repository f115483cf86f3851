//! What a part is made of: a graph, its links and its observables. All its tables follow from that.

use std::ops::Range;
use std::sync::Arc;

use super::Graph;
use super::couplings::Couplings;
use crate::code::Matrix;
use crate::config::Field;
use crate::plan::reduction::stages;

/// Where a check lies among a window's [`Zones`](crate::problem::slice::Zones).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Zone {
    Closed,
    Buffer,
    Fringe,
}

/// All that a part is built from, in its own indices. Numbers are kept as their bits.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Outline {
    pub field: Field,
    pub bit_checks: Matrix,
    pub costs: Vec<u32>,
    /// For each bit, a fingerprint of its observables.
    pub classes: Vec<u64>,
    pub whole_classes: Vec<u64>,
    /// For each check. They ascend.
    pub stages: Vec<u8>,
    pub zones: Vec<Zone>,
    pub is_open: Vec<bool>,
    /// The fields of [`Couplings`] with these names.
    pub alone: Vec<u32>,
    pub links: Matrix,
    pub link_costs: Vec<u32>,
    pub links_are_errors: bool,
}

#[derive(Debug)]
pub struct Structure {
    pub graph: Arc<Graph>,
    pub couplings: Option<Arc<Couplings>>,
    /// For each bit, a fingerprint of its observables, or 0 if a window does not commit it.
    pub classes: Vec<u64>,
    /// Whether any of those is not zero.
    pub has_observables: bool,
    /// The same for a window's other bits too. Only these tell the sides of a code apart.
    pub whole_classes: Vec<u64>,
    /// For each check.
    pub zones: Vec<Zone>,
    /// For each check, whether it is on a window's *open end*: an error flips it and later ones.
    pub is_open: Vec<bool>,
    /// The checks that a leg waits for, and the others, which the finisher may complete: those of
    /// sectors that only inform the others, and a window's fringe.
    pub decisive: [Vec<Range<usize>>; 2],
}

impl Structure {
    pub fn new(outline: Outline) -> Self {
        let numbers = |bits: Vec<u32>| Vec::from_iter(bits.into_iter().map(f32::from_bits));
        let Outline { field, bit_checks, costs, classes, stages, alone, links, link_costs, .. } =
            outline;
        let graph = Graph::new(field, bit_checks, numbers(costs));
        let couplings = (links.num_rows() > 0).then(|| {
            let (alone, link_costs) = (numbers(alone), numbers(link_costs));
            Couplings::new(&graph, &stages, alone, links, link_costs, outline.links_are_errors)
        });
        let has_observed = stages.last().is_some_and(|&last| last >= stages::OBSERVED);
        let is_decisive = |(&stage, &zone): (&u8, &Zone)| {
            (stage >= stages::OBSERVED || !has_observed) && zone != Zone::Fringe
        };
        let (mut decisive, mut start) = ([Vec::new(), Vec::new()], 0);
        for run in Vec::from_iter(stages.iter().zip(&outline.zones).map(is_decisive))
            .chunk_by(PartialEq::eq)
        {
            decisive[usize::from(!run[0])].push(start..start + run.len());
            start += run.len();
        }
        Self {
            zones: outline.zones,
            is_open: outline.is_open,
            whole_classes: outline.whole_classes,
            decisive,
            graph: Arc::new(graph),
            couplings: couplings.map(Arc::new),
            has_observables: classes.iter().any(|&class| class != 0),
            classes,
        }
    }

    /// With one more check, the last, on the bits that `is_checked` names, and with no observables.
    pub fn with_check(&self, is_checked: impl Fn(usize) -> bool) -> Self {
        let (graph, check) = (&self.graph, self.graph.num_checks());
        let rows = graph.bit_checks.rows().enumerate();
        let rows = rows
            .map(|(bit, row)| row.iter().copied().chain(is_checked(bit).then_some(check as u32)));
        let (mut couplings, mut decisive) =
            (self.couplings.as_deref().cloned(), self.decisive.clone());
        couplings
            .iter_mut()
            .filter_map(|all| all.stages.last_mut())
            .for_each(|last| last.checks.end += 1);
        decisive[0].push(check..check + 1);
        Self {
            graph: Arc::new(Graph::new(
                graph.field,
                Matrix::collect(check + 1, rows),
                graph.costs.clone(),
            )),
            couplings: couplings.map(Arc::new),
            classes: vec![0; graph.num_bits()],
            has_observables: false,
            whole_classes: vec![0; graph.num_bits()],
            is_open: vec![false; check + 1],
            zones: vec![Zone::Closed; check + 1],
            decisive,
        }
    }

    /// For each slot, its cost as an error by itself.
    pub fn costs_alone(&self) -> &[f32] {
        self.couplings.as_ref().map_or(&self.graph.costs, |couplings| &couplings.alone)
    }

    /// Whether a guess that leaves `unmet` has settled all that a leg waits for.
    #[inline]
    pub fn is_decided(&self, unmet: &[u32]) -> bool {
        self.decisive[0].iter().all(|range| {
            let first = unmet.partition_point(|&check| (check as usize) < range.start);
            unmet.get(first).is_none_or(|&check| check as usize >= range.end)
        })
    }

    /// Whether the errors that begin on a check are final.
    #[inline]
    pub fn is_closed(&self, check: u32) -> bool {
        self.zones[check as usize] == Zone::Closed
    }

    /// The bits of a slot or, for the numbers after those, of a link.
    pub fn error_bits(&self, error: usize) -> impl Iterator<Item = u32> {
        let link = self.couplings.as_ref().zip(error.checked_sub(self.graph.costs.len()));
        let slot = link.is_none().then(|| self.graph.slot_bits(error));
        slot.into_iter().flatten().chain(
            link.map_or(&[][..], |(couplings, link)| couplings.links.row(link)).iter().copied(),
        )
    }
}
