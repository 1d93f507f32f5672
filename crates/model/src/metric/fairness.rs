//! Two indices of how evenly throughput is shared. Both are 1 when all get the same, and `None` when none gets anything.
//!
//! Rounding must not push either index past its range, where it would fail an expectation such as `max: 100%`.

pub(super) fn jain(throughputs: &[f64]) -> Option<f64> {
    let count = throughputs.len() as f64;
    let sum = total(throughputs)?;
    let squares: f64 = throughputs.iter().map(|x| x * x).sum();
    Some((sum * sum / (count * squares)).min(1.0))
}

pub(super) fn tan_zakhor(throughputs: &[f64]) -> Option<f64> {
    let count = throughputs.len() as f64;
    let sum = total(throughputs)?;
    let deviation: f64 = throughputs.iter().map(|x| (x * count / sum - 1.0).abs()).sum();
    Some((1.0 - deviation / (2.0 * (count - 1.0).max(1.0))).max(0.0))
}

fn total(throughputs: &[f64]) -> Option<f64> {
    Some(throughputs.iter().sum()).filter(|&sum| sum > 0.0)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_indices_match_values_worked_by_hand() {
        let cases: [(&[f64], f64, f64); 5] = [
            (&[1.0, 3.0, 5.0, 7.0, 9.0], 625.0 / 825.0, 0.7),
            (&[50.0, 51.0, 52.0], 23_409.0 / 23_415.0, 1.0 - 1.0 / 102.0),
            (&[0.0, 0.0, 9.0], 1.0 / 3.0, 0.0),
            (&[4.0, 4.0], 1.0, 1.0),
            (&[7.0], 1.0, 1.0),
        ];
        for (throughputs, jain, tan_zakhor) in cases {
            assert!((super::jain(throughputs).unwrap() - jain).abs() < 1e-12);
            assert!((super::tan_zakhor(throughputs).unwrap() - tan_zakhor).abs() < 1e-12);
        }
    }

    #[test]
    fn no_throughput_has_no_fairness() {
        assert_eq!((super::jain(&[]), super::tan_zakhor(&[0.0, 0.0])), (None, None));
    }
}
