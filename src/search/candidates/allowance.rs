//! A limit on the work of many calls of the finisher.

use crate::search::shot::Verdict;

/// A cluster costs the cube of its checks.
#[derive(Clone, Copy)]
pub struct Allowance(pub f64);

impl Allowance {
    pub const UNLIMITED: Self = Self(f64::INFINITY);

    pub fn is_spent(self) -> bool {
        self.0 <= 0.0
    }

    /// Calls `finish` with `most_checks`, or with as many as are left.
    #[inline(always)]
    pub fn spend(&mut self, most_checks: usize, finish: impl FnOnce(usize) -> Verdict) -> Verdict {
        let affordable = if self.0.is_finite() { libm::cbrt(self.0) as usize } else { usize::MAX };
        let verdict = finish(most_checks.min(affordable));
        match verdict {
            Verdict::Finished(checks) => self.0 -= u64::from(checks).saturating_pow(3) as f64,
            _ if affordable < most_checks => self.0 = 0.0,
            _ => {}
        }
        verdict
    }
}
