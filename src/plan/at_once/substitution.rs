//! A part whose checks determine all but a few bits, such as a repetition code.
//!
//! Once those *free* bits are chosen, each check in some order gives one more bit. So a syndrome
//! has at most a few solutions, and all can be weighed.

use crate::config::Field;
use crate::plan::graph::Graph;

/// Each free bit doubles the solutions that every shot weighs.
pub const MAX_FREE: usize = 4;
/// A *choice* has a bit for each free one.
pub const CHOICES: usize = 1 << MAX_FREE;

#[derive(Debug)]
pub struct Substitution {
    /// Each `[check, bit]`, in the order in which checks give bits.
    pub steps: Vec<[u32; 2]>,
    /// The other checks, each with the free bits that flip it.
    pub spare_checks: Vec<(u32, u8)>,
    /// For each bit, the free bits that flip it.
    pub dependence: Vec<u8>,
    /// For each value of that, the cost of all bits that have it.
    pub costs: [f64; CHOICES],
    pub num_free: usize,
}

impl Substitution {
    /// `None` if more than [`MAX_FREE`] bits would be free.
    pub fn new(graph: &Graph) -> Option<Self> {
        let (bits, checks) = (graph.num_bits(), graph.num_checks());
        (graph.field == Field::Gf2 && bits <= checks + MAX_FREE).then_some(())?;
        let mut unknowns = Vec::from_iter(graph.check_bits.rows().map(<[u32]>::len));
        let mut ready = Vec::from_iter((0..checks).filter(|&check| unknowns[check] == 1));
        let (mut known, mut sums) = (vec![None; bits], vec![0; checks]);
        let (mut steps, mut is_spare) = (Vec::new(), vec![true; checks]);
        let (mut num_free, mut unseen) = (0, 0..bits);
        loop {
            let is_unknown = |bit: &usize| known[*bit].is_none();
            let (bit, dependence) = if let Some(check) = ready.pop() {
                let own = graph.check_bits.row(check).iter();
                let Some(bit) = own.map(|&bit| bit as usize).find(is_unknown) else { continue };
                steps.push([check as u32, bit as u32]);
                is_spare[check] = false;
                (bit, sums[check])
            } else {
                let Some(bit) = unseen.find(is_unknown) else { break };
                num_free += 1;
                (num_free <= MAX_FREE).then_some((bit, 1 << (num_free - 1)))?
            };
            known[bit] = Some(dependence);
            for check in graph.bit_checks.row(bit).iter().map(|&check| check as usize) {
                (sums[check], unknowns[check]) = (sums[check] ^ dependence, unknowns[check] - 1);
                ready.extend((unknowns[check] == 1).then_some(check));
            }
        }
        let (dependence, mut costs) = (Vec::from_iter(known.into_iter().flatten()), [0.0; CHOICES]);
        for (&own, &cost) in dependence.iter().zip(&graph.costs) {
            costs[usize::from(own)] += f64::from(cost);
        }
        let spare_checks = (0..).zip(sums).filter(|own| is_spare[own.0 as usize]).collect();
        Some(Self { steps, spare_checks, dependence, costs, num_free })
    }
}
