//! Many independent events, drawn in time proportional to those that happen.

use std::collections::BTreeMap;

use crate::random::Stream;

#[derive(Clone, Debug)]
pub struct Trials(Vec<Group>);

/// Events whose rates lie within a factor of two. Geometric jumps visit them at the largest rate,
/// and a rejection step thins each to its own.
#[derive(Clone, Debug)]
struct Group {
    events: Vec<(u32, f64)>,
    largest_rate: f64,
    /// `1 / ln(1 - largest_rate)`.
    jump_scale: f64,
}

impl Trials {
    /// From each event's number and rate.
    pub fn new(events: impl Iterator<Item = (usize, f64)>) -> Self {
        let mut by_exponent: BTreeMap<u64, Vec<(u32, f64)>> = BTreeMap::new();
        for (number, rate) in events.filter(|event| event.1 > 0.0) {
            by_exponent.entry(rate.to_bits() >> 52).or_default().push((number as u32, rate));
        }
        let groups = by_exponent.into_values().map(|events| {
            let largest_rate = events.iter().map(|event| event.1).fold(0.0, f64::max);
            Group { events, largest_rate, jump_scale: 1.0 / libm::log1p(-largest_rate) }
        });
        Self(groups.collect())
    }

    /// Calls `happens` with each event that does, and with a number that is uniform up to its rate.
    #[inline]
    pub fn draw(&self, random: &mut Stream, mut happens: impl FnMut(usize, f64)) {
        for group in &self.0 {
            let mut next = 0usize;
            loop {
                next = next.saturating_add((libm::log(random.unit()) * group.jump_scale) as usize);
                let Some(&(number, rate)) = group.events.get(next) else { break };
                next += 1;
                let draw = random.unit() * group.largest_rate;
                if draw <= rate {
                    happens(number as usize, draw);
                }
            }
        }
    }
}
