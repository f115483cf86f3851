//! Finds the sites of each window on which predictions depend, if only through later windows.

use super::Step;
use super::window::WindowBuilder;
use crate::bits;
use crate::components::Components;
use crate::plan::layout::site::Site;
use crate::problem::timeline::Timeline;

/// What the answer of a site depends on or changes.
struct Influence {
    checks: Vec<u32>,
    flips_observables: bool,
}

impl Influence {
    fn of(site: &Site, builder: &WindowBuilder) -> Self {
        let errors = site.errors.entries().iter().chain(site.link_errors.entries());
        let errors = errors
            .map(|&error| error as usize)
            .filter(|&error| bits::get(&builder.committed, error));
        let mut checks: Vec<_> = site.checks().map(|check| check as u32).collect();
        checks.extend(errors.clone().flat_map(|error| builder.effects.error_checks().row(error)));
        checks.sort_unstable();
        checks.dedup();
        let flips = |error: usize| !builder.effects.error_observables().row(error).is_empty();
        Self { checks, flips_observables: { errors }.any(flips) }
    }
}

pub fn mark(builders: &mut [WindowBuilder], steps: &[Step], timeline: &Timeline) {
    let influences = |builder: &WindowBuilder| {
        Vec::from_iter(builder.plan.layout.sites.iter().map(|site| Influence::of(site, builder)))
    };
    let influences: Vec<_> = builders.iter().map(influences).collect();
    let uses = || {
        steps.iter().flat_map(|step| {
            let start = timeline.start(step.rounds.start) as u32;
            let sites = influences[step.window].iter().enumerate();
            sites.map(move |(site, influence)| (step.window, site, influence, start))
        })
    };
    let checks = timeline.start(timeline.num_rounds());
    let mut groups = Components::new(checks);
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
    let has_gauge = builders.iter().any(|builder| builder.plan.gauge.is_some());
    for site in builders.iter_mut().flat_map(|builder| &mut builder.plan.layout.sites) {
        site.is_observed = has_gauge;
    }
    for (window, site, influence, start) in uses() {
        builders[window].plan.layout.sites[site].is_observed |=
            is_observed[group(influence, start)];
    }
    builders.iter_mut().for_each(|builder| builder.plan.layout.order_sites());
}
