//! Turns a problem's errors into the variables of its graphs.

use std::collections::BTreeMap;

use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use super::sectors;
use crate::config::{Field, Sectors};
use crate::noise::cost::{either, log_odds, pauli_costs};
use crate::problem::Problem;

/// A list that is most often short. A large model has millions.
pub type Indices = SmallVec<[u32; 4]>;

/// A bit of some part, in the problem's indices.
#[derive(Default)]
pub struct Bit {
    pub checks: Indices,
    pub errors: Indices,
    pub members: Vec<u32>,
    /// Whether its members differ in their observables.
    pub is_mixed: bool,
}

impl Bit {
    pub fn of_error(problem: &Problem, error: usize) -> Self {
        let checks = problem.error_checks().row(error).into();
        Self {
            checks,
            errors: smallvec![error as u32],
            members: vec![error as u32],
            is_mixed: false,
        }
    }

    /// Whether its observables count towards a candidate's class.
    pub fn is_judged(&self, problem: &Problem) -> bool {
        self.checks.first().is_none_or(|&first| (first as usize) < problem.zones().closed)
    }
}

/// The bits of all variables and the costs of their slots, laid out as in
/// [`Graph`](super::graph::Graph).
#[derive(Default)]
pub struct Variables {
    pub bits: Vec<Bit>,
    pub costs: Vec<f32>,
    /// For coupled sectors, each bit's cost as an error by itself. `costs` then counts its links
    /// too.
    pub alone: Vec<f32>,
    pub links: Vec<Link>,
}

impl Variables {
    /// Deals the variables into `parts` sets. `places` has the part of each, if it has one, and a
    /// key by which that part orders them. A link's bits are all of one part.
    pub fn deal(
        mut self,
        field: Field,
        places: Vec<Option<(usize, u8)>>,
        parts: usize,
    ) -> Vec<Self> {
        let mut dealt: Vec<_> = (0..parts).map(|_| Self::default()).collect();
        let mut order: Vec<_> =
            places.iter().enumerate().filter_map(|(v, &place)| Some((place?, v))).collect();
        order.sort_unstable();
        let mut moved = vec![(0, 0); places.len()];
        for ((part, _), variable) in order {
            let own = &mut dealt[part];
            moved[variable] = (part, own.bits.len() as u32);
            own.bits.extend(
                self.bits[variable * field.bits()..][..field.bits()].iter_mut().map(std::mem::take),
            );
            own.costs.extend(&self.costs[variable * field.slots()..][..field.slots()]);
            own.alone.extend(self.alone.get(variable));
        }
        if let [only] = &mut dealt[..] {
            only.links.reserve_exact(self.links.len());
        }
        for mut link in self.links {
            let part = moved[link.bits[0] as usize].0;
            link.bits.iter_mut().for_each(|bit| *bit = moved[*bit as usize].1);
            dealt[part].links.push(link);
        }
        dealt
    }

    /// Puts first the links that cost the least beside their bits alone.
    pub fn sort_links(&mut self) {
        let Self { links, alone, .. } = self;
        links.iter_mut().for_each(|link| link.bits.sort_unstable());
        let savings = links.iter().map(|link| saving(&link.bits, link.cost, alone));
        let mut order = Vec::from_iter(savings.zip(0u32..));
        order.sort_by(|a, b| b.0.total_cmp(&a.0));
        *links = order.iter().map(|own| std::mem::take(&mut links[own.1 as usize])).collect();
    }
}

/// An error that is several bits, of one sector or more.
#[derive(Default)]
pub struct Link {
    pub bits: Indices,
    pub cost: f32,
    /// The errors that stand for it in a correction.
    pub errors: Indices,
}

/// What a link costs less than its bits alone.
pub fn saving(bits: &[u32], cost: f32, alone: &[f32]) -> f32 {
    bits.iter().map(|&bit| alone[bit as usize]).sum::<f32>() - cost
}

/// The probability that an error differs from the baseline.
pub fn rate(problem: &Problem, error: u32) -> f64 {
    let prior = problem.priors()[error as usize];
    prior.min(1.0 - prior)
}

/// The errors that can differ from the baseline, and that some check sees.
pub fn detectable_errors(problem: &Problem) -> Vec<u32> {
    let is_seen = |error: u32| !problem.error_checks().row(error as usize).is_empty();
    (0..problem.num_errors() as u32).filter(|&e| rate(problem, e) > 0.0 && is_seen(e)).collect()
}

/// GF(2) variables: one for each error.
pub fn plain_bits(problem: &Problem) -> Variables {
    Variables {
        bits: (0..problem.num_errors()).map(|e| Bit::of_error(problem, e)).collect(),
        costs: problem.priors().iter().map(|&p| log_odds(p)).collect(),
        ..Variables::default()
    }
}

/// An error's checks and observables.
pub fn effect(problem: &Problem, error: u32) -> [&[u32]; 2] {
    [problem.error_checks(), problem.error_observables()].map(|rows| rows.row(error as usize))
}

/// GF(2) variables: one for each distinct effect on the checks and the observables.
pub fn distinct_bits(problem: &Problem) -> Variables {
    let (mut bits, mut rates, mut index_of) = (Vec::new(), Vec::new(), HashMap::default());
    for error in detectable_errors(problem) {
        let (index, own) =
            (*index_of.entry(effect(problem, error)).or_insert(bits.len()), rate(problem, error));
        let Some(Bit { errors, members, .. }) = bits.get_mut(index) else {
            bits.push(Bit::of_error(problem, error as usize));
            rates.push(own);
            continue;
        };
        members.push(error);
        rates[index] = problem.rate_of_equals(rates[index], own);
        if own > rate(problem, errors[0]) {
            errors[0] = error;
        }
    }
    Variables { bits, costs: rates.into_iter().map(log_odds).collect(), ..Variables::default() }
}

/// What an error does in one sector: the error, and its atoms there.
type Piece = (u32, Vec<u32>);

/// GF(4) variables. A lone error becomes a qubit whose Z bit is impossible and unchecked.
/// `reduce` measures lone errors from the baseline and detaches the bits that cannot fire.
pub fn qubits(problem: &Problem, channel: [f64; 4], reduce: bool) -> Variables {
    let n = problem.num_qubits();
    let mut variables = Variables::default();
    let mut push = |errors: [Option<usize>; 2], weights: [f64; 4]| {
        for (half, error) in errors.into_iter().enumerate() {
            let error = error.filter(|_| !reduce || weights[1 + half] + weights[3] > 0.0);
            variables.bits.push(error.map_or_else(Bit::default, |e| Bit::of_error(problem, e)));
        }
        variables.costs.extend(pauli_costs(weights));
    };
    for qubit in 0..n {
        push([Some(qubit), Some(n + qubit)], channel);
    }
    for (error, &prior) in problem.priors().iter().enumerate().skip(2 * n) {
        let prior = if reduce { prior.min(1.0 - prior) } else { prior };
        push([Some(error), None], [1.0 - prior, prior, 0.0, 0.0]);
    }
    variables
}

/// GF(2) variables: one for each distinct set of checks that the errors flip within a sector.
pub fn merged_bits(problem: &Problem, mode: Sectors) -> Variables {
    let (checks, observables) = (problem.error_checks(), problem.error_observables());
    let (rate, errors) = (|error| rate(problem, error), detectable_errors(problem));
    let split = (mode == Sectors::Separate).then(|| {
        let atoms = sectors::atoms(problem, &errors);
        (sectors::separate(problem, &errors, &atoms), atoms)
    });

    // Each error gives a piece in every sector that it touches.
    let mut index_of: HashMap<Vec<u32>, usize> = HashMap::default();
    let mut pieces: Vec<Vec<Piece>> = Vec::new();
    for (position, &error) in errors.iter().enumerate() {
        let mut by_sector: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
        if let Some((sectors, atoms)) = &split {
            for &atom in atoms.row(position) {
                by_sector.entry(sectors.root(checks.row(atom as usize)[0])).or_default().push(atom);
            }
        }
        if by_sector.len() < 2 {
            by_sector = BTreeMap::from([(0, vec![error])]);
        }
        for atoms in by_sector.into_values() {
            let index = *index_of.entry(checks.sum_rows(&atoms)).or_insert(pieces.len());
            pieces.resize_with(pieces.len().max(index + 1), Vec::new);
            pieces[index].push((error, atoms));
        }
    }

    let mut variables = Variables::default();
    for pieces in pieces {
        // The checks cannot tell these pieces apart. The likeliest effect on the observables is
        // the prediction, and its likeliest whole error is the correction.
        let mut effects: BTreeMap<Vec<u32>, (f64, &Piece)> = BTreeMap::new();
        let merit = |(error, atoms): &Piece| (atoms[..] == [*error], rate(*error));
        for piece in &pieces {
            let (total, best) =
                effects.entry(observables.sum_rows(&piece.1)).or_insert((0.0, piece));
            *total = either(*total, rate(piece.0));
            if merit(piece) > merit(best) {
                *best = piece;
            }
        }
        let total = effects.values().map(|effect| effect.0).fold(0.0, either);
        let is_mixed = effects.len() > 1;
        let likeliest = effects.into_values().reduce(|a, b| if b.0 > a.0 { b } else { a });
        let errors = likeliest.map(|(_, piece)| piece.1.clone()).unwrap_or_default();
        let members = pieces.iter().map(|piece| piece.0).collect();
        variables.bits.push(Bit {
            checks: checks.sum_rows(&errors).into(),
            errors: errors.into(),
            members,
            is_mixed,
        });
        variables.costs.push(log_odds(total));
    }
    variables
}
