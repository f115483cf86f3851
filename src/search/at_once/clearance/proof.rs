//! Bounds from below what any crossing adds to a pairing.
//!
//! Each pair's cost is shared out as a *radius* around its points. A crossing then pays for each
//! step between two points what their radii leave of the distance, and passes along a pair for
//! nothing. That is a search for a shortest path, as long as no step is negative.
//!
//! Where radii *overlap*, some are. A point then hands some of its radius to its mate, which most
//! often has room for it. The overlaps that remain are charged to every crossing.

use super::points::{Kind, Point, around};
use crate::plan::at_once::mesh::{Mesh, Role};

/// The radius of a point that no crossing passes.
const ABSENT: i32 = -(1 << 20);

/// How often radii move. Each time takes a search for overlaps around the points that have grown.
const MOST_SHIFTS: usize = 2;

#[derive(Clone, Copy)]
struct Ball {
    radius: i32,
    /// At least its largest.
    overlap: i32,
}

pub struct Proof {
    balls: Vec<Ball>,
    widest: i32,
    /// What overlaps may take off any crossing.
    unplaced: i32,
    /// Points that have overlapped, and how far apart they are.
    close: Vec<([u32; 2], i32)>,
    /// Scratch: the points whose radii have grown, and the lightest crossing that enters each.
    grown: Vec<u32>,
    least: Vec<i16>,
    /// Scratch: what that is raised to. It is the greatest number once the point has been passed.
    floors: Vec<i16>,
    /// Scratch: what the step from each point to either side adds.
    to_sides: Vec<[i32; 2]>,
}

impl Proof {
    pub fn with_room(points: usize) -> Self {
        Self {
            balls: Vec::with_capacity(points),
            widest: 0,
            unplaced: 0,
            close: Vec::with_capacity(points),
            grown: Vec::with_capacity(points),
            to_sides: Vec::with_capacity(points),
            least: Vec::with_capacity(points),
            floors: Vec::with_capacity(points),
        }
    }

    pub fn set_radii(&mut self, points: &[Point], mesh: &Mesh) {
        self.balls.clear();
        self.balls.extend((0..).zip(points).map(|(index, point)| {
            let is_passed =
                point.kind != Kind::Waiting && mesh.roles[point.check as usize] == Role::Observed;
            let radius = match point.mate {
                _ if !is_passed => ABSENT,
                _ if point.kind == Kind::Outlet => 0,
                mate if mate == index => point.cost,
                _ => (point.cost + 1) / 2,
            };
            Ball { radius, overlap: 0 }
        }));
        self.widest = self.balls.iter().map(|ball| ball.radius).fold(0, i32::max);
        self.close.clear();
        for (index, own) in self.balls.iter().enumerate() {
            let end = points[index].node.order + own.radius + self.widest;
            let later =
                (index + 1..points.len()).take_while(|&other| points[other].node.order < end);
            note_overlaps(index, later, &self.balls, &mut self.close, points, mesh);
        }
        for _ in 0..MOST_SHIFTS {
            self.shift_radii(points);
            for index in self.grown.drain(..).map(|index| index as usize) {
                let others = around(points, index, self.balls[index].radius + self.widest);
                note_overlaps(index, others, &self.balls, &mut self.close, points, mesh);
            }
        }
        for &(pair, distance) in self.close.iter().filter(|own| outlet(own.0, points).is_none()) {
            let overlap =
                pair.iter().map(|&own| self.balls[own as usize].radius).sum::<i32>() - distance;
            pair.iter().for_each(|&own| {
                self.balls[own as usize].overlap = self.balls[own as usize].overlap.max(overlap)
            });
        }
        // A crossing takes one step at each point, and each step has two.
        self.unplaced = (self.balls.iter().map(|ball| ball.overlap).sum::<i32>() + 1) / 2;
    }

    fn shift_radii(&mut self, points: &[Point]) {
        for &(pair, distance) in self.close.iter().filter(|own| outlet(own.0, points).is_none()) {
            let mut overlap =
                pair.iter().map(|&own| self.balls[own as usize].radius).sum::<i32>() - distance;
            // A path to the boundary has no other end.
            let may_give = pair.map(|own| points[own as usize].mate != own);
            for (turn, own) in pair.into_iter().enumerate().filter(|own| may_give[own.0]) {
                let share = if turn == 0 && may_give[1] { overlap / 2 } else { overlap };
                if share > 0 {
                    let mate = points[own as usize].mate;
                    self.balls[own as usize].radius -= share;
                    self.balls[mate as usize].radius += share;
                    self.widest = self.widest.max(self.balls[mate as usize].radius);
                    self.grown.push(mate);
                    overlap -= share;
                }
            }
        }
    }

    /// A step through an outlet may be negative, and need not count as an overlap: it is the last.
    fn measure_sides(&mut self, points: &[Point], side: usize) {
        let sides = |point: &Point| [side, side + 1].map(|own| point.place.to_side(own));
        self.to_sides.clear();
        self.to_sides.extend(points.iter().zip(&self.balls).map(
            |(point, ball)| match point.kind {
                Kind::Outlet => sides(point).map(|own| if own <= point.cost { 0 } else { own }),
                _ => sides(point).map(|own| own - ball.radius),
            },
        ));
        for &(pair, distance) in &self.close {
            let Some([outlet, other]) = outlet(pair, points) else { continue };
            let step = distance - self.balls[other].radius;
            let through = self.to_sides[outlet].map(|own| own + step);
            self.to_sides[other] = [0, 1].map(|own| through[own].min(self.to_sides[other][own]));
        }
    }

    /// The bound for the crossings from landmark `side` to the next, or `enough` if that is less.
    /// The search gives up on any that is below `needed`.
    pub fn least_added(
        &mut self,
        points: &[Point],
        side: usize,
        [needed, enough]: [i32; 2],
    ) -> Option<i32> {
        self.measure_sides(points, side);
        let Self { balls, least, floors, widest, unplaced, to_sides, .. } = self;
        let last_step = to_sides.iter().map(|own| own[1]).fold(0, i32::min);
        let (needed, mut best) = (needed + *unplaced, enough + *unplaced);
        let word = |cost: i32| cost.clamp(i16::MIN.into(), i16::MAX.into()) as i16;
        least.clear();
        least.extend(to_sides.iter().map(|own| word(own[0])));
        floors.clear();
        floors.resize(points.len(), i16::MIN);
        // Plain passes over the points have no branch to mispredict, and so beat a heap.
        while let cost = least.iter().fold(i16::MAX, |a, &b| a.min(b))
            && i32::from(cost) + last_step < best
            && let Some(entry) = least.iter().position(|&own| own == cost)
        {
            (least[entry], floors[entry]) = (i16::MAX, i16::MAX);
            let (cost, exit) = (i32::from(cost), points[entry].mate as usize);
            best = best.min(cost + to_sides[exit][1]);
            (best >= needed).then_some(())?;
            let (place, radius, own) = (points[exit].place, balls[exit].radius, least[exit]);
            let near = around(points, exit, best - last_step - cost + radius + *widest);
            let others = points[near.clone()].iter().zip(&balls[near.clone()]);
            for ((point, ball), (least, &floor)) in
                others.zip(least[near.clone()].iter_mut().zip(&floors[near]))
            {
                let step = place.apart(point.place) - radius - ball.radius;
                *least = word(cost + step.max(0)).min(*least).max(floor);
            }
            // A crossing does not turn back along its pair.
            least[exit] = own;
        }
        Some(best - *unplaced)
    }
}

/// Two points with the outlet first, if either is one.
fn outlet([a, b]: [u32; 2], points: &[Point]) -> Option<[usize; 2]> {
    let both = [[a, b], [b, a]].map(|pair| pair.map(|own| own as usize));
    both.into_iter().find(|pair| points[pair[0]].kind == Kind::Outlet)
}

/// Lists in `close` those of `others` that a point overlaps, unless they are known.
#[inline(always)]
fn note_overlaps(
    index: usize,
    others: impl Iterator<Item = usize>,
    balls: &[Ball],
    close: &mut Vec<([u32; 2], i32)>,
    points: &[Point],
    mesh: &Mesh,
) {
    let point = &points[index];
    for other in others {
        let (radii, rough) =
            (balls[index].radius + balls[other].radius, point.place.apart(points[other].place));
        if (rough < radii) & (other != point.mate as usize) && other != index {
            let pair = [index.min(other), index.max(other)].map(|own| own as u32);
            let distance = point.distance_to(&points[other], rough, mesh);
            if distance < radii && !close.contains(&(pair, distance)) {
                close.push((pair, distance));
            }
        }
    }
}
