//! The order in which a layered sweep takes the checks, and which of them can go at once.

use std::cmp::Reverse;
use std::ops::Range;

use crate::code::Matrix;
use crate::plan::graph::Graph;

/// Reordering aims at groups of this many checks. Wider ones gain a lone shot little, and stray
/// further from the order of the rounds, which keeps a batch's posteriors in the cache.
const GROUP_CHECKS: usize = 16;
/// An order is kept if its groups have this many checks on average.
const ENOUGH_CHECKS: usize = 4;
/// A check may fill a gap in so many of the latest groups.
const OPEN_GROUPS: usize = 8;
/// Sweeps this short are quick in any order. A fuzzer has no others.
const FEW_EDGES: usize = if cfg!(fuzzing) { 0 } else { 1000 };
/// With more checks on a variable, the search for groups would be quadratic.
const MAX_DEGREE: usize = 64;

pub fn is_worth_changing(graph: &Graph) -> bool {
    graph.edges.num_entries() > FEW_EDGES && graph.bit_checks.max_row_weight() <= MAX_DEGREE
}

/// Groups of checks that share no variable, and that give the same sweep in turn as `order` does.
fn levels(edges: &Matrix, order: &[u32]) -> Vec<Vec<u32>> {
    let (mut levels, mut next_level) = (Vec::<Vec<u32>>::new(), vec![0; edges.num_columns()]);
    for &check in order {
        let slots = edges.row(check as usize);
        let level = slots.iter().map(|&slot| next_level[slot as usize]).max().unwrap_or(0);
        slots.iter().for_each(|&slot| next_level[slot as usize] = level + 1);
        levels.resize_with(levels.len().max(level + 1), Vec::new);
        levels[level].push(check);
    }
    levels
}

/// The same with up to `width` checks in each, whose rows of `sizes` are of like length.
pub fn groups(edges: &Matrix, order: &[u32], sizes: &Matrix, width: usize) -> Vec<Vec<u32>> {
    let size = |check: &u32| sizes.row(*check as usize).len();
    // For each group its checks and its longest row, and for each variable the first group that is
    // after all its checks so far.
    let (mut groups, mut next_group) =
        (Vec::<(Vec<u32>, usize)>::new(), vec![0; edges.num_columns()]);
    for mut level in levels(edges, order) {
        level.sort_by_key(|check| Reverse(size(check)));
        for check in level {
            let (slots, own) = (edges.row(check as usize), size(&check));
            let recent = groups.len().saturating_sub(OPEN_GROUPS);
            let first =
                slots.iter().map(|&slot| next_group[slot as usize]).fold(recent, usize::max);
            // Beyond these, padding costs more than another group.
            let fits = |(checks, most): &(Vec<u32>, usize)| {
                checks.len() < width && 2 * own >= *most && own <= most + most / 4
            };
            let index = (first..groups.len()).find(|&index| fits(&groups[index]));
            let index = index.unwrap_or(groups.len());
            groups.resize_with(groups.len().max(index + 1), Default::default);
            groups[index].0.push(check);
            groups[index].1 = groups[index].1.max(own);
            slots.iter().for_each(|&slot| next_group[slot as usize] = index + 1);
        }
    }
    groups.into_iter().map(|group| group.0).collect()
}

/// In a circuit, each check shares an error with the next. So each goes to the first group that has
/// room for it, and none of its variables. `bit_checks` is the transpose of `edges`.
pub fn regrouped(edges: &Matrix, bit_checks: &Matrix, checks: Range<usize>) -> Vec<u32> {
    let own: Vec<_> = checks.clone().map(|check| check as u32).collect();
    if levels(edges, &own).len() * ENOUGH_CHECKS <= own.len() {
        return own;
    }
    // For each group, its checks and the last check that it has been found to clash with.
    let (mut groups, mut first_open) = (Vec::<(Vec<u32>, u32)>::new(), 0);
    let mut group_of = vec![None; edges.num_rows()];
    for check in own {
        let neighbours =
            edges.row(check as usize).iter().flat_map(|&bit| bit_checks.row(bit as usize));
        neighbours
            .filter_map(|&other| group_of[other as usize])
            .for_each(|group: usize| groups[group].1 = check);
        let fits =
            |&group: &usize| groups[group].1 != check && groups[group].0.len() < GROUP_CHECKS;
        let group = (first_open..groups.len()).find(fits).unwrap_or(groups.len());
        groups.resize_with(groups.len().max(group + 1), || (Vec::new(), check));
        groups[group].0.push(check);
        group_of[check as usize] = Some(group);
        first_open +=
            groups[first_open..].iter().take_while(|group| group.0.len() == GROUP_CHECKS).count();
    }
    groups.into_iter().flat_map(|group| group.0).collect()
}
