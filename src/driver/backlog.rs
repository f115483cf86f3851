//! The candidates of a chain that wait for the chains before it.

use crate::search::Report;

/// What is reserved. A longer backlog grows the buffers, which keep their size.
const RESERVED_REPORTS: usize = 64;
const RESERVED_BITS: usize = 1 << 14;

pub struct Backlog {
    /// Each with the end of its candidate in `bits`.
    reports: Vec<(Report, usize)>,
    bits: Vec<u32>,
}

impl Backlog {
    pub fn new(bits: usize) -> Self {
        Self {
            reports: Vec::with_capacity(RESERVED_REPORTS),
            bits: Vec::with_capacity((RESERVED_REPORTS * bits).min(RESERVED_BITS)),
        }
    }

    pub fn clear(&mut self) {
        self.reports.clear();
        self.bits.clear();
    }

    pub fn push(&mut self, report: Report, candidate: &[u32]) {
        self.bits.extend_from_slice(candidate);
        self.reports.push((report, self.bits.len()));
    }

    pub fn iter(&self) -> impl Iterator<Item = (Report, &[u32])> {
        let mut start = 0;
        self.reports.iter().map(move |&(report, end)| {
            (report, &self.bits[std::mem::replace(&mut start, end)..end])
        })
    }
}
