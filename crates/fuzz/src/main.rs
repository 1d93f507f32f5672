//! Runs the target that `FUZZ_TARGET` names under libFuzzer. `scripts/fuzz` builds and starts it.
#![no_main]

use layercast_fuzz::{FuzzTarget, TARGETS};
use std::sync::LazyLock;

static TARGET: LazyLock<&FuzzTarget> = LazyLock::new(|| {
    let name = std::env::var("FUZZ_TARGET").unwrap_or_default();
    let target = TARGETS.iter().find(|target| target.name == name).expect("FUZZ_TARGET names a target");
    for (sample, number) in target.samples.iter().zip(1..) {
        std::fs::write(format!("corpus/sample-{number}"), sample).expect("there is a folder `corpus`");
    }
    target
});

libfuzzer_sys::fuzz_target!(init: { LazyLock::force(&TARGET); }, |bytes: &[u8]| (TARGET.run)(bytes));
