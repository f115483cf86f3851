//! Pairs up the fired checks of a graph. That is quick, and close to the lightest pairing.
//!
//! Most find a neighbour. Each of the others then takes the cheapest *augmenting path* that it
//! sees: it takes a point from its mate, which takes another, until one finds a single point or an
//! exit.

use super::points::{Kind, Point, SINGLE, around};
use super::router::Router;
use crate::plan::at_once::mesh::{Mesh, Role};
use crate::simd::prefetch;

/// The points from which one augmenting path is continued. More hardly ever lighten it.
const MOST_TURNS: usize = 16;

/// A point that has lost its mate, `taken` by the point of an earlier turn.
#[derive(Clone, Copy)]
struct Turn {
    point: u32,
    taken: u32,
    earlier: u32,
    /// What the changes so far add.
    cost: i32,
}

pub struct Matcher {
    pub points: Vec<Point>,
    pub router: Router,
    /// For each check and the boundary, its point while that is single.
    singles: Vec<u32>,
    /// Scratch: each point's order, and its number before sorting.
    sorted: Vec<(i32, u32)>,
    checks: Vec<u32>,
    positions: Vec<u32>,
    turns: Vec<Turn>,
}

impl Matcher {
    pub fn new(mesh: &Mesh, room: usize) -> Self {
        Self {
            points: Vec::with_capacity(room),
            router: Router::new(mesh),
            singles: vec![SINGLE; mesh.boundary() as usize + 1],
            sorted: Vec::with_capacity(room),
            checks: Vec::with_capacity(room),
            positions: Vec::with_capacity(room),
            turns: Vec::with_capacity(room),
        }
    }

    /// Lists the points of the fired checks, and those of the `hinted` bits, which come as their
    /// checks and their usual cost. Says whether there are at most `most`.
    pub fn place<'a>(
        &mut self,
        syndrome: &[u32],
        hinted: impl Iterator<Item = (&'a [u32], i32)> + Clone,
        most: usize,
        mesh: &Mesh,
    ) -> bool {
        let Self { points, sorted, checks, positions, .. } = self;
        checks.clear();
        checks
            .extend(syndrome.iter().filter(|&&check| mesh.roles[check as usize] != Role::Ignored));
        let fired = checks.len();
        checks.extend(hinted.clone().flat_map(|own| own.0));
        if checks.len() > most {
            return false;
        }
        sorted.clear();
        for (number, &check) in (0..).zip(&*checks) {
            prefetch(&mesh.places, check as usize);
            prefetch(mesh.neighbours.row(check as usize), 0);
            sorted.push((mesh.nodes[check as usize].order, number));
        }
        sorted.sort_unstable_by_key(|&(order, number)| (order as u64) << 32 | u64::from(number));
        points.clear();
        positions.resize(checks.len(), 0);
        for (position, &(_, number)) in (0..).zip(&*sorted) {
            let kind = if (number as usize) < fired { Kind::Fired } else { Kind::Hinted };
            points.push(Point::new(checks[number as usize], kind, mesh));
            positions[number as usize] = position;
        }
        let mut rest = &positions[fired..];
        for (checks, cost) in hinted {
            match *rest.split_off(..checks.len()).unwrap_or_default() {
                [a, b] => (points[a as usize].mate, points[b as usize].mate) = (b, a),
                [own] => {
                    let point = &mut points[own as usize];
                    (point.mate, point.kind, point.cost) = (own, Kind::Outlet, cost);
                }
                _ => {}
            }
        }
        true
    }

    /// Says whether each point that needs a mate has found one.
    pub fn pair_up(&mut self, mesh: &Mesh) -> bool {
        self.router.bits.clear();
        for (index, point) in (0..).zip(&self.points).filter(|own| own.1.mate == SINGLE) {
            self.singles[point.check as usize] = index;
        }
        for index in 0..self.points.len() {
            if self.points[index].mate == SINGLE {
                self.take_neighbour(index, mesh);
            }
        }
        self.points.iter().for_each(|point| self.singles[point.check as usize] = SINGLE);
        (0..self.points.len()).all(|index| {
            let Point { mate, check, .. } = self.points[index];
            mate != SINGLE
                || mesh.roles[check as usize] < Role::AtCut
                || self.augment(index, mesh).is_some()
        })
    }

    /// Takes the cost of a hinted bit off its path, whose ends would overlap the hint's.
    pub fn discount(&mut self, bit: u32, cost: i32) {
        for point in self.points.iter_mut().filter(|point| point.kind == Kind::Fired) {
            if self.router.bits[point.bits.start as usize..point.bits.end as usize].contains(&bit) {
                point.cost = (point.cost - cost).max(0);
            }
        }
    }

    #[inline(always)]
    fn take_neighbour(&mut self, index: usize, mesh: &Mesh) {
        let check = self.points[index].check;
        if let Some((other, way)) =
            mesh.edges(check).find(|edge| self.singles[edge.0 as usize] != SINGLE)
        {
            let (mate, first) = (self.singles[other as usize], self.router.bits.len());
            [check, other].into_iter().for_each(|own| self.singles[own as usize] = SINGLE);
            let cost = self.router.take(way);
            self.set_pair([index as u32, mate], cost, first, Kind::Fired);
        }
    }

    /// Their path is listed from `first` on.
    #[inline(always)]
    fn set_pair(&mut self, [a, b]: [u32; 2], cost: i32, first: usize, kind: Kind) {
        for (own, mate) in [(a, b), (b, a)] {
            let point = &mut self.points[own as usize];
            (point.mate, point.cost, point.kind) = (mate, cost, kind);
            point.bits = first as u32..self.router.bits.len() as u32;
        }
    }

    fn augment(&mut self, start: usize, mesh: &Mesh) -> Option<()> {
        let (mut turn, mut mate) = self.cheapest_path(start as u32, mesh);
        loop {
            let Turn { point, taken, earlier, .. } = self.turns[turn];
            let [from, to] = [point, mate].map(|own| self.points[own as usize].check);
            let first = self.router.bits.len();
            let (cost, is_waiting) = match point == mate {
                true => self.router.leave(from, mesh)?,
                false => (self.router.join(from, to, mesh)?, false),
            };
            self.set_pair(
                [point, mate],
                cost,
                first,
                if is_waiting { Kind::Waiting } else { Kind::Fired },
            );
            if turn == 0 {
                return Some(());
            }
            (turn, mate) = (earlier as usize, taken);
        }
    }

    /// Returns its last turn, and the mate of that turn's point.
    fn cheapest_path(&mut self, start: u32, mesh: &Mesh) -> (usize, u32) {
        let (points, turns) = (&self.points[..], &mut self.turns);
        turns.clear();
        turns.push(Turn { point: start, taken: start, earlier: 0, cost: 0 });
        let (mut least, mut end) = (i32::MAX, (0, start));
        for index in 0..MOST_TURNS {
            let Some(next) = (index..turns.len()).min_by_key(|&own| turns[own].cost) else { break };
            turns.swap(index, next);
            let Turn { point: own, cost: spent, .. } = turns[index];
            if spent >= least {
                break;
            }
            let point = &points[own as usize];
            if spent + i32::from(point.node.to_exit) < least {
                (least, end) = (spent + i32::from(point.node.to_exit), (index, own));
            }
            // Taking a point saves about an edge, and its mate then needs another.
            for other in
                around(points, own as usize, least - spent + i32::from(point.node.least_edge))
            {
                let (taken, rough) = (&points[other], point.place.apart(points[other].place));
                let (other, is_end) =
                    (other as u32, taken.mate == SINGLE || taken.mate as usize == other);
                let rest =
                    if is_end { 0 } else { points[taken.mate as usize].node.least_edge.into() };
                if spent + rough - taken.cost + rest >= least
                    || matches!(taken.kind, Kind::Hinted | Kind::Outlet)
                {
                    continue;
                }
                let mut path = std::iter::successors(Some(index), |&own| {
                    (own > 0).then(|| turns[own].earlier as usize)
                });
                if path.any(|own| [turns[own].point, turns[own].taken].contains(&other)) {
                    continue;
                }
                let cost = spent + point.distance_to(taken, rough, mesh) - taken.cost;
                if is_end && cost < least {
                    (least, end) = (cost, (index, other));
                } else if !is_end
                    && cost + rest < least
                    && turns.iter().all(|own| own.point != taken.mate || own.cost > cost)
                {
                    turns.push(Turn {
                        point: taken.mate,
                        taken: other,
                        earlier: index as u32,
                        cost,
                    });
                }
            }
        }
        end
    }
}
