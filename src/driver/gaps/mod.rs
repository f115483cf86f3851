//! Finds the gaps of a batch that has been decoded, and takes any lighter correction on the way.

mod forcing;

use self::forcing::Forcer;
use super::solver::soft;
use super::{Buffers, Counters, Widths};
use crate::bits;
use crate::config::Effort;
use crate::error::Result;
use crate::plan::Compiled;
use crate::plan::gaps::{GapPlan, ObservedPart};
use crate::problem::changes::ShotPriors;
use crate::problem::weights::error_weight;
use crate::search::Outcome;
use crate::search::gaps::contest::{Contest, Referee, Rules};

/// One site of one shot.
#[derive(Default)]
struct Entry {
    contest: Contest,
    /// What the decoder's correction has there: its errors apart from the baseline, and its class.
    errors: Vec<u32>,
    class: Vec<u32>,
    is_open: bool,
    /// Whether it gets searches, and the confidence that says how many.
    is_sought: bool,
    confidence: f64,
}

#[derive(Default)]
pub struct GapFinder {
    /// For each of the two plans and each of its observed parts.
    observed_parts: [Vec<(Referee, Forcer)>; 2],
    /// For each site, an entry for each shot.
    entries: Vec<Entry>,
    /// Scratch for one correction.
    correction: Vec<u8>,
    /// Scratch for one shot's own priors.
    own: ShotPriors,
    pooled: Vec<f64>,
}

fn rules<'a>(plan: &'a GapPlan, observed: &'a ObservedPart) -> Rules<'a> {
    Rules {
        config: &plan.search.config,
        part: &plan.layout.parts[observed.part],
        flips: &observed.flips,
    }
}

impl GapFinder {
    pub fn counters(&self) -> Counters {
        Counters::sum(self.observed_parts.iter().flatten().map(|observed| observed.1.counters()))
    }

    /// The batch has corrections and gaps.
    pub fn find(
        &mut self,
        compiled: &Compiled,
        batch: &mut Buffers<'_>,
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let (plan, shots) = (compiled.gap_plan(batch.priors.is_some())?, batch.shots);
        self.entries
            .resize_with(self.entries.len().max(plan.observables.len() * shots), Entry::default);
        (0..shots)
            .for_each(|shot| self.read_shot(compiled, plan, batch, shot, outcomes[shot].converged));

        let states = &mut self.observed_parts[usize::from(batch.priors.is_some())];
        let missing = plan.observed_parts[states.len()..].iter();
        states.extend(
            missing.map(|observed| (Referee::new(rules(plan, observed).part), Forcer::default())),
        );
        for (observed, (referee, forcer)) in plan.observed_parts.iter().zip(states) {
            let (entries, rules) = (
                &mut self.entries[observed.sites.start * shots..observed.sites.end * shots],
                rules(plan, observed),
            );
            for entry in entries.iter_mut().filter(|entry| entry.is_open) {
                referee.open(&mut entry.contest, rules);
                entry.class.clone_from(&entry.contest.class);
                if !observed.is_tiny {
                    let logicals = &plan.logicals[observed.part];
                    referee.approach(&mut entry.contest, logicals, &observed.logicals_of, rules);
                }
            }
            forcer.run(plan, observed, entries, referee, batch, outcomes)?;
            entries
                .iter_mut()
                .filter(|entry| entry.is_open)
                .for_each(|entry| referee.close(&mut entry.contest, rules));
        }
        for (shot, outcome) in outcomes.iter().enumerate() {
            if outcome.converged {
                let excess = self.take_improvements(compiled, plan, batch, shot);
                self.write_gaps(compiled, plan, batch, shot, excess);
            } else if let Some(gaps) = &mut batch.gaps {
                let width = compiled.whole.problem.num_observables();
                gaps[shot * width..][..width].fill(0.0);
            }
        }
        Ok(())
    }

    /// Turns a shot's correction into the bits of the sites.
    fn read_shot(
        &mut self,
        compiled: &Compiled,
        plan: &GapPlan,
        batch: &Buffers<'_>,
        shot: usize,
        is_open: bool,
    ) {
        let (problem, shots) = (&compiled.whole.problem, batch.shots);
        let widths = Widths::of(problem);
        let priors = batch.shot_priors(shot, problem, &mut self.own).map(|own| {
            compiled.weights().pool(own, &mut self.pooled);
            &self.pooled[..]
        });
        let confidence = batch.confidences.as_ref().map_or(0.0, |all| all[shot]);
        let is_sought =
            is_open && !batch.min_gap.is_some_and(|gap| Effort::spares(confidence, gap));
        for (index, site) in plan.layout.sites[..plan.observables.len()].iter().enumerate() {
            let entry = &mut self.entries[index * shots + shot];
            (entry.is_open, entry.is_sought, entry.confidence) = (is_open, is_sought, confidence);
            entry.errors.clear();
            entry.contest.best.bits.clear();
            entry.contest.priors.clear();
            if let Some(priors) = priors {
                let graph = &plan.layout.parts[site.part].graph;
                soft::read_priors(problem, graph, site, priors, &mut entry.contest.priors);
            }
        }
        let row =
            batch.corrections.as_deref().unwrap_or_default()[shot * widths.correction..].iter();
        self.correction.clear();
        self.correction.extend(
            row.zip(&plan.layout.baseline.correction).map(|(own, baseline)| own ^ baseline),
        );
        let is_free = |&error: &usize| priors.is_none_or(|priors| priors[error] < 1.0);
        for error in bits::row_ones(&self.correction).filter(is_free) {
            for (position, &index) in plan.error_bits.row(error).iter().enumerate() {
                let (site, bit) = plan.bits[index as usize];
                let entry = &mut self.entries[site as usize * shots + shot];
                bits::toggle(&mut entry.contest.best.bits, bit);
                entry.errors.extend((position == 0).then_some(error as u32));
            }
        }
    }

    /// Replaces a shot's answer by the best of its contests. If that is no lighter as a correction,
    /// it returns by how much it is heavier.
    fn take_improvements(
        &mut self,
        compiled: &Compiled,
        plan: &GapPlan,
        batch: &mut Buffers<'_>,
        shot: usize,
    ) -> Option<f64> {
        let (problem, shots) = (&compiled.whole.problem, batch.shots);
        let (widths, new) = (Widths::of(problem), &mut self.correction);
        let (priors, states) = (
            batch.shot_priors(shot, problem, &mut self.own),
            &mut self.observed_parts[usize::from(batch.priors.is_some())],
        );
        let old = &mut batch.corrections.as_deref_mut().unwrap_or_default()
            [shot * widths.correction..][..widths.correction];
        old.clone_into(new);
        for (observed, (referee, _)) in plan.observed_parts.iter().zip(states) {
            for index in observed.sites.clone() {
                let (site, entry) =
                    (&plan.layout.sites[index], &mut self.entries[index * shots + shot]);
                // Even the same bits may pair up into lighter errors than the decoder gave them.
                let links = referee.take_links(&mut entry.contest, rules(plan, observed));
                let bits = &entry.contest.best.bits;
                links.iter().for_each(|&link| site.link_errors.add_row_to(link as usize, new));
                bits.iter().for_each(|&bit| site.errors.add_row_to(bit as usize, new));
                entry.errors.iter().for_each(|&error| bits::flip(new, error as usize));
            }
        }
        if new == old {
            return None;
        }
        if let Some(gauge) = &plan.gauge {
            gauge.complete_correction(
                &batch.syndromes[shot * widths.syndrome..][..widths.syndrome],
                new,
            );
        }
        let excess = compiled.weight(new, priors) - compiled.weight(old, priors);
        if excess >= -1e-9 || excess.is_nan() {
            return Some(excess.max(0.0));
        }
        if let Some(rows) = &mut batch.predictions {
            for error in bits::row_ones(old).chain(bits::row_ones(new)) {
                problem
                    .error_observables()
                    .add_row_to(error, &mut rows[shot * widths.prediction..]);
            }
        }
        old.copy_from_slice(new);
        None
    }

    fn write_gaps(
        &mut self,
        compiled: &Compiled,
        plan: &GapPlan,
        batch: &mut Buffers<'_>,
        shot: usize,
        excess: Option<f64>,
    ) {
        let problem = &compiled.whole.problem;
        let (widths, shots) = (Widths::of(problem), batch.shots);
        let priors = batch.shot_priors(shot, problem, &mut self.own).unwrap_or(problem.priors());
        let is_independent = batch.priors.is_none() && problem.num_qubits() == 0;
        let gaps = &mut batch.gaps.as_deref_mut().unwrap_or_default()[shot * widths.observables..]
            [..widths.observables];
        match compiled.whole.logicals() {
            // Pairing can overprice a logical error whose pieces cancel.
            Ok(logicals) if is_independent => gaps.copy_from_slice(&logicals.least_weights),
            _ => gaps.fill(f64::INFINITY),
        }
        let mut lower = |observable: u32, gap: f64| {
            gaps[observable as usize] = gap.min(gaps[observable as usize])
        };
        for &error in &plan.unseen {
            let weight = error_weight(compiled.weights().joint_rate(error as usize, priors));
            let flips = problem.error_observables().row(error as usize).iter();
            flips.for_each(|&observable| lower(observable, weight));
        }
        for (index, observables) in plan.observables.iter().enumerate() {
            let Entry { contest, class, .. } = &self.entries[index * shots + shot];
            for (own, &observable) in (0..).zip(observables) {
                let excess =
                    excess.filter(|_| class.contains(&own) != contest.class.contains(&own));
                lower(observable, excess.unwrap_or(contest.gap(own as usize)));
            }
        }
    }
}
