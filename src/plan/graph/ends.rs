//! The links as each bit sees them. An *end* is a link at one of its bits.

use std::ops::Range;

use super::couplings::Stage;
use crate::code::Matrix;

/// Bits are sorted only among this many, whose partners then stay in the cache.
const BLOCK_BITS: usize = 1024;

#[derive(Debug)]
pub struct Ends {
    /// Each stage's bits by their number of links, so that the loops over those unroll.
    pub bits: Vec<u32>,
    /// For each bit, where its ends start and stop. They follow the order of `bits`.
    spans: Vec<[u32; 2]>,
    /// For each end, its link.
    pub links: Vec<u32>,
    /// For each end, the link's other bit. A number past the bits is a row of `wide`.
    pub sources: Vec<u32>,
    /// The other bits of a link of more than two.
    pub wide: Matrix,
    pub stages: Vec<StageEnds>,
}

#[derive(Debug)]
pub struct StageEnds {
    pub ends: Range<usize>,
    /// Its bits in turn: how many have how many links.
    pub series: Vec<[usize; 2]>,
    pub wide: Range<usize>,
    /// The stages that its links lead to, ascending.
    pub partners: Vec<usize>,
    /// Whether it reads bits that have not been swept when a run starts.
    pub reads_ahead: bool,
}

impl Ends {
    pub fn new(links: &Matrix, stages: &[Stage]) -> Self {
        let (count, bit_links) = (links.num_columns(), links.transpose());
        let mut all = Self {
            bits: Vec::with_capacity(count),
            spans: vec![[0; 2]; count],
            links: Vec::with_capacity(links.num_entries()),
            sources: Vec::with_capacity(links.num_entries()),
            wide: Matrix::new(count),
            stages: Vec::new(),
        };
        for (index, stage) in stages.iter().enumerate() {
            let (first, first_wide) = (all.links.len(), all.wide.num_rows());
            let degree = |bit: &usize| bit_links.row(*bit).len();
            let mut bits = Vec::from_iter(stage.bits.clone());
            bits.sort_by_key(|bit| (bit / BLOCK_BITS, degree(bit)));
            bits.iter().for_each(|&bit| all.add(bit as u32, bit_links.row(bit), links));
            let leads_to = |&other: &usize| {
                let mut partners = (first..all.links.len()).flat_map(|end| all.others(end));
                partners.any(|&bit| stages[other].bits.contains(&(bit as usize)))
            };
            let partners = Vec::from_iter((0..stages.len()).filter(leads_to));
            let series = bits.chunk_by(|a, b| degree(a) == degree(b));
            all.stages.push(StageEnds {
                ends: first..all.links.len(),
                series: series.map(|equal| [equal.len(), degree(&equal[0])]).collect(),
                wide: first_wide..all.wide.num_rows(),
                reads_ahead: partners.last() >= Some(&index),
                partners,
            });
        }
        all
    }

    fn add(&mut self, bit: u32, own: &[u32], links: &Matrix) {
        self.bits.push(bit);
        self.spans[bit as usize] = [0, own.len()].map(|more| (self.links.len() + more) as u32);
        self.links.extend(own);
        for members in own.iter().map(|&link| links.row(link as usize)) {
            let mut others = members.iter().copied().filter(|&other| other != bit);
            if members.len() == 2 {
                self.sources.extend(others.next());
            } else {
                self.sources.push((self.spans.len() + self.wide.num_rows()) as u32);
                self.wide.push(others);
            }
        }
    }

    #[inline(always)]
    pub fn of_bit(&self, bit: usize) -> Range<usize> {
        let [start, end] = self.spans[bit];
        start as usize..end as usize
    }

    /// The other bits of an end's link.
    #[inline(always)]
    pub fn others(&self, end: usize) -> &[u32] {
        let source = &self.sources[end];
        match (*source as usize).checked_sub(self.spans.len()) {
            None => std::slice::from_ref(source),
            Some(row) => self.wide.row(row),
        }
    }
}
