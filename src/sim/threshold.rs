//! Threshold estimates by finite-size scaling (Wang, Harrington and Preskill).

/// The failures of one code size at one error rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    /// The code's distance, or another linear size.
    pub size: u32,
    /// The physical error rate.
    pub rate: f64,
    /// Shots decoded.
    pub shots: u64,
    /// Shots that failed.
    pub failures: u64,
}

/// Where the curves of all sizes cross.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Threshold {
    /// The best fit.
    pub rate: f64,
    /// A 95% profile-likelihood interval, widened where the model fits badly.
    pub interval: (f64, f64),
    /// The scaling exponent ν.
    pub exponent: f64,
    /// χ² for each degree of freedom; near 1 if the model fits.
    pub reduced_chi_squared: f64,
}

impl Point {
    /// The observed failure rate.
    pub fn failure_rate(&self) -> f64 {
        self.failures as f64 / self.shots as f64
    }

    fn variance(&self) -> f64 {
        let smoothed = (self.failures.min(self.shots) as f64 + 1.0) / (self.shots as f64 + 2.0);
        smoothed * (1.0 - smoothed) / self.shots as f64
    }
}

/// Fits a parabola in (p - threshold) size^(1/ν). `None` unless the largest size beats the
/// smallest at some rate and loses to it at a higher one, each by a standard error.
pub fn threshold(points: &[Point]) -> Option<Threshold> {
    const STEPS: u32 = 600;
    const PARAMETERS: usize = 5;
    let points: Vec<_> =
        points.iter().filter(|p| p.shots > 0 && p.rate.is_finite()).copied().collect();
    let sizes = || points.iter().map(|point| point.size);
    let (smallest, largest) = (sizes().min()?, sizes().max()?);
    let gaps = points.iter().filter(|point| point.size == largest).filter_map(|large| {
        let small =
            points.iter().find(|point| point.size == smallest && point.rate == large.rate)?;
        let error = (large.variance() + small.variance()).sqrt();
        Some((large.rate, (large.failure_rate() - small.failure_rate()) / error))
    });
    let low = gaps.clone().filter(|gap| gap.1 < -1.0).map(|gap| gap.0).reduce(f64::min)?;
    let high = gaps.filter(|gap| gap.1 > 1.0 && gap.0 > low).map(|gap| gap.0).reduce(f64::max)?;

    // For each candidate threshold: the least χ², its ν, and the candidate.
    let profile = (0..=STEPS).filter_map(|step| {
        let rate = low + (high - low) * f64::from(step) / f64::from(STEPS);
        let exponents = (10..=60).map(|twentieths| f64::from(twentieths) / 20.0);
        exponents
            .map(|nu| (chi_squared(&points, rate, nu), nu, rate))
            .min_by(|a, b| a.0.total_cmp(&b.0))
    });
    let profile: Vec<_> = profile.collect();
    let &(least, exponent, rate) = profile.iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    let reduced_chi_squared = least / points.len().saturating_sub(PARAMETERS).max(1) as f64;
    let allowed = least + 3.84 * reduced_chi_squared.max(1.0);
    let plausible = || profile.iter().filter(|fit| fit.0 <= allowed).map(|fit| fit.2);
    Some(Threshold {
        rate,
        interval: (plausible().next()?, plausible().next_back()?),
        exponent,
        reduced_chi_squared,
    })
}

/// The weighted residual of the best parabola, by Gram-Schmidt on 1, x and x².
fn chi_squared(points: &[Point], threshold: f64, exponent: f64) -> f64 {
    let weighted = |value: &dyn Fn(&Point) -> f64| -> Vec<f64> {
        points.iter().map(|point| value(point) / point.variance().sqrt()).collect()
    };
    let x = |point: &Point| (point.rate - threshold) * f64::from(point.size).powf(1.0 / exponent);
    let mut columns = [
        weighted(&|_| 1.0),
        weighted(&x),
        weighted(&|p| x(p).powi(2)),
        weighted(&Point::failure_rate),
    ];
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    for done in 1..columns.len() {
        let (basis, rest) = columns.split_at_mut(done);
        let basis = &basis[done - 1];
        for column in rest {
            let share = dot(column, basis) / dot(basis, basis).max(f64::MIN_POSITIVE);
            column.iter_mut().zip(basis).for_each(|(entry, part)| *entry -= share * part);
        }
    }
    dot(&columns[3], &columns[3])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn curves(rates: &[f64]) -> Vec<Point> {
        let point = |size: u32, rate: f64| {
            let x = (rate - 0.171) * f64::from(size).powf(1.0 / 1.5);
            Point { size, rate, shots: 100_000, failures: (1e5 * (0.22 + x + x * x)) as u64 }
        };
        [5, 9, 13]
            .iter()
            .flat_map(|&size| rates.iter().map(move |&rate| point(size, rate)))
            .collect()
    }

    #[test]
    fn recovers_a_planted_threshold() {
        let fit = threshold(&curves(&[0.15, 0.16, 0.17, 0.18, 0.19])).unwrap();
        assert!((fit.rate - 0.171).abs() < 2e-4 && (fit.exponent - 1.5).abs() < 0.1, "{fit:?}");
        assert!(fit.interval.0 < 0.171 && 0.171 < fit.interval.1 && fit.interval.1 < 0.173);
    }

    #[test]
    fn curves_that_do_not_cross_have_none() {
        assert_eq!(threshold(&curves(&[0.14, 0.15, 0.16])), None);
        assert_eq!(threshold(&[]), None);
    }
}
