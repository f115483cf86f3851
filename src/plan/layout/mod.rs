//! Reduces a problem to independent graphs, and keeps the maps back to the user's indices.

pub mod cells;
pub mod finishing;
mod logicals;
pub mod part;
pub mod site;
pub mod unit;

use std::cmp::Reverse;

use foldhash::HashMap;

use self::part::Part;
use self::site::{Site, SiteChecks};
use crate::bits;
use crate::components::Components;
use crate::config::{Config, Field, Sectors};
use crate::plan::graph::structure::Structure;
use crate::plan::reduction::variables::{self, Bit, Indices, Link, Variables};
use crate::plan::reduction::{exact, links, pieces, stages};
use crate::problem::Problem;

/// Up to this many sites seed their searches from whole syndromes, which keeps released answers.
/// With more, a shot would cost their number squared.
const FEW_SITES: usize = 8;

#[derive(Debug)]
pub struct Layout {
    /// The likeliest error when nothing is measured. Parts decode the difference from it, so
    /// that their costs are not negative and an empty syndrome needs no work.
    pub baseline: Baseline,
    /// The distinct ones.
    pub parts: Vec<Part>,
    /// One for each independent piece of the problem. See [`Layout::order_sites`].
    pub sites: Vec<Site>,
    /// The checks that no possible error flips, bit-packed.
    pub unreachable_checks: Vec<u8>,
    /// The index of each check within its part.
    pub local_check: Vec<u32>,
    /// The checks in each connected component of the graphs, descending.
    pub sector_sizes: Vec<usize>,
    /// The links with two bits in one of those.
    pub inner_links: usize,
}

/// An error and its effects, all bit-packed.
#[derive(Debug)]
pub struct Baseline {
    pub correction: Vec<u8>,
    pub syndrome: Vec<u8>,
    pub prediction: Vec<u8>,
}

impl Layout {
    /// The smallest graphs for the problem's own priors.
    pub fn reduced(problem: &Problem, config: &Config) -> Self {
        let mut flipped: Vec<bool> = problem.priors().iter().map(|&prior| prior > 0.5).collect();
        let couples = config.sectors == Sectors::Coupled && config.is_layered_min_sum();
        let variables = match config.field {
            Field::Gf2 if config.sectors == Sectors::Separate && problem.open_end().is_some() => {
                let apart = pieces::apart(problem);
                apart.unwrap_or_else(|| variables::merged_bits(problem, Sectors::Joint))
            }
            Field::Gf2 => {
                let coupled = couples.then(|| pieces::of_model(problem)).flatten();
                coupled.unwrap_or_else(|| variables::merged_bits(problem, config.sectors))
            }
            Field::Gf4 => {
                let (weights, n) = (problem.channel().probabilities, problem.num_qubits());
                let likeliest = (0..4).fold(0, |a, b| if weights[b] > weights[a] { b } else { a });
                flipped[..n].fill(likeliest & 1 != 0);
                flipped[n..2 * n].fill(likeliest & 2 != 0);
                let channel = std::array::from_fn(|pauli| weights[pauli ^ likeliest]);
                let coupled = couples.then(|| links::of_code(problem, channel)).flatten();
                coupled.unwrap_or_else(|| variables::qubits(problem, channel, true))
            }
        };
        let field = if variables.links.is_empty() { config.field } else { Field::Gf2 };
        Self::assemble(problem, config, field, variables, &flipped)
    }

    /// As [`Layout::reduced`], but a solution costs what its correction weighs, and every effect on
    /// the observables stays within reach.
    pub fn exact(problem: &Problem, config: &Config) -> Self {
        if config.field == Field::Gf4 {
            // A link counts only where it saves something.
            let [i, x, z, y] = problem.channel().probabilities;
            let sectors = if y * i < x * z { Sectors::Joint } else { config.sectors };
            return Self::reduced(problem, &Config { sectors, ..config.clone() });
        }
        let variables =
            exact::of_model(problem).unwrap_or_else(|| variables::distinct_bits(problem));
        let flipped: Vec<_> = problem.priors().iter().map(|&prior| prior > 0.5).collect();
        Self::assemble(problem, config, Field::Gf2, variables, &flipped)
    }

    /// One bit for each error that some check sees, for shots that bring their own priors.
    pub fn literal(problem: &Problem, config: &Config) -> Self {
        let variables = match config.field {
            Field::Gf2 => variables::plain_bits(problem),
            Field::Gf4 => variables::qubits(problem, problem.channel().probabilities, false),
        };
        Self::assemble(problem, config, config.field, variables, &[])
    }

    /// Puts the sites of a part together, and those that predictions depend on first: under a work
    /// cap, a prediction must not depend on whether the others are decoded.
    pub fn order_sites(&mut self) {
        self.sites.sort_by_key(|site| (!site.is_observed, site.part));
    }

    fn assemble(
        problem: &Problem,
        config: &Config,
        field: Field,
        variables: Variables,
        flipped: &[bool],
    ) -> Self {
        let num_checks = problem.num_checks();
        let checks_of = |bits: &[Bit]| -> Indices {
            bits.iter().flat_map(|bit| &bit.checks).copied().collect()
        };
        let mut components = Components::new(num_checks);
        let mut reachable = vec![false; num_checks];
        for checks in variables.bits.chunks(field.bits()).map(checks_of) {
            checks.iter().for_each(|&check| reachable[check as usize] = true);
            components.join(checks);
        }
        let reached = || (0..num_checks as u32).filter(|&check| reachable[check as usize]);
        let sectors = reached().filter(|&check| components.root(check) == check);
        let mut sector_sizes: Vec<_> = sectors.map(|root| components.size(root) as usize).collect();
        sector_sizes.sort_unstable_by(|a, b| b.cmp(a));
        let stages = stages::of_checks(problem, &variables, &components);
        let first_checks =
            Vec::from_iter(variables.bits.iter().map(|bit| bit.checks.first().copied()));
        let sector = |&bit: &u32| first_checks[bit as usize].map(|check| components.root(check));
        let is_inner = |link: &&Link| {
            let sectors = link.bits.iter().map(sector);
            sectors
                .clone()
                .enumerate()
                .any(|(index, own)| sectors.clone().take(index).any(|other| other == own))
        };
        let inner_links = variables.links.iter().filter(is_inner).count();
        for link in &variables.links {
            components.join(link.bits.iter().filter_map(|&bit| first_checks[bit as usize]));
        }
        let mut roots: Vec<u32> = reached().filter(|&c| components.root(c) == c).collect();
        roots.sort_by_key(|&root| Reverse(components.size(root)));
        let site_of_root: HashMap<u32, usize> = roots.iter().copied().zip(0..).collect();
        let site_of = |check: u32| site_of_root[&components.root(check)];

        let mut site_checks = vec![Vec::new(); roots.len()];
        let mut local_check = vec![0; num_checks];
        let mut by_stage: Vec<_> = reached().collect();
        by_stage.sort_by_key(|&check| stages[check as usize]);
        for check in by_stage {
            let checks = &mut site_checks[site_of(check)];
            local_check[check as usize] = checks.len() as u32;
            checks.push(check);
        }
        let first_check = |bits: &[Bit]| checks_of(bits).first().copied();
        let places = variables.bits.chunks(field.bits()).map(first_check);
        let places = places
            .map(|check| check.map(|check| (site_of(check), stages[check as usize])))
            .collect();
        // The user's regions may differ between equal graphs.
        let shares = roots.len() > 1 && !config.names_checks();
        let (mut parts, mut known) = (Vec::new(), HashMap::default());
        let dealt = variables.deal(field, places, roots.len()).into_iter().zip(&site_checks);
        let sites = dealt.map(|(variables, checks)| {
            let lists_all_words = roots.len() <= FEW_SITES;
            let checks =
                SiteChecks { checks, stages: &stages, local: &local_check, lists_all_words };
            Site::new(problem, field, variables, &checks, |outline| {
                let next = parts.len();
                let part =
                    if shares { *known.entry(outline.clone()).or_insert(next) } else { next };
                parts.extend((part == next).then(|| Part::new(Structure::new(outline))));
                part
            })
        });
        let sites = sites.collect();

        let mut unreachable_checks = vec![0; num_checks.div_ceil(8)];
        for check in (0..num_checks).filter(|&check| !reachable[check]) {
            bits::flip(&mut unreachable_checks, check);
        }
        let baseline = Baseline::new(problem, flipped);
        let mut layout = Self {
            baseline,
            parts,
            sites,
            unreachable_checks,
            local_check,
            sector_sizes,
            inner_links,
        };
        layout.order_sites();
        layout
    }
}

impl Baseline {
    fn new(problem: &Problem, flipped: &[bool]) -> Self {
        let [mut correction, mut syndrome, mut prediction] =
            [problem.num_errors(), problem.num_checks(), problem.num_observables()]
                .map(|width| vec![0; width.div_ceil(8)]);
        for error in (0..flipped.len()).filter(|&error| flipped[error]) {
            bits::flip(&mut correction, error);
            problem.error_checks().add_row_to(error, &mut syndrome);
            problem.error_observables().add_row_to(error, &mut prediction);
        }
        Self { correction, syndrome, prediction }
    }
}
