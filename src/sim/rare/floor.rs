//! The rate of the failures that light logical errors show, which splitting may never visit.
//!
//! A *core* is a set of faults that fails by itself: a lone one, or about half of a light logical
//! error. The estimator of Karp and Luby gives the probability that a shot holds any core and fails.

use std::collections::BTreeSet;

use super::RareFailures;
use super::judge::{Court, Fate};
use super::schedule::move_cost;
use crate::code::Matrix;
use crate::error::Result;
use crate::problem::faults::Faults;
use crate::random::Stream;
use crate::sim::scaled::{Redraw, is_background};
use crate::sim::wilson_interval;

/// The logical errors that are halved, and the halves of all and of each.
pub const LOGICALS: usize = 2048;
const HALVES: usize = 32_768;
const MOST_HALVES: usize = 4096;
const MOST_SHOTS: usize = 4096;

const MISSED: &str = "light logical errors show a way to fail that splitting has missed";

#[derive(Default)]
pub struct Floor {
    /// Among all shots, with its 95% interval.
    rate: f64,
    interval: (f64, f64),
    /// Whether lone faults, which have all been tried, make nearly all of it.
    is_exhaustive: bool,
}

/// Sets of faults that may fail, likeliest first.
fn candidates(faults: &Faults, logicals: &[Vec<u32>], random: &mut Stream) -> Vec<Vec<u32>> {
    let weights = faults.weights();
    let weight = |set: &[u32]| set.iter().map(|&own| weights[own as usize]).sum::<f64>();
    let is_counted = |&fault: &u32| !is_background(faults, fault as usize);
    let mut sets =
        BTreeSet::from_iter((0..faults.len() as u32).filter(is_counted).map(|own| vec![own]));
    for logical in logicals {
        let mut order = Vec::from_iter(logical.iter().copied().filter(is_counted));
        let half = weight(&order) / 2.0;
        for _ in 0..(HALVES / logicals.len()).min(MOST_HALVES).min(2 << order.len().min(16)) {
            random.shuffle(&mut order);
            // A search can go wrong just under a half too.
            let over =
                (1..order.len()).find(|&end| weight(&order[..end]) > half).unwrap_or(order.len());
            for end in over.saturating_sub(1).max(1)..=over {
                let mut set = order[..end].to_vec();
                set.sort_unstable();
                sets.insert(set);
            }
        }
    }
    let mut sets = Vec::from_iter(sets);
    sets.sort_by(|a, b| weight(a).total_cmp(&weight(b)));
    sets
}

impl Floor {
    /// Lets an estimate be no less than this.
    pub fn raise(&self, found: &mut RareFailures) {
        let kept = (1.0 - found.discard_rate).max(f64::MIN_POSITIVE);
        let [rate, low, high] =
            [self.rate, self.interval.0, self.interval.1].map(|own| (own / kept).min(1.0));
        if low > found.interval.1 {
            // What splitting has found is of other kinds, and adds to it.
            found.rate = (found.rate + rate).min(1.0);
            found.interval = (low, (found.interval.1 + high).min(1.0));
            found.doubt = found.doubt.or((!self.is_exhaustive).then_some(MISSED));
        } else if rate > found.rate {
            found.interval =
                (found.interval.0.max(low), found.interval.1.max(high + found.rate).min(1.0));
            found.rate = rate;
        } else {
            return;
        }
        if let Some(end) = found.curve.last_mut().filter(|end| end.scale == 1.0) {
            (end.rate, end.interval) = (found.rate, found.interval);
        }
    }

    /// It spends about `allowance`, and a look at each lone fault.
    pub fn estimate(
        faults: &Faults,
        logicals: &[Vec<u32>],
        allowance: f64,
        court: &mut Court<'_, '_>,
        random: &mut Stream,
    ) -> Result<Self> {
        let (mut sets, mut left) = (candidates(faults, logicals, random), allowance / 2.0);
        sets.retain(|set| {
            left -= if set.len() > 1 { move_cost(set.len() as f64) } else { 0.0 };
            set.len() == 1 || left > 0.0
        });
        let fates = court.fates(&Vec::from_iter(sets.iter().map(Vec::as_slice)), |_| 0.0)?;
        let failing = sets.into_iter().zip(fates).filter(|own| own.1 == Fate::Failure);
        let cores = Matrix::collect(faults.len(), failing.map(|own| own.0));
        let chance =
            |core: &[u32]| core.iter().map(|&own| faults.rates[own as usize]).product::<f64>();
        let total: f64 = cores.rows().map(chance).sum();
        if total == 0.0 {
            return Ok(Self::default());
        }
        let mean_faults = faults.rates.iter().sum::<f64>() + cores.max_row_weight() as f64;
        let count = ((allowance / 2.0 / move_cost(mean_faults)) as usize).clamp(64, MOST_SHOTS);

        // Each shot is one of the noise, given that it holds a core. Those are drawn evenly.
        let (redraw, mut shots, mut due) =
            (Redraw::new(faults, 1.0, 1.0), Vec::new(), random.unit());
        for core in cores.rows() {
            due -= chance(core) / total * count as f64;
            while due <= 0.0 {
                let (mut shot, site) = (Vec::new(), |own: &u32| faults.sites[*own as usize]);
                redraw.apply(faults, &[], &mut shot, random);
                shot.retain(|own| core.iter().all(|other| site(other) != site(own)));
                shot.extend(core);
                shot.sort_unstable();
                shots.push(shot);
                due += 1.0;
            }
        }
        let fates = court.fates(&Vec::from_iter(shots.iter().map(Vec::as_slice)), |_| 0.0)?;
        let by_first =
            Matrix::collect(faults.len(), cores.rows().map(|core| [core[0]])).transpose();
        // A shot that holds several cores is drawn so many times as often.
        let share = |shot: &Vec<u32>| {
            let near = shot.iter().flat_map(|&own| by_first.row(own as usize));
            let is_held = |core: &&u32| {
                cores.row(**core as usize).iter().all(|own| shot.binary_search(own).is_ok())
            };
            1.0 / near.filter(is_held).count() as f64
        };
        let failed = shots.iter().zip(fates).filter(|own| own.1 == Fate::Failure);
        let failures: f64 = failed.map(|own| share(own.0)).sum();
        let (low, high) = wilson_interval(failures as u64, shots.len() as u64);
        let rate = total * failures / shots.len().max(1) as f64;
        let lone: f64 = cores.rows().filter(|core| core.len() == 1).map(chance).sum();
        Ok(Self {
            rate,
            interval: (total * low, (total * high).max(rate)),
            is_exhaustive: lone > 0.9 * total,
        })
    }
}
