//! Where a part lies in a problem: the maps back to the user's indices.

use foldhash::HashMap;

use crate::bits;
use crate::code::Matrix;
use crate::config::Field;
use crate::plan::graph::structure::{Outline, Zone};
use crate::plan::reduction::variables::{Indices, Variables};
use crate::problem::Problem;
use crate::problem::slice::Zones;
use crate::random::fingerprint;

/// Some of the 64 checks from `64 * index` on.
#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub index: usize,
    pub checks: u64,
}

impl Word {
    /// `checks` ascend.
    pub fn of_checks(checks: &[u32]) -> impl Iterator<Item = Self> {
        checks.chunk_by(|a, b| a / 64 == b / 64).map(|checks| Self {
            index: checks[0] as usize / 64,
            checks: checks.iter().fold(0, |word, check| word | 1 << (check % 64)),
        })
    }
}

#[derive(Debug)]
pub struct Site {
    /// The number of its part in the layout.
    pub part: usize,
    /// Whether predictions depend on it.
    pub is_observed: bool,
    /// Its checks, in the part's order.
    pub words: Vec<Word>,
    /// For each bit, the errors that stand for it in a correction.
    pub errors: Matrix,
    /// For each bit, the observables that those errors flip.
    pub observables: Matrix,
    /// For each bit, the errors whose parity it is.
    pub members: Matrix,
    /// The bits whose prediction is that of their likeliest members.
    pub mixed_bits: Vec<u32>,
    /// For each link, the errors that stand for it in a correction.
    pub link_errors: Matrix,
}

/// The checks of one site, in the order of their stages.
pub struct SiteChecks<'a> {
    pub checks: &'a [u32],
    /// For each check of the problem, its stage and its position in its site.
    pub stages: &'a [u8],
    pub local: &'a [u32],
    /// Whether the site lists the words in which it has no checks too. They change its seeds.
    pub lists_all_words: bool,
}

impl SiteChecks<'_> {
    fn words(&self) -> Vec<Word> {
        let (mut words, count) = (Vec::new(), self.local.len().div_ceil(64));
        for stage in
            self.checks.chunk_by(|&a, &b| self.stages[a as usize] == self.stages[b as usize])
        {
            let own = Word::of_checks(stage);
            if self.lists_all_words {
                let first = words.len();
                words.extend((0..count).map(|index| Word { index, checks: 0 }));
                own.for_each(|word| words[first + word.index] = word);
            } else {
                words.extend(own);
            }
        }
        words
    }
}

/// The observables of some rows in the order of their first use, and the rows in those numbers.
/// Equal blocks with their own observables then get equal tables.
pub fn by_first_use<'a>(rows: impl Iterator<Item = &'a [u32]>) -> (Vec<u32>, Matrix) {
    let (mut observables, mut numbers) = (Vec::new(), HashMap::default());
    let mut number = |&observable: &u32| {
        *numbers.entry(observable).or_insert_with(|| {
            observables.push(observable);
            observables.len() as u32 - 1
        })
    };
    let rows = Vec::from_iter(rows.map(|row| Indices::from_iter(row.iter().map(&mut number))));
    let flips = Matrix::collect(observables.len(), rows);
    (observables, flips)
}

impl Site {
    /// `part_of` finds or adds the part with the given outline.
    pub fn new(
        problem: &Problem,
        field: Field,
        mut variables: Variables,
        checks: &SiteChecks<'_>,
        part_of: impl FnOnce(Outline) -> usize,
    ) -> Self {
        variables.sort_links();
        let Variables { bits, costs, alone, links } = variables;
        let observables = problem.error_observables().sums(bits.iter().map(|bit| &bit.errors));
        let judged = bits.iter().zip(observables.rows());
        let judged = judged.map(|(bit, row)| if bit.is_judged(problem) { row } else { &[] });
        let local = bits.iter().map(|bit| bit.checks.iter().map(|&c| checks.local[c as usize]));
        let Zones { closed, fringe } = problem.zones();
        let zone = |check: usize| match (check < closed, check < fringe) {
            (true, _) => Zone::Closed,
            (false, true) => Zone::Buffer,
            (false, false) => Zone::Fringe,
        };
        let mut is_open = vec![false; checks.checks.len()];
        for bit in &bits {
            if let [check] = bit.checks[..]
                && bit.members.iter().any(|&error| problem.is_cut(error))
            {
                is_open[checks.local[check as usize] as usize] = true;
            }
        }
        let outline = Outline {
            field,
            bit_checks: Matrix::collect(checks.checks.len(), local),
            costs: costs.into_iter().map(f32::to_bits).collect(),
            classes: by_first_use(judged).1.rows().map(fingerprint).collect(),
            whole_classes: by_first_use(observables.rows()).1.rows().map(fingerprint).collect(),
            is_open,
            stages: checks.checks.iter().map(|&check| checks.stages[check as usize]).collect(),
            zones: checks.checks.iter().map(|&check| zone(check as usize)).collect(),
            alone: alone.into_iter().map(f32::to_bits).collect(),
            links: Matrix::collect(bits.len(), links.iter().map(|link| link.bits.iter().copied())),
            link_costs: links.iter().map(|link| link.cost.to_bits()).collect(),
            links_are_errors: links.first().is_some_and(|link| link.errors.len() == 1),
        };
        let width = problem.num_errors();
        Self {
            part: part_of(outline),
            is_observed: observables.num_entries() > 0,
            words: checks.words(),
            errors: Matrix::collect(width, bits.iter().map(|bit| bit.errors.iter().copied())),
            observables,
            members: Matrix::collect(width, bits.iter().map(|bit| bit.members.iter().copied())),
            mixed_bits: (0..)
                .zip(&bits)
                .filter(|(_, bit)| bit.is_mixed && bit.is_judged(problem))
                .map(|own| own.0)
                .collect(),
            link_errors: Matrix::collect(width, links.into_iter().map(|link| link.errors)),
        }
    }

    /// The problem's index of each of the part's checks.
    pub fn checks(&self) -> impl Iterator<Item = usize> {
        let checks =
            |&Word { index, checks }: &Word| bits::ones(checks).map(move |bit| 64 * index + bit);
        self.words.iter().flat_map(checks)
    }
}
