//! What an engine reads from a batch and writes to it.

use super::pass::{Pass, Priors};
use super::soft::{self, Posteriors};
use crate::bits;
use crate::driver::flight::Flight;
use crate::driver::task::Feed;
use crate::driver::{Buffers, Widths};
use crate::kernel::Kernel;
use crate::plan::layout::part::Part;
use crate::plan::layout::site::{Site, Word};
use crate::problem::changes::ShotPriors;
use crate::random::mix;
use crate::search::{Outcome, OwnPriors, Search, Tools};

/// One part of one batch. Its *items* are the pairs of a shot and a site.
pub struct BatchFeed<'a, 'b> {
    pub pass: Pass<'a>,
    pub part: &'a Part,
    pub sites: &'a [Site],
    /// The number of the first in the layout.
    pub first_site: usize,
    /// Present if the sites lower the shots' confidences, with the least weight of a logical error.
    pub confidence: Option<f32>,
    pub widths: Widths,
    pub batch: &'a mut Buffers<'b>,
    pub outcomes: &'a mut [Outcome],
    pub own: &'a mut ShotPriors,
}

impl BatchFeed<'_, '_> {
    #[inline(always)]
    fn shot_and_site(&self, item: usize) -> (usize, usize) {
        match self.sites.len() {
            1 => (self.pass.shots.get(item), 0),
            sites => (self.pass.shots.get(item / sites), item % sites),
        }
    }

    /// The checks of a site on which a shot differs from the baseline.
    #[inline(always)]
    fn syndrome_words(&self, shot: usize, site: usize) -> impl Iterator<Item = Word> {
        let row = &self.batch.syndromes[shot * self.widths.syndrome..][..self.widths.syndrome];
        let baseline = &self.pass.plan.layout.baseline.syndrome;
        self.sites[site].words.iter().map(move |&Word { index, checks }| {
            let fired = bits::word(&row[8 * index..]) ^ bits::word(&baseline[8 * index..]);
            Word { index, checks: checks & fired }
        })
    }

    /// Whether no item can have anything to decode.
    pub fn is_idle(&self) -> bool {
        self.pass.config.stop_early
            && matches!(self.pass.priors, Priors::Usual)
            && self.part.graph.least_cost >= 0.0
            && (0..self.len()).all(|item| self.syndrome_weight(item) == 0)
    }

    /// The iterations that the work cap leaves for this part of a shot.
    fn budget(&self, shot: usize) -> u32 {
        let cap = if self.pass.config.max_work == 0 { u32::MAX } else { self.pass.config.max_work };
        cap.saturating_sub(self.outcomes[shot].iterations)
    }

    /// Says whether any error is likelier than not.
    fn read_literal(
        &mut self,
        shot: usize,
        site: &Site,
        syndrome: &mut Vec<u32>,
        priors: &mut OwnPriors,
    ) -> bool {
        let (problem, graph) = (&self.pass.unit.problem, &*self.part.graph);
        let own = self.batch.shot_priors(shot, problem, self.own).unwrap_or(problem.priors());
        soft::read_priors(problem, graph, site, own, priors);
        self.write_bits(shot, site, &priors.certain);
        let checks = |&bit: &u32| graph.bit_checks.row(bit as usize);
        priors.certain.iter().flat_map(checks).for_each(|&check| bits::toggle(syndrome, check));
        priors.context(self.pass.config, self.part).least_cost < 0.0
    }

    #[inline]
    fn write_bits(&mut self, shot: usize, site: &Site, bits: &[u32]) {
        for (rows, width, effects) in [
            (&mut self.batch.corrections, self.widths.correction, &site.errors),
            (&mut self.batch.predictions, self.widths.prediction, &site.observables),
        ] {
            if let Some(rows) = rows {
                let row = &mut rows[shot * width..];
                bits.iter().for_each(|&bit| effects.add_row_to(bit as usize, row));
            }
        }
    }
}

impl Feed for BatchFeed<'_, '_> {
    fn len(&self) -> usize {
        self.pass.shots.len() * self.sites.len()
    }

    fn syndrome_weight(&self, item: usize) -> u32 {
        let (shot, site) = self.shot_and_site(item);
        self.syndrome_words(shot, site).map(|word| word.checks.count_ones()).sum()
    }

    fn read(&mut self, item: usize, flight: &mut Flight) -> Option<u32> {
        let (shot, site) = self.shot_and_site(item);
        let Search { syndrome, priors, .. } = &mut flight.search;
        (flight.shot, flight.site, flight.seed) = (shot, site, self.pass.config.seed);
        syndrome.clear();
        for Word { index, checks } in self.syndrome_words(shot, site) {
            flight.seed = mix(flight.seed, checks);
            syndrome.extend(
                bits::ones(checks).map(|bit| self.pass.plan.layout.local_check[index * 64 + bit]),
            );
        }
        let mut has_work = !self.pass.config.stop_early;
        match self.pass.priors {
            Priors::Usual => {}
            Priors::Changed(adjustments) => {
                let changes = adjustments.costs(shot, self.first_site + site);
                has_work |= !syndrome.is_empty();
                if !has_work && (changes.cells.is_empty() || self.confidence.is_none()) {
                    return None;
                }
                priors.change(self.part, changes);
                return Some(if has_work { self.budget(shot) } else { 0 });
            }
            Priors::Literal => {
                has_work |= self.read_literal(shot, &self.sites[site], syndrome, priors)
            }
        }
        match has_work || !syndrome.is_empty() {
            true => Some(self.budget(shot)),
            // With its own priors, even the empty answer has a confidence of its own.
            false => (self.confidence.is_some() && priors.literal_costs().is_some()).then_some(0),
        }
    }

    fn write_answer(&mut self, flight: &mut Flight, tools: &mut Tools) {
        let site = &self.sites[flight.site];
        if let Some(lightest) = self.confidence.filter(|_| site.is_observed) {
            let nats = flight.search.confidence(lightest, self.pass.config, self.part, tools);
            self.batch.lower_confidence(flight.shot, nats.into());
        }
        if let (Some(couplings), Some(rows)) = (&self.part.couplings, &mut self.batch.corrections) {
            let Search { best, priors, .. } = &mut flight.search;
            for &link in tools.take_links(best, &priors.context(self.pass.config, self.part)) {
                site.link_errors
                    .add_row_to(link as usize, &mut rows[flight.shot * self.widths.correction..]);
                if let Some(rows) = &mut self.batch.predictions {
                    for &bit in couplings.links.row(link as usize) {
                        site.observables.add_row_to(
                            bit as usize,
                            &mut rows[flight.shot * self.widths.prediction..],
                        );
                    }
                }
            }
        }
        self.write_bits(flight.shot, site, &flight.search.best);
        self.outcomes[flight.shot].add(flight.search.outcome);
    }

    fn wants_confidences(&self) -> bool {
        self.confidence.is_some()
    }

    fn commits_all(&self) -> bool {
        self.batch.commits_all
    }

    fn write_posteriors(
        &mut self,
        flight: &Flight,
        kernel: &dyn Kernel,
        lane: usize,
        committed: &[u32],
    ) {
        let (shot, site) = (flight.shot, &self.sites[flight.site]);
        let problem = &self.pass.unit.problem;
        let (usual, own) = (problem.priors(), self.batch.shot_priors(shot, problem, self.own));
        let is_literal = matches!(self.pass.priors, Priors::Literal);
        let baseline = (!is_literal).then_some(&self.pass.plan.layout.baseline.correction[..]);
        let costs = [
            flight.search.priors.context(self.pass.config, self.part).costs,
            &self.part.graph.costs,
        ];
        let rebased =
            self.part.couplings.as_ref().filter(|all| all.links_are_errors).map(|_| costs);
        if let Some(rows) = &mut self.batch.posteriors {
            let row = &mut rows[shot * self.widths.errors..];
            Posteriors { row, priors: own.unwrap_or(usual), usual, baseline, rebased }.add(
                self.part.graph.field,
                site,
                kernel,
                lane,
                committed,
            );
        }
    }
}
