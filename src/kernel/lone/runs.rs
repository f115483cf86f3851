//! Lists of places that run in parallel, so that one copy serves several.

use super::groups::Groups;
use super::placement::ABSENT;
use crate::code::Matrix;

/// A *bundle* has a list in each of `length` lanes. Where lane k has the place p + k for several k,
/// as the rounds of a circuit do, one run from p on holds them all.
pub struct Runs {
    length: usize,
    /// For each bundle, where its runs start.
    pub starts: Matrix,
    cells: Vec<Cell>,
}

/// Where an entry of the lists lies.
struct Cell {
    entry: u32,
    bundle: u32,
    run: u32,
    lane: u32,
}

impl Runs {
    /// `bundles` has the row of `lists` for each of their lanes, or [`ABSENT`].
    pub fn new(bundles: &[u32], length: usize, lists: &Matrix, place: impl Fn(u32) -> u32) -> Self {
        let (mut starts, mut cells) = (Matrix::new(0), Vec::new());
        let (mut wanted, mut own) = (Vec::new(), Vec::new());
        for (bundle, members) in (0..).zip(bundles.chunks(length)) {
            wanted.clear();
            for (lane, &list) in (0..).zip(members).filter(|member| *member.1 != ABSENT) {
                let start = |entry: usize| place(lists.entries()[entry]) - lane;
                wanted.extend(lists.span(list as usize).map(|e| (start(e), lane, e as u32)));
            }
            wanted.sort_unstable();
            for equal in wanted.chunk_by(|a, b| a.0 == b.0) {
                let first = own.len();
                // A list that has a place twice needs two runs.
                for repeats in equal.chunk_by(|a, b| a.1 == b.1) {
                    own.resize(own.len().max(first + repeats.len()), equal[0].0);
                    for (run, &(_, lane, entry)) in (first as u32..).zip(repeats) {
                        cells.push(Cell { entry, bundle, run, lane });
                    }
                }
            }
            starts.push(own.drain(..));
        }
        Self { length, starts, cells }
    }

    /// Each entry of the lists, with its position among the numbers that `groups` of the bundles
    /// gather.
    pub fn positions(&self, groups: &Groups) -> impl Iterator<Item = (usize, usize)> {
        let mut firsts = vec![(0, 0); self.starts.num_rows()];
        groups.for_each_list(|bundle, first, step| firsts[bundle] = (first, step));
        self.cells.iter().map(move |&Cell { entry, bundle, run, lane }| {
            let (first, step) = firsts[bundle as usize];
            (entry as usize, (first + run as usize * step) * self.length + lane as usize)
        })
    }
}
