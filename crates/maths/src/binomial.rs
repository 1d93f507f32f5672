//! How many of `n` packets arrive.

/// Entry `i` is the chance of `i` successes in `n` tries that each fail with probability `p`.
pub(crate) fn arrivals(n: usize, p: f64) -> Vec<f64> {
    let mut chances = vec![1.0];
    for _ in 0..n {
        add_try(&mut chances, p);
    }
    chances
}

/// The chances that [`arrivals`] gives for each number of tries from 0 to `n`.
pub(crate) fn table(n: usize, p: f64) -> Vec<Vec<f64>> {
    let next = |row: &Vec<f64>| {
        let mut row = row.clone();
        add_try(&mut row, p);
        Some(row)
    };
    std::iter::successors(Some(vec![1.0]), next).take(n + 1).collect()
}

/// Extends the chances of each number of successes by one more try. Only positive terms are added, so tiny chances stay
/// precise.
pub(crate) fn add_try(chances: &mut Vec<f64>, p: f64) {
    chances.push(0.0);
    for i in (0..chances.len()).rev() {
        chances[i] = chances[i] * p + if i > 0 { chances[i - 1] * (1.0 - p) } else { 0.0 };
    }
}

/// The chance that a source packet is missing after `n` packets of a systematic code with `k` source packets were
/// sent. This is Tan and Zakhor's Eq. 4, and the ε(ρ) of Chou et al.
pub fn residual_loss(n: usize, k: usize, p: f64) -> f64 {
    if n == 0 {
        return 1.0;
    }
    arrivals(n, p).iter().take(k).enumerate().map(|(i, chance)| chance * (1.0 - i as f64 / n as f64)).sum()
}
