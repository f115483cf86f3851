//! Chooses how many rounds a window holds, and how many it commits.

use std::collections::VecDeque;

use super::local_logicals;
use crate::code::Matrix;
use crate::config::{Config, Span};
use crate::problem::Problem;
use crate::problem::slice::{Slice, Zones};

/// The least *buffer*: the rounds of a window beyond those that it commits.
const MIN_BUFFER: usize = 4;
/// Where time falls into independent stretches, a window holds enough of them to fill the lanes.
const STRETCHES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub window: usize,
    pub commit: usize,
}

/// `None` if the problem is to be decoded whole.
pub fn choose(problem: &Problem, config: &Config) -> Option<Extent> {
    let extent = match (config.window, config.commit) {
        (Span::Rounds(0), _) => return None,
        (Span::Rounds(window), Span::Rounds(commit)) => {
            Extent { window: window as usize, commit: commit as usize }
        }
        (Span::Rounds(window), Span::Auto) => {
            let window = window as usize;
            Extent {
                window,
                commit: (window.saturating_sub(buffer(problem))).max(window.div_ceil(4)),
            }
        }
        (Span::Auto, Span::Rounds(commit)) => {
            Extent { window: commit as usize + buffer(problem), commit: commit as usize }
        }
        (Span::Auto, Span::Auto) => {
            return allows_own_choice(config).then(|| own_choice(problem))?;
        }
    };
    (extent.window < problem.timeline().num_rounds()).then_some(extent)
}

/// A cap on work is one on the whole shot, unless windows are asked for.
pub fn allows_own_choice(config: &Config) -> bool {
    config.finisher && config.stop_early && config.max_work == 0 && !config.names_checks()
}

fn own_choice(problem: &Problem) -> Option<Extent> {
    let timeline = problem.timeline();
    let (mut longest, mut start) = (0, 0);
    for cut in (1..=timeline.num_rounds()).filter(|&round| timeline.is_cut(round)) {
        longest = longest.max(cut - std::mem::replace(&mut start, cut));
    }
    // Windows that end where no error crosses lose nothing, and bound a stream's memory.
    let between_cuts = Extent { window: STRETCHES * longest, commit: STRETCHES * longest };
    let is_long = timeline.rounds.times() > 2 * between_cuts.window;
    overlapping(problem, longest).or(is_long.then_some(between_cuts))
}

/// `longest` is the most rounds that errors link.
fn overlapping(problem: &Problem, longest: usize) -> Option<Extent> {
    let with_buffer = |buffer: usize| Extent { window: 3 * buffer, commit: 2 * buffer };
    let gains = |extent: &Extent| longest > 2 * extent.window;
    gains(&with_buffer(MIN_BUFFER)).then_some(())?;
    let extent = Some(with_buffer(buffer(problem))).filter(gains)?;
    local_logicals::flip_all_observables(problem, extent).then_some(extent)
}

/// A chain of errors through the buffer should be no likelier than one across the code. And no
/// committed error may reach beyond it.
fn buffer(problem: &Problem) -> usize {
    let timeline = problem.timeline();
    let reach = (1..=timeline.num_rounds()).map(|round| timeline.reach(round) - round).max();
    let reach = reach.unwrap_or(0).max(1);
    // Errors that last several rounds link the checks of those.
    let rounds = timeline.busiest(reach);
    let checks = timeline.start(rounds.end) - timeline.start(rounds.start);
    let sample =
        Slice::new(problem, timeline, rounds).problem.cut_off(checks, Zones::default(), None);
    (diameter(sample.error_checks()) + 1).max(MIN_BUFFER) * reach
}

/// About the most errors on a shortest path between two checks.
fn diameter(error_checks: &Matrix) -> usize {
    let check_errors = error_checks.transpose();
    let mut passes = [(); 2]
        .map(|()| (vec![false; check_errors.num_rows()], vec![false; error_checks.num_rows()]));
    let mut farthest = |pass: usize, start: u32| {
        let (is_reached, is_used) = &mut passes[pass];
        let (mut queue, mut last) = (VecDeque::from([(start, 0)]), None);
        while let Some((check, distance)) = queue.pop_front() {
            if std::mem::replace(&mut is_reached[check as usize], true) {
                continue;
            }
            last = Some((check, distance));
            for &error in check_errors.row(check as usize) {
                if !std::mem::replace(&mut is_used[error as usize], true) {
                    queue.extend(
                        error_checks.row(error as usize).iter().map(|&next| (next, distance + 1)),
                    );
                }
            }
        }
        last
    };
    let across = |check: u32| farthest(0, check).and_then(|(end, _)| farthest(1, end));
    (0..check_errors.num_rows() as u32)
        .filter_map(across)
        .map(|(_, distance)| distance)
        .max()
        .unwrap_or(0)
}
