//! How long a receiver takes to plan, for each (W, K) of Chou et al.: 16 layers, 20% loss and 8 packets a GOF.
#![allow(clippy::disallowed_methods, clippy::disallowed_types, reason = "a benchmark reads the clock")]

use layercast_maths::allocation::Search;
use layercast_maths::chou;
use layercast_maths::policy::{DecisionProcess, Epochs};
use std::hint::black_box;
use std::time::{Duration, Instant};

fn main() {
    println!("(W, K)  whole plan  steps  mean step  SNR");
    for (count, k) in [(1, 8), (2, 4), (4, 2), (8, 1)] {
        let epochs = Epochs { count, k, parity: (3 * k).div_ceil(2), late_cost: 1.0 };
        let plan = || {
            let start = Instant::now();
            let mut steps = 1;
            let mut search = Search::new(chou::layers(16), DecisionProcess::new(black_box(epochs), 0.2), 0.2, 8.0);
            let found = loop {
                match search.step() {
                    Some(found) => break found,
                    None => steps += 1,
                }
            };
            (start.elapsed(), steps, found.map_or(0.0, |found| chou::snr_db(found.excess)))
        };
        let mut plans: Vec<(Duration, u32, f64)> = (0..21).map(|_| plan()).collect();
        plans.sort_by_key(|(took, ..)| *took);
        let (median, steps, snr) = plans[plans.len() / 2];
        println!("({count}, {k})  {median:>10.2?}  {steps:>5}  {:>9.2?}  {snr:.2} dB", median / steps);
    }
}
