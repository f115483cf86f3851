//! A problem's noise with the odds of its faults multiplied by a *scale*.
//!
//! Faults of a site that fails at least half the time, such as gauge errors, are the *background*.
//! They keep their rates, and are not counted.

use crate::problem::faults::Faults;
use crate::random::Stream;
use crate::trials::Trials;

pub fn is_background(faults: &Faults, fault: usize) -> bool {
    faults.site_rate(fault) >= 0.5
}

/// The first fault of each site, and the site's rate.
fn sites(faults: &Faults) -> impl Iterator<Item = (usize, f64)> {
    let firsts =
        (0..faults.len()).filter(|&own| own == 0 || faults.sites[own - 1] != faults.sites[own]);
    firsts.map(|first| (first, faults.site_rate(first)))
}

fn scaled(rate: f64, scale: f64) -> f64 {
    if rate < 0.5 { rate * scale / (1.0 + rate * (scale - 1.0)) } else { rate }
}

/// The rates of the sites outside the background, each with how many have it.
#[derive(Clone, Debug)]
pub struct Spectrum(Vec<(f64, f64)>);

impl Spectrum {
    pub fn new(faults: &Faults) -> Self {
        let mut rates = Vec::from_iter(sites(faults).map(|site| site.1).filter(|&rate| rate < 0.5));
        rates.sort_by(f64::total_cmp);
        Self(rates.chunk_by(PartialEq::eq).map(|own| (own[0], own.len() as f64)).collect())
    }

    fn sum(&self, term: impl Fn(f64) -> f64) -> f64 {
        self.0.iter().map(|&(rate, count)| count * term(rate)).sum()
    }

    pub fn num_sites(&self) -> usize {
        self.sum(|_| 1.0) as usize
    }

    pub fn mean_faults(&self, scale: f64) -> f64 {
        self.sum(|rate| scaled(rate, scale))
    }

    /// A set of w faults is scale^w / e^this times as likely as at a scale of 1.
    pub fn log_norm(&self, scale: f64) -> f64 {
        self.sum(|rate| libm::log1p(rate * (scale - 1.0)))
    }

    /// The scale at which a shot has so many faults on average, or the nearest that there is.
    pub fn scale_for(&self, mean: f64) -> f64 {
        let (mut low, mut high) = (-700.0, 700.0);
        for _ in 0..60 {
            let middle = (low + high) / 2.0;
            (low, high) = if self.mean_faults(libm::exp(middle)) < mean {
                (middle, high)
            } else {
                (low, middle)
            };
        }
        libm::exp(low)
    }
}

/// Draws each site anew with the probability `share`, at some scale.
#[derive(Clone, Debug)]
pub struct Redraw {
    trials: Trials,
    scale: f64,
    share: f64,
}

impl Redraw {
    pub fn new(faults: &Faults, scale: f64, share: f64) -> Self {
        let trials =
            Trials::new(sites(faults).map(|(first, rate)| (first, share * scaled(rate, scale))));
        Self { trials, scale, share }
    }

    /// Both sets ascend. Going from `old` to `new` is as likely as going back, given their odds.
    pub fn apply(&self, faults: &Faults, old: &[u32], new: &mut Vec<u32>, random: &mut Stream) {
        new.clear();
        self.trials.draw(random, |first, draw| {
            let (mut own, rate) = (faults.siblings(first), faults.site_rate(first));
            let mut rest = draw / (self.share * scaled(rate, self.scale)) * rate;
            let last = own.end - 1;
            let is_drawn = |&fault: &usize| {
                rest -= faults.rates[fault];
                rest <= 0.0
            };
            new.push(own.find(is_drawn).unwrap_or(last) as u32);
        });
        new.sort_unstable();
        let drawn = new.len();
        for &fault in old {
            let site = |fault: &u32| faults.sites[*fault as usize];
            let is_replaced = new[..drawn].binary_search_by_key(&site(&fault), site).is_ok();
            let rate = scaled(faults.site_rate(fault as usize), self.scale);
            if !is_replaced && random.unit() * (1.0 - self.share * rate) <= 1.0 - self.share {
                new.push(fault);
            }
        }
        new.sort_unstable();
    }
}
