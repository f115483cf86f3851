//! Finds the sites of each window on which predictions depend, if only through later windows.

use super::Step;
use super::window::WindowBuilder;
use crate::bits;
use crate::components::Components;
use crate::plan::layout::site::Site;
use crate::plan::paths::edges::observed_checks;
use crate::plan::reduction::variables::detectable_errors;
use crate::problem::timeline::Timeline;

/// What the answer of a site depends on or changes.
struct Influence {
    checks: Vec<u32>,
    flips_observables: bool,
}

impl Influence {
    /// Of the errors that the window cannot tell apart, the site keeps only one. A repair may put
    /// another in its place, so all that lie `within` it count.
    fn of(site: &Site, within: &[u32], builder: &WindowBuilder) -> Self {
        let errors = site.errors.entries().iter().chain(site.link_errors.entries()).chain(within);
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

/// For each site, the errors that flip no other check of the window.
fn errors_within_sites(builder: &WindowBuilder) -> Vec<Vec<u32>> {
    let (problem, sites) = (&builder.problem, &builder.plan.layout.sites);
    let mut site_of = vec![None; problem.num_checks()];
    for (number, site) in sites.iter().enumerate() {
        site.checks().for_each(|check| site_of[check] = Some(number));
    }
    let mut within = vec![Vec::new(); sites.len()];
    for error in detectable_errors(problem) {
        let checks = problem.error_checks().row(error as usize);
        let mut homes = checks.iter().map(|&check| site_of[check as usize]);
        if let Some(Some(site)) = homes.next()
            && homes.all(|other| other == Some(site))
        {
            within[site].push(error);
        }
    }
    within
}

pub fn mark(builders: &mut [WindowBuilder], steps: &[Step], timeline: &Timeline) {
    let influences = |builder: &WindowBuilder| {
        let sites = builder.plan.layout.sites.iter().zip(errors_within_sites(builder));
        Vec::from_iter(sites.map(|(site, within)| Influence::of(site, &within, builder)))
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

/// For each window, see [`Window::may_be_clear`](super::Window::may_be_clear).
pub fn may_be_clear(builders: &[WindowBuilder], steps: &[Step], timeline: &Timeline) -> Vec<bool> {
    let by_kind = |builder: &WindowBuilder| {
        let (layout, mut checks) = (&builder.plan.layout, [Vec::new(), Vec::new()]);
        let parts = Vec::from_iter(layout.parts.iter().map(|part| observed_checks(part)));
        for site in &layout.sites {
            site.checks()
                .zip(&parts[site.part])
                .for_each(|(check, &own)| checks[usize::from(own)].push(check));
        }
        checks
    };
    let checks = Vec::from_iter(builders.iter().map(by_kind));
    let of_step = |step: &Step, kind: usize| {
        let start = timeline.start(step.rounds.start);
        checks[step.window][kind].iter().map(move |check| start + check)
    };
    let mut is_observed = vec![false; timeline.start(timeline.num_rounds())];
    steps.iter().flat_map(|step| of_step(step, 1)).for_each(|check| is_observed[check] = true);
    let mut may_be_clear = vec![true; builders.len()];
    for step in steps {
        may_be_clear[step.window] &= !of_step(step, 0).any(|check| is_observed[check]);
    }
    may_be_clear
}
