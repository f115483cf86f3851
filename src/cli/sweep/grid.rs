//! The values of `--rates`, `--rounds` and `--shard`.

use std::str::FromStr;

/// Ascending and distinct.
#[derive(Clone)]
pub struct Rates(pub Vec<f64>);

impl FromStr for Rates {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let spaced = |low: f64, high: f64, count: u16| {
            let step = (high - low) / f64::from(count.max(2) - 1);
            // Rounding gives a rate the same id whichever grid it came from.
            (0..count)
                .map(|index| format!("{:.11e}", low + step * f64::from(index)).parse().ok())
                .collect()
        };
        let parse = || -> Option<Vec<f64>> {
            match text.split(':').collect::<Vec<_>>()[..] {
                [low, high, count] => {
                    spaced(low.parse().ok()?, high.parse().ok()?, count.parse().ok()?)
                }
                _ => text.split(',').map(|rate| rate.trim().parse().ok()).collect(),
            }
        };
        let mut rates =
            parse().filter(|rates| !rates.is_empty()).ok_or("expected LOW:HIGH:COUNT or P,P,…")?;
        rates.sort_by(f64::total_cmp);
        rates.dedup();
        Ok(Self(rates))
    }
}

#[derive(Clone, Copy)]
pub enum Rounds {
    Fixed(usize),
    AsSize,
}

impl FromStr for Rounds {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "d" {
            Ok(Self::AsSize)
        } else {
            text.parse().map(Self::Fixed).or(Err("expected a number or d"))
        }
    }
}

/// The shots whose number is `index` modulo `count`.
#[derive(Clone, Copy)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text
            .split_once('/')
            .and_then(|(i, n)| Some((i.parse::<u32>().ok()?, n.parse::<u32>().ok()?)));
        match numbers {
            Some((index, count)) if count > 0 && index <= count => {
                Ok(Self { index: (index % count) as usize, count: count as usize })
            }
            _ => Err("expected I/N, with I from 0 to N-1 or from 1 to N"),
        }
    }
}

impl Shard {
    /// How many of the first `shots` shots are this shard's.
    pub fn share(self, shots: usize) -> usize {
        shots.saturating_sub(self.index).div_ceil(self.count)
    }

    /// The custom count that records this shard's progress, and survives `sinter combine`.
    pub fn key(self, what: &str) -> String {
        format!("shard_{}_of_{}_{what}", self.index, self.count)
    }

    /// Whether a custom count holds the shots of any shard of this split.
    pub fn is_sibling_key(self, key: &str) -> bool {
        key.starts_with("shard_") && key.ends_with(&format!("_of_{}_shots", self.count))
    }
}
