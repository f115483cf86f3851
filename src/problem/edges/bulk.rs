//! The graph of the edges that are no union of two boundary errors.

use super::FEW_CHECKS;
use crate::components::Components;
use crate::problem::Problem;

/// Two checks of one boundary are joined by at most so many steps through the bulk.
const NEAR_STEPS: usize = 4;
/// A check with more edges, such as a yoke, says nothing of what is near.
const LOCAL_DEGREE: usize = 64;

pub struct Bulk {
    neighbours: Vec<Vec<u32>>,
    components: Components,
    /// For each check, the last search that has reached it.
    marks: Vec<u32>,
    searches: u32,
    reached: Vec<u32>,
}

impl Bulk {
    pub fn new(problem: &Problem, edges: impl Iterator<Item = usize>) -> Self {
        let mut neighbours = vec![Vec::new(); problem.num_checks()];
        let mut components = Components::new(problem.num_checks());
        for checks in edges.map(|edge| problem.error_checks().row(edge)) {
            components.join(checks.iter().copied());
            neighbours[checks[0] as usize].push(checks[1]);
            neighbours[checks[1] as usize].push(checks[0]);
        }
        Self {
            marks: vec![0; neighbours.len()],
            neighbours,
            components,
            searches: 0,
            reached: Vec::new(),
        }
    }

    pub fn has(&self, check: u32) -> bool {
        !self.neighbours[check as usize].is_empty()
    }

    pub fn joins(&self, a: u32, b: u32) -> bool {
        self.components.root(a) == self.components.root(b)
    }

    pub fn has_heavy_check(&self) -> bool {
        self.neighbours.iter().any(|own| own.len() > LOCAL_DEGREE)
    }

    /// Whether two checks are in the bulk, but far from each other. An error on both is then two
    /// boundary errors, as a Y in a corner is, and as an edge it would be a false shortcut.
    pub fn lie_apart(&mut self, pair: &[u32]) -> bool {
        let Self { neighbours, components, marks, searches, reached } = self;
        let is_local = |check: u32| (1..=LOCAL_DEGREE).contains(&neighbours[check as usize].len());
        if !pair.iter().all(|&check| is_local(check) && components.size(check) > FEW_CHECKS) {
            return false;
        }
        *searches += 1;
        reached.clear();
        reached.push(pair[0]);
        let mut ring = 0..1;
        for _ in 0..NEAR_STEPS {
            for index in ring.clone() {
                for &check in &neighbours[reached[index] as usize] {
                    if check == pair[1] {
                        return false;
                    }
                    if std::mem::replace(&mut marks[check as usize], *searches) != *searches
                        && is_local(check)
                    {
                        reached.push(check);
                    }
                }
            }
            ring = ring.end..reached.len();
        }
        true
    }
}
