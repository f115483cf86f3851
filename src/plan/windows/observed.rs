//! Finds the sites of each window on which predictions depend, if only through later windows.

use super::Step;
use super::window::Draft;
use crate::bits;
use crate::groups::Groups;
use crate::plan::site::Site;
use crate::problem::timeline::Timeline;

/// What the answer of a site depends on or changes.
struct Influence {
    checks: Vec<u32>,
    flips_observables: bool,
}

impl Influence {
    fn of(site: &Site, draft: &Draft) -> Self {
        let errors = site.errors.entries().iter().chain(site.link_errors.entries());
        let errors =
            errors.map(|&error| error as usize).filter(|&error| bits::get(&draft.committed, error));
        let mut checks: Vec<_> = site.checks().map(|check| check as u32).collect();
        checks.extend(errors.clone().flat_map(|error| draft.effects.error_checks().row(error)));
        checks.sort_unstable();
        checks.dedup();
        let flips = |error: usize| !draft.effects.error_observables().row(error).is_empty();
        Self { checks, flips_observables: { errors }.any(flips) }
    }
}

pub fn mark(drafts: &mut [Draft], steps: &[Step], timeline: &Timeline) {
    let influences = |draft: &Draft| {
        Vec::from_iter(draft.plan.layout.sites.iter().map(|site| Influence::of(site, draft)))
    };
    let influences: Vec<_> = drafts.iter().map(influences).collect();
    let uses = || {
        steps.iter().flat_map(|step| {
            let start = timeline.start(step.rounds.start) as u32;
            let sites = influences[step.window].iter().enumerate();
            sites.map(move |(site, influence)| (step.window, site, influence, start))
        })
    };
    let checks = timeline.start(timeline.num_rounds());
    let mut groups = Groups::new(checks);
    uses().for_each(|(.., influence, start)| {
        groups.join(influence.checks.iter().map(|check| start + check))
    });
    let group =
        |influence: &Influence, start: u32| groups.root(start + influence.checks[0]) as usize;
    let mut is_observed = vec![false; checks];
    for (.., influence, start) in uses() {
        is_observed[group(influence, start)] |= influence.flips_observables;
    }
    // Eliminating gauge errors adds checks to each other, across sites too.
    let has_gauge = drafts.iter().any(|draft| draft.plan.gauge.is_some());
    for site in drafts.iter_mut().flat_map(|draft| &mut draft.plan.layout.sites) {
        site.is_observed = has_gauge;
    }
    for (window, site, influence, start) in uses() {
        drafts[window].plan.layout.sites[site].is_observed |= is_observed[group(influence, start)];
    }
    drafts.iter_mut().for_each(|draft| draft.plan.layout.order_sites());
}
