//! The example of outside mechanisms that 57a1fd9 shipped still compiles unchanged, and its mechanisms still work.
#![allow(clippy::unwrap_used, reason = "a failure here fails the test")]

#[allow(deprecated, reason = "it uses the names of its own release")]
#[path = "released/57a1fd9/examples/mechanisms/src/lib.rs"]
mod released_example;

use layercast::{Scenario, Verdict, Watch};

#[test]
fn the_released_example_meets_its_own_expectations() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/57a1fd9/examples/mechanisms/mine.yaml");
    let results = Scenario::load(file).unwrap().run(&Watch::new()).unwrap();
    assert_eq!(results.verdict, Verdict::Passed);
    assert_eq!((&*results.receivers[0].control, &*results.receivers[1].scheme), ("stepper", "twice"));
    // A packet that is sent twice over a link that loses a fifth stays lost once in 25 times. There are 1200 packets.
    let residual_loss = results.receivers[1].delivery.residual_loss.unwrap();
    assert!((residual_loss - 0.04).abs() < 4.0 * (0.04_f64 * 0.96 / 1200.0).sqrt(), "{residual_loss}");
}
