//! The sizes of the rounds, in a form that stays short however many there are.

use std::fmt::{self, Display};
use std::ops::Range;
use std::str::FromStr;

use crate::error::{Error, Result, ensure};

/// The longest pattern that is looked for in a list of sizes.
const MAX_PATTERN: usize = 16;

/// The number of checks in each round.
///
/// As text, `12,24x99,12` has 99 rounds of 24 checks between two of 12, and `10+14x50` has rounds
/// of 10 and 14 in turn. One count may be left out, as in `12,24x,12`, to be as large as fits. A
/// lone `24` means `24x`. The default, `auto`, leaves the rounds to be found.
///
/// ```
/// # use qgbp::RoundSizes;
/// assert_eq!(RoundSizes::from_iter([4, 8, 8, 8, 4]), "4,8x3,4".parse()?);
/// # Ok::<(), qgbp::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RoundSizes(Vec<Stretch>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Stretch {
    pattern: Vec<usize>,
    /// `None` for as often as fits.
    count: Option<usize>,
}

impl Stretch {
    /// Of one pass through the pattern. Like all sums here, it saturates.
    fn width(&self) -> usize {
        self.pattern.iter().fold(0, |sum, &size| sum.saturating_add(size))
    }

    fn checks(&self) -> usize {
        self.width().saturating_mul(self.count.unwrap_or(0))
    }
}

impl RoundSizes {
    pub(crate) fn is_auto(&self) -> bool {
        self.0.is_empty()
    }

    /// Appends `pattern`, `count` times.
    pub(crate) fn repeat(&mut self, pattern: &[usize], count: usize) {
        let repeats = |&length: &usize| pattern.chunks(length).all(|own| own == &pattern[..length]);
        let Some(length) = (1..=pattern.len()).find(repeats) else { return };
        let (count, pattern) = (count.saturating_mul(pattern.len() / length), &pattern[..length]);
        match self.0.last_mut() {
            Some(Stretch { pattern: last, count: Some(own) }) if last == pattern => {
                *own = own.saturating_add(count);
            }
            _ => self.0.push(Stretch { pattern: pattern.to_vec(), count: Some(count) }),
        }
    }

    /// Appends a list, as the patterns that cover the most of it.
    pub(crate) fn append(&mut self, mut sizes: &[usize]) {
        while !sizes.is_empty() {
            let covered = |length: usize| {
                let passes =
                    sizes.chunks(length).take_while(|own| *own == &sizes[..length]).count();
                if passes > 1 { passes * length } else { 0 }
            };
            let lengths = (1..=MAX_PATTERN.min(sizes.len())).rev();
            let length = lengths.max_by_key(|&length| covered(length)).unwrap_or(1);
            let end = covered(length).max(1);
            self.repeat(&sizes[..length], end / length);
            sizes = &sizes[end..];
        }
    }

    /// With every count known, for a problem of so many checks.
    pub(crate) fn fitted(&self, checks: usize) -> Result<Self> {
        let mut fitted = self.clone();
        let known = self.0.iter().fold(0usize, |sum, each| sum.saturating_add(each.checks()));
        ensure!(
            self.0.iter().all(|each| !each.pattern.contains(&0)),
            Config,
            "round_sizes: expected at least 1 detector in each round, found 0"
        );
        let Some(open) = fitted.0.iter_mut().find(|each| each.count.is_none()) else {
            ensure!(
                known == checks,
                Config,
                "round_sizes: expected {checks} detectors in all, found {known}"
            );
            return Ok(fitted);
        };
        let width = open.width();
        open.count =
            checks.checked_sub(known).filter(|rest| rest % width == 0).map(|rest| rest / width);
        ensure!(
            open.count.is_some(),
            Config,
            "round_sizes: expected {checks} detectors in all, found {known} plus a multiple of {width}"
        );
        Ok(fitted)
    }

    /// The end of each round, once [fitted](Self::fitted).
    pub(crate) fn ends(&self) -> impl Iterator<Item = usize> {
        let passes = self
            .0
            .iter()
            .flat_map(|each| std::iter::repeat_n(&each.pattern, each.count.unwrap_or(0)));
        passes.flatten().scan(0, |end, size| {
            *end += size;
            Some(*end)
        })
    }

    /// Takes `times` periods out of the stretch that holds `check`, if its pattern fits into a
    /// period. Returns the checks that are left to it.
    pub(crate) fn shorten(
        &mut self,
        check: usize,
        period: usize,
        times: usize,
    ) -> Option<Range<usize>> {
        let mut start = 0;
        for each in &mut self.0 {
            if check < start + each.checks() {
                period.is_multiple_of(each.width()).then_some(())?;
                each.count = Some(each.count?.checked_sub(period / each.width() * times)?);
                return Some(start..start + each.checks());
            }
            start += each.checks();
        }
        None
    }
}

impl FromIterator<usize> for RoundSizes {
    fn from_iter<I: IntoIterator<Item = usize>>(sizes: I) -> Self {
        let mut all = Self::default();
        all.append(&Vec::from_iter(sizes));
        all
    }
}

impl FromStr for RoundSizes {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (mut all, mut listed) = (Self::default(), Vec::new());
        if text.eq_ignore_ascii_case("auto") {
            return Ok(all);
        }
        let number = |digits: &str| {
            digits.trim().parse().ok().filter(|&number: &usize| number > 0).ok_or_else(|| {
                Error::Config(format!("expected sizes such as 12,24x99,12, found '{digits}'"))
            })
        };
        for term in text.split(',') {
            let lone = (term == text && !term.contains('+')).then_some((term, ""));
            let Some((pattern, count)) = term.split_once(['x', 'X']).or(lone) else {
                listed.extend(term.split('+').map(number).collect::<Result<Vec<_>>>()?);
                continue;
            };
            all.append(&std::mem::take(&mut listed));
            let pattern = pattern.split('+').map(number).collect::<Result<Vec<_>>>()?;
            if count.trim().is_empty() {
                let is_first = all.0.iter().all(|each| each.count.is_some());
                ensure!(is_first, Config, "expected at most one x without a count, found two");
                all.0.push(Stretch { pattern, count: None });
            } else {
                all.repeat(&pattern, number(count)?);
            }
        }
        all.append(&listed);
        Ok(all)
    }
}

impl Display for RoundSizes {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let term = |Stretch { pattern, count }: &Stretch| {
            let pattern = Vec::from_iter(pattern.iter().map(usize::to_string)).join("+");
            match count {
                None => pattern + "x",
                Some(1) if self.0.len() > 1 => pattern,
                Some(count) => format!("{pattern}x{count}"),
            }
        };
        let terms = Vec::from_iter(self.0.iter().map(term)).join(",");
        formatter.pad(if self.is_auto() { "auto" } else { &terms })
    }
}
