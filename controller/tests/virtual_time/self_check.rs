//! Random networks, controls and schemes all pass a run's check of itself.

use crate::generator::{scenario, seeded};
use crate::harness::Lab;
use proptest::prelude::*;

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn every_packet_is_accounted_for_and_no_loss_is_made_up(spec in scenario()) {
        // Controls take a minute to go through their states, and decoding as much video would take too long.
        let flags = if spec.contains("video: bunny") { "--set duration=12s" } else { "--set duration=90s" };
        let ran = Lab::with(&spec).run(&format!("run s.yaml --backend sim --out out {flags}"));
        prop_assert_eq!(ran.code, Some(0), "{}\n{}\n{}", spec, ran.out, ran.err);
    }
}
