//! Keeps the lightest solution of a shot's site, and for each observable the lightest that flips it
//! the other way.
//!
//! A forced solution differs from the best in a logical operator, and by chance in many other
//! places. Those would drown the gap, so each is first cut down to the components that change the
//! class.

use crate::bits;
use crate::code::Matrix;
use crate::config::Config;
use crate::plan::judge::logicals::PartLogicals;
use crate::plan::layout::part::Part;
use crate::plan::paths::edges::Edges;
use crate::search::judge::nearness::Nearness;
use crate::search::review::path::Crossing;
use crate::search::shot::{Context, OwnPriors};
use crate::search::solution::draft::{Draft, TOLERANCE};
use crate::search::solution::merger::Merger;
use crate::search::solution::prices::Prices;

#[derive(Clone, Default)]
pub struct Solution {
    pub bits: Vec<u32>,
    /// Infinite where there is none yet.
    pub weight: f64,
}

#[derive(Default)]
pub struct Contest {
    pub best: Solution,
    /// The observables that `best` flips, ascending.
    pub class: Vec<u32>,
    /// For each observable.
    rivals: Vec<Solution>,
    /// Whether `best` has changed since the start.
    pub has_improved: bool,
    /// The site's fired checks.
    pub syndrome: Vec<u32>,
    pub priors: OwnPriors,
}

impl Contest {
    /// Infinite while there is no rival, and beyond the last observable.
    pub fn gap(&self, observable: usize) -> f64 {
        self.rivals
            .get(observable)
            .map_or(f64::INFINITY, |rival| (rival.weight - self.best.weight).max(0.0))
    }

    /// Writes the bits in which an observable's rival differs from the best, if it has one.
    pub fn difference(&self, observable: usize, bits: &mut Vec<u32>) {
        bits.clear();
        if let Some(rival) = self.rivals.get(observable).filter(|own| own.weight < f64::INFINITY) {
            bits::xor_sorted(&rival.bits, &self.best.bits, bits);
        }
    }
}

/// The scratch state that the contests of one part share.
pub struct Referee {
    merger: Merger,
    draft: Draft,
    crossing: Crossing,
    prices: Prices,
    nearness: Nearness,
    components: Vec<(u32, u32)>,
    /// Solutions under way, and lists of bits or observables.
    spare: [Vec<u32>; 5],
}

/// What the contests of one part read.
#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub config: &'a Config,
    pub part: &'a Part,
    /// For each bit, its observables.
    pub flips: &'a Matrix,
}

/// Writes the sum of some rows.
fn sum_rows(matrix: &Matrix, rows: &[u32], sum: &mut Vec<u32>) {
    sum.clear();
    sum.extend(rows.iter().flat_map(|&row| matrix.row(row as usize)));
    bits::cancel_pairs(sum);
}

impl Referee {
    pub fn new(part: &Part) -> Self {
        Self {
            merger: Merger::new(part),
            draft: Draft::new(&part.graph),
            crossing: Crossing::default(),
            prices: Prices::new(part),
            nearness: Nearness::default(),
            components: Vec::new(),
            spare: Default::default(),
        }
    }

    /// Starts a contest whose best bits and priors are in place.
    pub fn open(&mut self, contest: &mut Contest, rules: Rules<'_>) {
        let Contest { best, class, rivals, has_improved, syndrome, priors } = contest;
        best.weight = self.weigh(&best.bits, &priors.context(rules.config, rules.part));
        sum_rows(rules.flips, &best.bits, class);
        sum_rows(&rules.part.graph.bit_checks, &best.bits, syndrome);
        rivals.resize_with(rules.flips.num_columns(), Solution::default);
        rivals.iter_mut().for_each(|rival| rival.weight = f64::INFINITY);
        *has_improved = false;
    }

    /// Takes in a solution in which `forced` was made to flip, if that is an observable.
    pub fn offer(
        &mut self,
        contest: &mut Contest,
        candidate: &[u32],
        forced: usize,
        rules: Rules<'_>,
    ) {
        let (priors, mut trial) =
            (std::mem::take(&mut contest.priors), std::mem::take(&mut self.spare[0]));
        let context = priors.context(rules.config, rules.part);
        trial.clone_from(&contest.best.bits);
        if self.merger.improve(&mut trial, candidate, false, &mut self.draft, &context).has_gained {
            self.enter(contest, &trial, rules.flips, &context);
        }
        if self.blend(contest.rivals.get(forced), candidate, &mut trial, &context) {
            self.enter(contest, &trial, rules.flips, &context);
        }

        let (mut components, mut start) =
            (std::mem::take(&mut self.components), std::mem::take(&mut self.spare[3]));
        start.clone_from(&contest.best.bits);
        self.merger.logical_components([&start, candidate], &mut components, &self.draft, &context);
        for component in components.chunk_by(|a, b| a.0 == b.0) {
            self.draft.toggle(&start);
            component.iter().for_each(|&(_, bit)| self.draft.toggle(&[bit]));
            self.draft.take(&mut trial);
            if rules.part.couplings.is_some() {
                // The other sectors may have to follow, to keep their links.
                self.merger.improve(&mut trial, candidate, false, &mut self.draft, &context);
            }
            self.enter(contest, &trial, rules.flips, &context);
        }
        (contest.priors, self.spare[0], self.spare[3], self.components) =
            (priors, trial, start, components);
    }

    /// Takes in the best solution plus a path through a node of a graphlike part. `flipping` are
    /// the bits of an observable.
    pub fn cross(
        &mut self,
        contest: &mut Contest,
        source: u32,
        flipping: &[u32],
        edges: &Edges,
        rules: Rules<'_>,
    ) {
        let (priors, mut trial) =
            (std::mem::take(&mut contest.priors), std::mem::take(&mut self.spare[0]));
        let context = priors.context(rules.config, rules.part);
        self.crossing.find(source, &contest.best.bits, flipping, &mut trial, edges, &context);
        self.draft.toggle(&trial);
        self.draft.toggle(&contest.best.bits);
        self.draft.take(&mut trial);
        self.enter(contest, &trial, rules.flips, &context);
        (contest.priors, self.spare[0]) = (priors, trial);
    }

    /// Takes in the best solution plus each observable's nearest light logical errors. `flipping`
    /// has the logical errors of each.
    pub fn approach(
        &mut self,
        contest: &mut Contest,
        logicals: &PartLogicals,
        flipping: &Matrix,
        rules: Rules<'_>,
    ) {
        let (priors, mut trial) =
            (std::mem::take(&mut contest.priors), std::mem::take(&mut self.spare[0]));
        let context = priors.context(rules.config, rules.part);
        self.prices.given(&contest.best.bits, &context);
        let (prices, changes) = self.prices.changes(&context);
        let solution = rules.part.graph.slots(&contest.best.bits);
        self.nearness.measure(
            solution,
            prices,
            changes.chain(context.changes()),
            logicals,
            &context,
        );
        let mut nearest = std::mem::take(&mut self.spare[3]);
        nearest.clear();
        nearest.extend(flipping.rows().filter_map(|own| self.nearness.nearest_of(own)));
        nearest.sort_unstable();
        nearest.dedup();
        let mut start = std::mem::take(&mut self.spare[4]);
        start.clone_from(&contest.best.bits);
        for &logical in &nearest {
            bits::xor_sorted(&start, logicals.bits.row(logical as usize), &mut trial);
            self.enter(contest, &trial, rules.flips, &context);
        }
        (contest.priors, self.spare[0], self.spare[3], self.spare[4]) =
            (priors, trial, nearest, start);
    }

    /// Gives the rivals what the best has gained since they were found.
    pub fn close(&mut self, contest: &mut Contest, rules: Rules<'_>) {
        let (priors, mut trial) =
            (std::mem::take(&mut contest.priors), std::mem::take(&mut self.spare[0]));
        let context = priors.context(rules.config, rules.part);
        for observable in 0..if contest.has_improved { contest.rivals.len() } else { 0 } {
            if self.blend(contest.rivals.get(observable), &contest.best.bits, &mut trial, &context)
            {
                self.enter(contest, &trial, rules.flips, &context);
            }
        }
        (contest.priors, self.spare[0]) = (priors, trial);
    }

    /// Writes a rival with those parts of `other` that lighten it and keep its class, if there are
    /// any.
    fn blend(
        &mut self,
        rival: Option<&Solution>,
        other: &[u32],
        blend: &mut Vec<u32>,
        context: &Context<'_>,
    ) -> bool {
        let Some(rival) = rival.filter(|rival| rival.weight < f64::INFINITY) else { return false };
        self.merger.logical_components(
            [&rival.bits, other],
            &mut self.components,
            &self.draft,
            context,
        );
        self.draft.toggle(other);
        self.components.iter().for_each(|&(_, bit)| self.draft.toggle(&[bit]));
        self.draft.take(&mut self.spare[1]);
        blend.clone_from(&rival.bits);
        self.merger.improve(blend, &self.spare[1], false, &mut self.draft, context).has_gained
    }

    fn weigh(&mut self, bits: &[u32], context: &Context<'_>) -> f64 {
        let (part, rest) = (context.part, &mut self.spare[1]);
        let total = |costs: &[f32], entries: &mut dyn Iterator<Item = usize>| {
            entries.map(|entry| f64::from(costs[entry])).sum::<f64>()
        };
        let Some(couplings) = &part.couplings else {
            return total(context.costs, &mut part.graph.slots(bits));
        };
        bits.clone_into(rest);
        let links = self.merger.take_links(rest, &mut self.draft, context);
        total(&couplings.link_costs, &mut links.iter().map(|&link| link as usize))
            + total(&couplings.alone, &mut part.graph.slots(rest))
    }

    /// Makes a solution the best or a rival, wherever it is lighter.
    fn enter(
        &mut self,
        contest: &mut Contest,
        bits: &[u32],
        flips: &Matrix,
        context: &Context<'_>,
    ) {
        let weight = self.weigh(bits, context);
        if weight >= contest.best.weight - f64::from(TOLERANCE) {
            return self.challenge(contest, bits, weight, flips);
        }
        contest.has_improved = true;
        sum_rows(flips, bits, &mut self.spare[1]);
        if self.spare[1] == contest.class {
            bits.clone_into(&mut contest.best.bits);
            contest.best.weight = weight;
            return;
        }
        contest.class.clone_from(&self.spare[1]);
        let mut others =
            vec![std::mem::replace(&mut contest.best, Solution { bits: bits.to_vec(), weight })];
        for rival in &mut contest.rivals {
            others.push(rival.clone());
            rival.weight = f64::INFINITY;
        }
        others.iter().for_each(|other| self.challenge(contest, &other.bits, other.weight, flips));
    }

    fn challenge(&mut self, contest: &mut Contest, bits: &[u32], weight: f64, flips: &Matrix) {
        let [_, class, differing, ..] = &mut self.spare;
        sum_rows(flips, bits, class);
        bits::xor_sorted(class, &contest.class, differing);
        for &observable in &*differing {
            let rival = &mut contest.rivals[observable as usize];
            if weight < rival.weight {
                bits.clone_into(&mut rival.bits);
                rival.weight = weight;
            }
        }
    }

    /// Returns the links that the best solution is best read as, and leaves its other bits.
    pub fn take_links(&mut self, contest: &mut Contest, rules: Rules<'_>) -> &[u32] {
        let context = contest.priors.context(rules.config, rules.part);
        self.merger.take_links(&mut contest.best.bits, &mut self.draft, &context)
    }
}
