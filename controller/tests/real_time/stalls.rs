//! The harness tries a test again only after an invalid run.

use crate::harness::stalls::is_of_late_run;
use crate::harness::{Lab, assert_near, in_parallel};
use crate::machine;
use std::panic::catch_unwind;

#[test]
fn a_late_run_deserves_another_try_and_a_wrong_figure_does_not() {
    machine::share(|| {
        let late_run = || {
            let flags = "--set warmup=0s --set duration=500ms --set maxLateness=1ns";
            Lab::new().run(&format!("run @regression/droptail.yaml {flags}")).exits(0);
        };
        let wrong_figure = || assert_near(&2.into(), 1.0, 0.1);
        assert!(is_of_late_run(&*catch_unwind(late_run).unwrap_err()));
        assert!(!is_of_late_run(&*catch_unwind(wrong_figure).unwrap_err()));
        let both = || in_parallel([true, false], |is_late| if is_late { late_run() } else { wrong_figure() });
        assert!(!is_of_late_run(&*catch_unwind(both).unwrap_err()));
    });
}
