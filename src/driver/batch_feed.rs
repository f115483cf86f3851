//! What an engine reads from a batch and writes to it.

use super::flight::Flight;
use super::soft::{self, Posteriors};
use super::task::Feed;
use super::{Buffers, Widths};
use crate::bits;
use crate::config::Config;
use crate::kernel::Kernel;
use crate::plan::confidence::ConfidenceTables;
use crate::plan::layout::Layout;
use crate::plan::part::Part;
use crate::plan::site::{Site, Word};
use crate::problem::Problem;
use crate::random::mix;
use crate::search::{Outcome, Search, Tools};

/// One part of one batch. Its *items* are the pairs of a shot and a site.
pub struct BatchFeed<'a, 'b> {
    pub problem: &'a Problem,
    pub config: &'a Config,
    pub layout: &'a Layout,
    pub part: &'a Part,
    pub sites: &'a [Site],
    /// Present if the sites lower the shots' confidences, with the least weight of a logical error.
    pub confidence: Option<(&'a ConfidenceTables, f32)>,
    pub widths: Widths,
    pub batch: &'a mut Buffers<'b>,
    pub outcomes: &'a mut [Outcome],
}

impl BatchFeed<'_, '_> {
    #[inline(always)]
    fn shot_and_site(&self, item: usize) -> (usize, usize) {
        match self.sites.len() {
            1 => (item, 0),
            sites => (item / sites, item % sites),
        }
    }

    /// The checks of a site on which a shot differs from the baseline.
    #[inline(always)]
    fn syndrome_words(&self, shot: usize, site: usize) -> impl Iterator<Item = Word> {
        let row = &self.batch.syndromes[shot * self.widths.syndrome..][..self.widths.syndrome];
        let baseline = &self.layout.baseline.syndrome;
        self.sites[site].words.iter().map(move |&Word { index, checks }| {
            let fired = bits::word(&row[8 * index..]) ^ bits::word(&baseline[8 * index..]);
            Word { index, checks: checks & fired }
        })
    }

    /// Whether no item can have anything to decode.
    pub fn is_idle(&self) -> bool {
        self.config.stop_early
            && self.batch.priors.is_none()
            && self.part.graph.least_cost >= 0.0
            && (0..self.len()).all(|item| self.syndrome_weight(item) == 0)
    }

    /// The iterations that the work cap leaves for this part of a shot.
    fn budget(&self, shot: usize) -> u32 {
        let cap = if self.config.max_work == 0 { u32::MAX } else { self.config.max_work };
        cap.saturating_sub(self.outcomes[shot].iterations)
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
        self.batch.shots * self.sites.len()
    }

    fn syndrome_weight(&self, item: usize) -> u32 {
        let (shot, site) = self.shot_and_site(item);
        self.syndrome_words(shot, site).map(|word| word.checks.count_ones()).sum()
    }

    fn read(&mut self, item: usize, flight: &mut Flight) -> Option<u32> {
        let (shot, site) = self.shot_and_site(item);
        let Search { syndrome, priors, .. } = &mut flight.search;
        (flight.shot, flight.site, flight.seed) = (shot, site, self.config.seed);
        syndrome.clear();
        for Word { index, checks } in self.syndrome_words(shot, site) {
            flight.seed = mix(flight.seed, checks);
            syndrome
                .extend(bits::ones(checks).map(|bit| self.layout.local_check[index * 64 + bit]));
        }
        let site = &self.sites[site];
        if let Some(own) = self.batch.own_priors(shot, self.widths) {
            soft::read_priors(self.problem, &self.part.graph, site, own, priors);
            self.write_bits(shot, site, &priors.certain);
            let checks = |&bit: &u32| self.part.graph.bit_checks.row(bit as usize);
            priors.certain.iter().flat_map(checks).for_each(|&check| bits::toggle(syndrome, check));
        }
        let has_work = !syndrome.is_empty()
            || !self.config.stop_early
            || priors.costs.iter().any(|&c| c < 0.0);
        has_work.then(|| self.budget(shot))
    }

    fn write_answer(&mut self, flight: &mut Flight, tools: &mut Tools) {
        let site = &self.sites[flight.site];
        if let Some((tables, lightest)) = self.confidence.filter(|_| site.is_observed) {
            let nats = flight.search.confidence(lightest, tables, self.config, self.part, tools);
            self.batch.lower_confidence(flight.shot, nats.into());
        }
        if let (Some(couplings), Some(rows)) = (&self.part.couplings, &mut self.batch.corrections) {
            for &link in tools.take_links(&mut flight.search.best, self.part) {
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

    fn write_posteriors(
        &mut self,
        flight: &Flight,
        kernel: &dyn Kernel,
        lane: usize,
        committed: &[u32],
    ) {
        let (shot, site) = (flight.shot, &self.sites[flight.site]);
        let priors = self.batch.own_priors(shot, self.widths).unwrap_or(self.problem.priors());
        if let Some(rows) = &mut self.batch.posteriors {
            let row = &mut rows[shot * self.widths.errors..];
            let baseline = &self.layout.baseline.correction;
            Posteriors { row, priors, baseline }.add(
                self.part.graph.field,
                site,
                kernel,
                lane,
                committed,
            );
        }
    }
}
