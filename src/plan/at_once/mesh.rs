//! The tables by which the fired checks of a graph are paired up, and a shot is shown to be clear.

use std::sync::Arc;

use wide::i16x16;

use crate::code::Matrix;
use crate::components::Components;
use crate::plan::graph::structure::Structure;
use crate::plan::paths::Crossings;
use crate::plan::paths::edges::{Edges, observed_checks};
use crate::plan::paths::landmarks::{
    FAR, LANDMARKS, Landmarks, add_starts, distances, in_steps, sides,
};

/// One landmark's distances may be those from several checks, which are so many lightest crossings
/// apart. In a long graph, single ones would see most checks from the same two directions.
const SPACING: f64 = 2.0;
/// So many keep to one check in each sector, and tell far checks apart.
const SINGLE_LANDMARKS: usize = 2;
/// Bounds their number times the checks, since each takes a pass over all.
const MOST_WORK: usize = 1 << 23;
/// In typical edges from a window's cut: the checks of other sectors that must find a partner, and
/// those among which they may.
const BAND: [f32; 2] = [1.0, 3.5];

/// A check's distances from the landmarks, as in [`Landmarks::distances`].
#[derive(Clone, Copy, Debug)]
pub struct Place(i16x16);

impl Place {
    /// At most the distance between two checks.
    #[inline(always)]
    pub fn apart(self, other: Self) -> i32 {
        (self.0 - other.0).max(other.0 - self.0).reduce_max().into()
    }

    #[inline(always)]
    pub fn to_side(self, side: usize) -> i32 {
        self.0.as_array()[side].into()
    }
}

/// What a check needs once it has fired.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// Its sector has no observable.
    Ignored,
    /// Nor has this one's. It may be the partner of a check at the cut.
    NearCut,
    /// Nor has this one's, but a partner across a window's cut must not be left to the next.
    AtCut,
    Observed,
}

/// Distances are in [`STEPS`](crate::plan::paths::landmarks::STEPS).
#[derive(Clone, Copy, Debug)]
pub struct Node {
    /// Two checks are at least as far apart as these differ.
    pub order: i32,
    /// To the boundary or the open end.
    pub to_exit: i16,
    /// The cheapest edge to another check.
    pub least_edge: i16,
}

#[derive(Clone, Copy, Debug)]
pub struct Way {
    pub bit: u32,
    /// Rounded down.
    pub cost: i16,
}

#[derive(Debug)]
pub struct Mesh {
    /// For each check, the checks or the boundary that an edge leads to, cheapest first.
    pub neighbours: Matrix,
    /// For each of those entries.
    pub ways: Vec<Way>,
    pub nodes: Vec<Node>,
    pub roles: Vec<Role>,
    pub places: Vec<Place>,
    /// Its sides, lightest paths and hints hold here too.
    pub landmarks: Arc<Landmarks>,
}

impl Mesh {
    /// `None` if an edge is free, or if a window's buffer is too short to neglect what lies beyond.
    pub fn new(part: &Structure, crossings: &Crossings) -> Option<Self> {
        let (landmarks, edges) =
            (crossings.landmarks.as_ref()?, &crossings.edges.in_all_sectors(part));
        let (costs, checks) = (&in_steps(&landmarks.hints.costs), 0..edges.boundary());
        let lightest = *landmarks.lightest.iter().filter(|&&own| own < FAR).max()?;
        let open = checks.clone().filter(|&check| part.is_open[check as usize]);
        let mut to_exit = distances(edges, costs, open.map(|check| (0, check)));
        let is_observed = observed_checks(part);
        let is_exposed = |check: u32| {
            is_observed[check as usize]
                && part.is_closed(check)
                && to_exit[check as usize] < lightest / 2
        };
        (!checks.clone().any(is_exposed) && costs.iter().all(|&cost| cost > 0)).then_some(())?;
        let start = |&[check, bit]: &[u32; 2]| (costs[bit as usize], check);
        add_starts(&mut to_exit, edges, costs, edges.at(edges.boundary()).iter().map(start));

        let mut columns = Vec::new();
        for bits in crossings.flipping.rows() {
            columns.extend(
                sides(edges, bits)?.map(|side| distances(edges, costs, side.iter().map(start))),
            );
        }
        let first_free = columns.len();
        columns.resize(LANDMARKS, vec![FAR; checks.len()]);
        let spacing = (SPACING * f64::from(lightest)).min(FAR.into()) as i16;
        spread(&mut columns[first_free..], spacing, edges, costs);

        let sectors = Components::of_rows(&part.graph.bit_checks);
        let (mut neighbours, mut ways, mut nodes) =
            (Matrix::new(checks.len() + 1), Vec::new(), Vec::new());
        let mut ranks = foldhash::HashMap::default();
        for check in checks.clone() {
            let mut own = edges.at(check).to_vec();
            own.sort_by_key(|&[_, bit]| costs[bit as usize]);
            neighbours.push(own.iter().map(|edge| edge[0]));
            ways.extend(own.iter().map(|&[_, bit]| Way { bit, cost: costs[bit as usize] }));
            let inner = own.iter().find(|edge| edge[0] != edges.boundary());
            // Further sectors may share a rank, which only loosens the bound.
            let next = ranks.len().min(1 << 14) as i32;
            let rank = *ranks.entry(sectors.root(check)).or_insert(next);
            nodes.push(Node {
                order: (rank << 16) + i32::from(columns[first_free][check as usize]),
                to_exit: to_exit[check as usize],
                least_edge: inner.map_or(FAR, |&[_, bit]| costs[bit as usize]),
            });
        }
        let place = |check: u32| {
            Place(i16x16::from_array(std::array::from_fn(|own| columns[own][check as usize])))
        };
        Some(Self {
            neighbours,
            ways,
            nodes,
            roles: roles(part, edges, costs, &is_observed),
            places: checks.map(place).collect(),
            landmarks: Arc::clone(landmarks),
        })
    }

    pub fn boundary(&self) -> u32 {
        self.nodes.len() as u32
    }

    #[inline(always)]
    pub fn edges(&self, check: u32) -> impl Iterator<Item = (u32, &Way)> {
        let span = self.neighbours.span(check as usize);
        self.neighbours.row(check as usize).iter().copied().zip(&self.ways[span])
    }
}

/// Adds the check that is farthest from all landmarks to the one that it is farthest from, while
/// there is room.
fn spread(columns: &mut [Vec<i16>], spacing: i16, edges: &Edges, costs: &[i16]) {
    let has_edges = |&check: &usize| edges.at(check as u32).len() > 1;
    let checks = Vec::from_iter((0..edges.boundary() as usize).filter(has_edges));
    let mut nearest = vec![FAR; edges.boundary() as usize];
    let mut is_full = vec![false; nearest.len()];
    for _ in 0..(MOST_WORK / nearest.len()).max(2 * LANDMARKS) {
        let room = |check: usize| {
            let distance = |own: usize| columns[own][check];
            let may_take =
                |&own: &usize| distance(own) >= if own < SINGLE_LANDMARKS { FAR } else { spacing };
            (0..columns.len()).rev().filter(may_take).max_by_key(|&own| distance(own))
        };
        checks.iter().for_each(|&check| is_full[check] = is_full[check] || room(check).is_none());
        let open = checks.iter().copied().filter(|&check| !is_full[check] && nearest[check] > 0);
        let Some(check) = open.max_by_key(|&check| nearest[check]) else { return };
        let Some(column) = room(check).map(|own| &mut columns[own]) else { return };
        add_starts(column, edges, costs, [(0, check as u32)].into_iter());
        nearest.iter_mut().zip(column).for_each(|(least, own)| *least = (*own).min(*least));
    }
}

fn roles(part: &Structure, edges: &Edges, costs: &[i16], is_observed: &[bool]) -> Vec<Role> {
    let crosses = |&check: &u32| {
        let mut others = edges.at(check).iter().filter(|edge| edge[0] != edges.boundary());
        others.any(|edge| part.is_closed(edge[0]) != part.is_closed(check))
    };
    let to_cut =
        distances(edges, costs, (0..edges.boundary()).filter(crosses).map(|check| (0, check)));
    let [at, near] = BAND.map(|edges| (edges * part.graph.typical(|bit| costs[bit].into())) as i16);
    let role = |(distance, &is_observed): (i16, &bool)| match is_observed {
        true => Role::Observed,
        false if distance <= at => Role::AtCut,
        false if distance <= near => Role::NearCut,
        false => Role::Ignored,
    };
    to_cut.into_iter().zip(is_observed).map(role).collect()
}
