//! Lists of places that run in parallel, so that one copy serves several.

use super::groups::Groups;
use super::placement::{ABSENT, Placement};
use crate::code::Matrix;

/// A *bundle* has a list in each of `length` lanes. Where lane k has the place p + k for several k,
/// as the rounds of a circuit do, one run from p on holds them all.
pub struct Runs {
    length: usize,
    /// For each bundle, where its runs start.
    pub starts: Matrix,
    entries: Vec<Entry>,
}

/// Where an entry of the lists lies.
struct Entry {
    entry: u32,
    bundle: u32,
    run: u32,
    lane: u32,
}

impl Runs {
    /// `bundles` has the row of `lists` for each of their lanes, or [`ABSENT`].
    pub fn new(bundles: &[u32], lists: &Matrix, placement: &Placement) -> Self {
        let length = placement.run_length;
        let (mut starts, mut entries) = (Matrix::new(0), Vec::new());
        let (mut wanted, mut own) = (Vec::new(), Vec::new());
        for (bundle, members) in (0..).zip(bundles.chunks(length)) {
            wanted.clear();
            for (lane, &list) in (0..).zip(members).filter(|member| *member.1 != ABSENT) {
                let start = |entry: usize| placement.places[lists.entries()[entry] as usize] - lane;
                wanted.extend(lists.span(list as usize).map(|e| (start(e), lane, e as u32)));
            }
            wanted.sort_unstable();
            for equal in wanted.chunk_by(|a, b| a.0 == b.0) {
                let run = own.len() as u32;
                entries.extend(equal.iter().map(|&(_, lane, entry)| Entry {
                    entry,
                    bundle,
                    run,
                    lane,
                }));
                own.push(equal[0].0);
            }
            starts.push(own.drain(..));
        }
        Self { length, starts, entries }
    }

    /// Each entry of the lists, with its position among the numbers that `groups` of the bundles
    /// gather.
    pub fn positions(&self, groups: &Groups) -> impl Iterator<Item = (usize, usize)> {
        let mut firsts = vec![(0, 0); self.starts.num_rows()];
        groups.for_each_list(|bundle, first, step| firsts[bundle] = (first, step));
        self.entries.iter().map(move |&Entry { entry, bundle, run, lane }| {
            let (first, step) = firsts[bundle as usize];
            (entry as usize, (first + run as usize * step) * self.length + lane as usize)
        })
    }
}
