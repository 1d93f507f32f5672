//! Two indices of how evenly throughput is shared. Both are 1 when all get the same.

use layercast_model::results::Fairness;

pub(super) fn of(throughputs: &[f64]) -> Fairness {
    let count = throughputs.len() as f64;
    let sum = throughputs.iter().sum::<f64>();
    if sum <= 0.0 {
        return Fairness { jain: None, tan_zakhor: None };
    }
    let squares: f64 = throughputs.iter().map(|x| x * x).sum();
    let deviation: f64 = throughputs.iter().map(|x| (x * count / sum - 1.0).abs()).sum();
    // Rounding must not push a figure past its range, where it would fail `max: 100%`.
    Fairness {
        jain: Some((sum * sum / (count * squares)).min(1.0)),
        tan_zakhor: Some((1.0 - deviation / (2.0 * (count - 1.0).max(1.0))).max(0.0)),
    }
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
            let found = super::of(throughputs);
            assert!(
                (found.jain.unwrap() - jain).abs() < 1e-12 && (found.tan_zakhor.unwrap() - tan_zakhor).abs() < 1e-12
            );
        }
    }

    #[test]
    fn no_throughput_has_no_fairness() {
        assert_eq!((super::of(&[]).jain, super::of(&[0.0, 0.0]).tan_zakhor), (None, None));
    }
}
