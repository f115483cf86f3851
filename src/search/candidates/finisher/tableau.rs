//! Gauss-Jordan elimination over GF(2), a column at a time, on the checks that clusters have
//! reached.
//!
//! The checks are numbered as they join, and a basis has one vector for each number: at first the
//! check's unit vector, and later the column that took it as its pivot. A check's *row* is its unit
//! vector in that basis. So a column in the basis is the sum of its checks' rows, and a pivot on a
//! check that has just joined changes no other row.

use crate::bits;

/// The clusters that grow at one time. More would take fewer rounds, but wider rows.
pub const CLUSTERS: usize = 32;

/// In place of the number of a check that has not joined.
const MET: u32 = u32::MAX;
const UNMET: u32 = u32::MAX - 1;

/// The rows before those of the checks: the numbers that are no column's pivot yet, the numbers in
/// each cluster, and the sum of the rows of the unmet checks.
const OPEN: usize = 0;
const MEMBERS: usize = 1;
const RESIDUAL: usize = MEMBERS + CLUSTERS;
const HEADER: usize = RESIDUAL + 1;

/// Rows of more words are allocated when a cluster first needs them.
const RESERVED_WIDTH: usize = 16;

/// Methods with a `W` must be given the current width of the rows, in words.
pub struct Tableau {
    /// For each check of the graph.
    numbers: Vec<u32>,
    /// For each number: its check, its cluster, and the column whose pivot it is.
    checks: Vec<u32>,
    clusters: Vec<u8>,
    pivots: Vec<u32>,
    size: usize,
    rows: Vec<u64>,
    width: usize,
}

#[inline(always)]
pub fn xor<const W: usize>(a: [u64; W], b: [u64; W]) -> [u64; W] {
    std::array::from_fn(|word| a[word] ^ b[word])
}

impl Tableau {
    pub fn new(checks: usize) -> Self {
        Self {
            numbers: vec![MET; checks],
            checks: vec![0; checks],
            clusters: vec![0; checks.next_multiple_of(64)],
            pivots: vec![0; checks],
            size: 0,
            rows: vec![0; (HEADER + checks.min(64 * RESERVED_WIDTH)) * RESERVED_WIDTH],
            width: 1,
        }
    }

    /// The checks that have joined.
    pub fn size(&self) -> usize {
        self.size
    }

    pub fn set_unmet(&mut self, checks: &[u32], is_unmet: bool) {
        for &check in checks {
            self.numbers[check as usize] = if is_unmet { UNMET } else { MET };
        }
    }

    /// Whether a check is unmet, and has not been in any cluster.
    pub fn is_waiting(&self, check: u32) -> bool {
        self.numbers[check as usize] == UNMET
    }

    /// Forgets all clusters, and counts their checks as met.
    pub fn clear(&mut self) {
        self.checks[..self.size].iter().for_each(|&check| self.numbers[check as usize] = MET);
        (self.size, self.width) = (0, 1);
        self.rows[..HEADER].fill(0);
    }

    pub fn widen<const W: usize>(&mut self) {
        let (old, rows) = (std::mem::replace(&mut self.width, W), HEADER + self.size);
        let length = (HEADER + self.checks.len().min(64 * W)) * W;
        self.rows.resize(self.rows.len().max(length), 0);
        for row in (0..rows).rev() {
            let from = &self.rows[row * old..][..old];
            let words = std::array::from_fn(|word| from.get(word).copied().unwrap_or(0));
            self.rows.as_chunks_mut::<W>().0[row] = words;
        }
    }

    /// Whether rows of `W` words have room for the checks of one more column.
    #[inline(always)]
    pub fn has_room<const W: usize>(&self, checks: &[u32]) -> bool {
        (self.size + checks.len()).min(self.checks.len()) <= 64 * W
    }

    #[inline(always)]
    pub fn cluster_of(&self, check: u32) -> Option<usize> {
        let cluster = self.clusters.get(self.numbers[check as usize] as usize)?;
        Some(usize::from(*cluster) % CLUSTERS)
    }

    /// Adds a check to a cluster, and says whether it is unmet.
    #[inline(always)]
    pub fn join<const W: usize>(&mut self, check: u32, cluster: usize) -> bool {
        let number = self.size;
        let rows = &mut self.rows.as_chunks_mut::<W>().0[..=HEADER + number];
        let is_unmet = std::mem::replace(&mut self.numbers[check as usize], number as u32) == UNMET;
        let (word, bit) = (number / 64 % W, 1 << (number % 64));
        rows[HEADER + number] = std::array::from_fn(|other| if other == word { bit } else { 0 });
        for (row, is_set) in [(RESIDUAL, is_unmet), (OPEN, true), (MEMBERS + cluster, true)] {
            rows[row][word] |= bit * u64::from(is_set);
        }
        (self.checks[number], self.clusters[number]) = (check, cluster as u8);
        self.size += 1;
        is_unmet
    }

    #[inline(always)]
    pub fn merge<const W: usize>(&mut self, cluster: usize, other: usize) {
        let rows = self.rows.as_chunks_mut::<W>().0;
        rows[MEMBERS + cluster] = xor(rows[MEMBERS + cluster], rows[MEMBERS + other]);
        for labels in &mut self.clusters.as_chunks_mut::<32>().0[..self.size.div_ceil(32)] {
            *labels = labels.map(|label| if label == other as u8 { cluster as u8 } else { label });
        }
    }

    /// A column all of whose checks have joined, in the basis.
    #[inline(always)]
    pub fn express<const W: usize>(&self, checks: &[u32]) -> [u64; W] {
        let rows = &self.rows.as_chunks::<W>().0[HEADER..];
        checks
            .iter()
            .fold([0; W], |sum, &check| xor(sum, rows[self.numbers[check as usize] as usize]))
    }

    /// Adds a column all of whose checks have joined, and says whether it is independent of those
    /// before it. `is_fresh` says that the last check to join did so for this column, and is met.
    #[inline(always)]
    pub fn add_column<const W: usize>(
        &mut self,
        slot: u32,
        checks: &[u32],
        is_fresh: bool,
    ) -> bool {
        let mut sum = self.express::<W>(checks);
        let rows = &mut self.rows.as_chunks_mut::<W>().0[..HEADER + self.size];
        let pivot = if is_fresh {
            rows[HEADER + self.size - 1] = sum;
            self.size - 1
        } else {
            let open: [u64; W] = std::array::from_fn(|word| sum[word] & rows[OPEN][word]);
            if open.iter().fold(0, |any, word| any | word) == 0 {
                return false;
            }
            // The newest number tends to be in the fewest rows.
            let word = open.iter().rposition(|&word| word != 0).unwrap_or(0);
            let bit = open[word].ilog2();
            sum[word] ^= 1 << bit;
            for row in &mut rows[RESIDUAL..] {
                let mask = (row[word] >> bit & 1).wrapping_neg();
                if W <= 2 || mask != 0 {
                    *row = xor(*row, sum.map(|word| word & mask));
                }
            }
            word * 64 + bit as usize
        };
        rows[OPEN][pivot / 64 % W] ^= 1 << (pivot % 64);
        self.pivots[pivot] = slot;
        true
    }

    /// Whether the cluster's columns span its unmet checks.
    #[inline(always)]
    pub fn is_solved<const W: usize>(&self, cluster: usize) -> bool {
        let rows = &self.rows.as_chunks::<W>().0[..HEADER];
        let unsolved = |word: usize| rows[OPEN][word] & rows[RESIDUAL][word];
        (0..W).fold(0, |any, word| any | unsolved(word) & rows[MEMBERS + cluster][word]) == 0
    }

    /// Calls `each` with the columns that add up to the unmet checks, as far as any do. Says
    /// whether they leave none.
    pub fn solution(&self, mut each: impl FnMut(usize)) -> bool {
        let mut unsolved = 0;
        for word in 0..self.width {
            let [open, residual] = [OPEN, RESIDUAL].map(|row| self.rows[row * self.width + word]);
            bits::ones(residual & !open).for_each(|bit| each(self.pivot(64 * word + bit)));
            unsolved |= residual & open;
        }
        unsolved == 0
    }

    /// The checks in the largest of the first `count` clusters.
    pub fn largest_cluster(&self, count: usize) -> u32 {
        let members = self.rows[MEMBERS * self.width..].chunks(self.width).take(count);
        members.map(|row| row.iter().map(|word| word.count_ones()).sum()).max().unwrap_or(0)
    }

    /// The column whose pivot a number is.
    #[inline(always)]
    pub fn pivot(&self, number: usize) -> usize {
        self.pivots[number] as usize
    }

    /// The numbers whose column passes `test`. Open numbers may go either way.
    #[inline(always)]
    pub fn select_pivots<const W: usize>(&self, test: impl Fn(usize) -> bool) -> [u64; W] {
        let mut selected = [0; W];
        for (word, slots) in selected.iter_mut().zip(self.pivots[..self.size].chunks(64)) {
            *word = slots.iter().rfold(0, |word, &slot| word << 1 | u64::from(test(slot as usize)));
        }
        selected
    }
}
