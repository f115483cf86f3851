//! Where the prior of each error goes in a layout, so that a shot can change it in place.
//!
//! A *cell* is one cost of a site: those of its slots come first and then, in coupled sectors,
//! those of its bits alone and of its links.

use foldhash::HashMap;

use super::Layout;
use super::site::Site;
use crate::code::Matrix;
use crate::config::Field;
use crate::noise::cost::either;
use crate::plan::reduction::links::lone_rate;
use crate::plan::reduction::variables::rate;
use crate::problem::Problem;
use crate::problem::weights::twins;

/// Some cells of one part, and their costs in one shot.
#[derive(Clone, Copy, Default)]
pub struct CostChanges<'a> {
    pub cells: &'a [u32],
    pub costs: &'a [f32],
}

/// The probability of a cell as a function of that of one error, while the others are as usual.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub cell: u32,
    pub without: f32,
    pub slope: f32,
}

/// Cells are numbered through all sites.
#[derive(Debug)]
pub struct Cells {
    /// For each site its first cell, and then their number.
    pub starts: Vec<u32>,
    /// For each cell, the errors of which an odd number make it.
    errors: Matrix,
    /// For each cell of a bit alone, that of the bit, whose links count a little too.
    marginals: Vec<Option<u32>>,
    /// For each error, the cells that depend on it, and a term for each of those entries.
    of_errors: Matrix,
    terms: Vec<Term>,
    /// For each error, whether the layout has no room for another prior.
    pub is_fixed: Vec<bool>,
    /// The sets of errors with one effect, which the layout has merged, and each error's set.
    pub twins: Matrix,
    pub twin_sets: Matrix,
}

/// Lists each error of a site with each of its cells there. Returns the site's
/// [`Cells::marginals`].
fn memberships(
    site: &Site,
    layout: &Layout,
    first: u32,
    found: &mut Vec<(u32, u32)>,
) -> Vec<Option<u32>> {
    let part = &layout.parts[site.part];
    let (field, slots) = (part.graph.field, part.graph.costs.len() as u32);
    let links =
        part.couplings.as_ref().map(|all| HashMap::<_, _>::from_iter(all.links.rows().zip(0..)));
    let mut members = Vec::from_iter(
        (0..)
            .zip(site.members.rows())
            .flat_map(|(bit, errors)| errors.iter().map(move |&error| (error, bit))),
    );
    members.sort_unstable();
    for own in members.chunk_by(|a, b| a.0 == b.0) {
        let bits = Vec::from_iter(own.iter().map(|member| member.1));
        let slot = |bit: u32| if field == Field::Gf4 { bit / 2 * 3 } else { bit };
        let whole = links.as_ref().and_then(|links| match bits[..] {
            [bit] => Some(slots + bit),
            _ => links.get(&bits[..]).map(|link: &u32| 2 * slots + link),
        });
        found.extend(
            bits.iter().map(|&bit| slot(bit)).chain(whole).map(|cell| (own[0].0, first + cell)),
        );
    }
    let Some(couplings) = &part.couplings else { return vec![None; slots as usize] };
    // A code's link is the Y of a qubit, and is found from either of its halves.
    for (link, bits) in (0..).zip(couplings.links.rows()).filter(|_| !couplings.links_are_errors) {
        let halves = bits.iter().flat_map(|&bit| site.members.row(bit as usize));
        found.extend(halves.map(|&error| (error, first + 2 * slots + link)));
    }
    let marginal = |cell: u32| (slots..2 * slots).contains(&cell).then(|| first + cell - slots);
    (0..2 * slots + couplings.links.num_rows() as u32).map(marginal).collect()
}

/// For each of some rates, that of the others together.
fn without_each(rates: &[f64]) -> Vec<f64> {
    let mut others = Vec::from_iter(
        rates
            .iter()
            .scan(0.0, |before, &own| Some(std::mem::replace(before, either(*before, own)))),
    );
    others.iter_mut().zip(rates).rfold(0.0, |after, (other, &own)| {
        *other = either(*other, after);
        either(after, own)
    });
    others
}

impl Cells {
    /// `field` is that of the config.
    pub fn new(problem: &Problem, layout: &Layout, field: Field) -> Self {
        let (mut marginals, mut starts, mut found) = (Vec::new(), vec![0], Vec::new());
        for site in &layout.sites {
            marginals.extend(memberships(site, layout, marginals.len() as u32, &mut found));
            starts.push(marginals.len() as u32);
        }
        let mut rows = vec![Vec::new(); problem.num_errors()];
        found.into_iter().for_each(|(error, cell)| rows[error as usize].push(cell));
        let twins = if field == Field::Gf2 { twins(problem) } else { Matrix::new(rows.len()) };
        // The layout has left out the impossible errors, but another may stand for one.
        for set in twins.rows() {
            let known = set.iter().map(|&twin| &rows[twin as usize]).find(|own| !own.is_empty());
            let known = known.cloned().unwrap_or_default();
            let impossible = set.iter().filter(|&&twin| rate(problem, twin) == 0.0);
            impossible.for_each(|&twin| rows[twin as usize].clone_from(&known));
        }
        let checks = problem.error_checks().rows();
        let mut is_fixed = Vec::from_iter(
            checks.zip(&rows).map(|(checks, own)| !checks.is_empty() && own.is_empty()),
        );
        for site in &layout.sites {
            let mixed = site.mixed_bits.iter().flat_map(|&bit| site.members.row(bit as usize));
            mixed.for_each(|&error| is_fixed[error as usize] = true);
        }
        // A changed qubit is two independent bits, which are measured from no error.
        let halves = 2 * problem.num_qubits();
        let is_likely = |error: usize| {
            crate::bits::get(&layout.baseline.correction, error) || problem.priors()[error] > 0.5
        };
        if field == Field::Gf4 && (0..halves).any(is_likely) {
            is_fixed[..halves].fill(true);
        }
        let errors = Matrix::collect(marginals.len(), rows).transpose();
        let (of_errors, terms) = (Matrix::new(0), Vec::new());
        let twin_sets = twins.transpose();
        Self { starts, errors, marginals, of_errors, terms, is_fixed, twins, twin_sets }
            .with_terms(problem)
    }

    fn with_terms(self, problem: &Problem) -> Self {
        let rates =
            |errors: &[u32]| Vec::from_iter(errors.iter().map(|&error| rate(problem, error)));
        let mut terms = vec![Vec::new(); problem.num_errors()];
        for (cell, (own, marginal)) in (0..).zip(self.errors.rows().zip(&self.marginals)) {
            let all = marginal.map_or(own, |marginal| self.errors.row(marginal as usize));
            let (own_rates, own_others) = (rates(own), without_each(&rates(own)));
            let own_rate = own_rates.into_iter().fold(0.0, either);
            for (&error, others) in all.iter().zip(without_each(&rates(all))) {
                let at = |rate: f64| {
                    let alone = own
                        .binary_search(&error)
                        .map_or(own_rate, |index| either(own_others[index], rate));
                    lone_rate(alone, either(others, rate))
                };
                terms[error as usize].push(Term {
                    cell,
                    without: at(0.0) as f32,
                    slope: (at(1.0) - at(0.0)) as f32,
                });
            }
        }
        let of_errors =
            Matrix::collect(self.len(), terms.iter().map(|own| own.iter().map(|term| term.cell)));
        Self { of_errors, terms: terms.concat(), ..self }
    }

    pub fn len(&self) -> usize {
        self.marginals.len()
    }

    /// By their cells, ascending.
    #[inline]
    pub fn terms(&self, error: u32) -> &[Term] {
        &self.terms[self.of_errors.span(error as usize)]
    }

    /// The probability of a cell, from that of each error.
    pub fn rate(&self, cell: u32, rate: impl Fn(u32) -> f64) -> f64 {
        let odd = |cell: u32| {
            self.errors.row(cell as usize).iter().map(|&error| rate(error)).fold(0.0, either)
        };
        self.marginals[cell as usize]
            .map_or_else(|| odd(cell), |marginal| lone_rate(odd(cell), odd(marginal)))
    }
}
