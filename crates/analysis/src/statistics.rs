//! Means over seeds, and how far they can be trusted. Seeds are taken as independent and their figures as normal.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// No more seeds than this are ever asked for.
pub const MOST_SEEDS: usize = 10_000;
/// A normal value is below its mean plus this many deviations nine times in ten.
const NINE_IN_TEN: f64 = 1.2816;

/// A difference between means, with the noise in it, for Student's t-test.
#[derive(Debug, Clone, Copy)]
pub struct MeanDifference {
    pub size: f64,
    /// The standard error of the size.
    error: f64,
    freedom: usize,
    /// The standard error that one run on each side would have.
    error_of_one: f64,
    /// The number of runs on each side that the difference comes from.
    runs: usize,
}

#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub count: usize,
    pub mean: f64,
    /// The sum of the squared deviations from the mean.
    squares: f64,
}

impl Estimate {
    /// Estimates the mean over the runs that had something to measure. `None` if no run did.
    pub fn of(values: impl IntoIterator<Item = Option<f64>>) -> Option<Self> {
        let values: Vec<f64> = values.into_iter().flatten().collect();
        // Counting from the first value keeps the mean of equal values exact.
        let first = *values.first()?;
        let mean = first + values.iter().map(|value| value - first).sum::<f64>() / values.len() as f64;
        Some(Self { count: values.len(), mean, squares: values.iter().map(|value| (value - mean).powi(2)).sum() })
    }

    /// Half the width of the 95% confidence interval, which takes two runs.
    pub fn margin(&self) -> Option<f64> {
        let count = self.count as f64;
        let freedom = self.count - 1;
        (freedom > 0).then(|| t_quantile(freedom, 0.025) * (self.squares / freedom as f64 / count).sqrt())
    }

    pub fn interval(&self) -> Option<[f64; 2]> {
        self.margin().map(|margin| [self.mean - margin, self.mean + margin])
    }

    /// The difference from this mean to `other`'s, for an unpaired test of independent runs. `None` for two single
    /// runs.
    pub fn gap_to(&self, other: &Self) -> Option<MeanDifference> {
        let freedom = self.count + other.count - 2;
        let variance = (self.squares + other.squares) / freedom as f64;
        (freedom > 0).then(|| MeanDifference {
            size: other.mean - self.mean,
            error: (variance / self.count as f64 + variance / other.count as f64).sqrt(),
            freedom,
            error_of_one: (2.0 * variance).sqrt(),
            runs: self.count.min(other.count),
        })
    }

    /// This mean's difference from zero, for a paired test whose values are the differences within pairs of runs.
    /// `None` for a single pair.
    pub fn gap_from_zero(&self) -> Option<MeanDifference> {
        let freedom = self.count - 1;
        let deviation = (self.squares / freedom as f64).sqrt();
        (freedom > 0).then(|| MeanDifference {
            size: self.mean,
            error: deviation / (self.count as f64).sqrt(),
            freedom,
            error_of_one: deviation,
            runs: self.count,
        })
    }

    /// How far to one side of the mean one more run lands with only the probability `chance`. `None` for a single run.
    pub fn reach_of_one_more(&self, chance: f64) -> Option<f64> {
        let freedom = self.count - 1;
        let variance = self.squares / freedom as f64 * (1.0 + 1.0 / self.count as f64);
        (freedom > 0).then(|| t_quantile(freedom, chance) * variance.sqrt())
    }

    pub fn is_constant(&self) -> bool {
        self.squares == 0.0
    }
}

impl MeanDifference {
    /// The two-sided p-value: how likely seeds alone are to make a difference this large, either way.
    pub fn chance(&self) -> f64 {
        if self.error == 0.0 { f64::from(self.size == 0.0) } else { t_chance(self.freedom, self.size / self.error) }
    }

    /// The runs on each side with which a difference of this size has a p-value below `level` nine times in ten.
    pub fn seeds_to_show(&self, level: f64) -> usize {
        let is_enough = |runs: usize| {
            let t = self.size.abs() / self.error_of_one * (runs as f64).sqrt() - NINE_IN_TEN;
            t > 0.0 && t_chance(runs - 1, t) <= level
        };
        let (mut too_few, mut enough) = (self.runs, MOST_SEEDS);
        while too_few + 1 < enough {
            let middle = too_few.midpoint(enough);
            if is_enough(middle) {
                enough = middle;
            } else {
                too_few = middle;
            }
        }
        enough
    }
}

fn t_chance(freedom: usize, t: f64) -> f64 {
    StudentsT::new(0.0, 1.0, freedom as f64).map_or(1.0, |distribution| 2.0 * distribution.sf(t.abs()))
}

/// The value that Student's t exceeds with this `chance`.
fn t_quantile(freedom: usize, chance: f64) -> f64 {
    StudentsT::new(0.0, 1.0, freedom as f64).map_or(f64::NAN, |t| t.inverse_cdf(1.0 - chance))
}

/// The largest of the p-values `chances` that still counts as real, at a false discovery rate of 5% (Benjamini and
/// Hochberg, 1995). Among hundreds of figures, a plain 5% would nearly always raise a false alarm.
pub fn discovery_threshold(mut chances: Vec<f64>) -> f64 {
    chances.sort_by(f64::total_cmp);
    let step = 0.05 / chances.len().max(1) as f64;
    step * chances
        .iter()
        .zip(1..)
        .filter(|&(&chance, rank)| chance <= step * f64::from(rank))
        .last()
        .map_or(1.0, |(_, rank)| rank.into())
}

/// The percentile by nearest rank: the first value of `sorted` that at least `rank` percent of the values do not
/// exceed.
pub fn percentile<T>(sorted: &[T], rank: f64) -> Option<&T> {
    let place = (rank * sorted.len() as f64 / 100.0 - 1e-9).ceil() as usize;
    sorted.get(place.saturating_sub(1))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn estimate(values: &[f64]) -> Estimate {
        Estimate::of(values.iter().copied().map(Some).chain([None])).unwrap()
    }

    #[test]
    fn the_interval_uses_students_t() {
        // The standard error is sqrt(2.5 / 5), and tables give 2.776 for four degrees of freedom.
        let five = estimate(&[1.0, 2.0, 3.0, 4.0, 5.0]);
        assert_eq!(five.mean, 3.0);
        assert!((five.margin().unwrap() - 2.776 * 0.5f64.sqrt()).abs() < 1e-3);
        assert_eq!(estimate(&[1.0]).margin(), None);
        assert!(Estimate::of([None]).is_none());
    }

    #[test]
    fn a_gap_of_the_tabled_size_has_a_chance_of_five_percent() {
        // The standard error of the gap is 1, and tables give 2.306 for eight degrees of freedom.
        let values = [1.0, 2.0, 3.0, 4.0, 5.0];
        let gap = estimate(&values).gap_to(&estimate(&values.map(|value| value + 2.306))).unwrap();
        assert!((gap.chance() - 0.05).abs() < 1e-4);
        assert!(estimate(&[1.0]).gap_to(&estimate(&[2.0])).is_none());
        assert_eq!(estimate(&[0.1; 3]).gap_to(&estimate(&[0.1; 7])).unwrap().chance(), 1.0);
    }

    #[test]
    fn paired_differences_give_students_own_figure() {
        // The extra hours of sleep in Student's paper of 1908, for which R's t.test gives p = 0.002833.
        let hours = [1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4];
        assert!((estimate(&hours).gap_from_zero().unwrap().chance() - 0.002833).abs() < 1e-6);
    }

    #[test]
    fn the_seeds_that_are_needed_are_those_of_a_table_of_power() {
        // The mean is half the deviation. At a level of 5% and a power of 90%, tables ask for 44 pairs.
        assert_eq!(estimate(&[-0.5, 0.5, 1.5]).gap_from_zero().unwrap().seeds_to_show(0.05), 44);
    }

    #[test]
    fn more_discoveries_raise_the_threshold() {
        assert_eq!(discovery_threshold(vec![0.04, 0.5, 0.6, 0.7, 0.8]), 0.01);
        assert_eq!(discovery_threshold(vec![0.015, 0.019, 0.6, 0.7, 0.8]), 0.02);
    }
}
