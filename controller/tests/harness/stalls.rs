//! Tells a fault of the product from a machine that stood still.
//!
//! A virtual machine loses its cores for tens of milliseconds now and then. A run is then rightly invalid, and a test of
//! its figures shows nothing.

use std::any::Any;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

const TRIES: u32 = 4;
/// The default of `maxLateness`.
const STALL: Duration = Duration::from_millis(10);
const TICK: Duration = Duration::from_millis(5);
/// Stalls come in spells.
const PAUSE: Duration = Duration::from_secs(5);

/// Repeats a test that fails on a run which is invalid for its timing, but only if a thread that merely sleeps beside it
/// was late too. A wrong figure of a valid run is never tried again. `test` is told whether it is a repeat.
pub(crate) fn repeat_if_stalled(test: impl Fn(bool)) {
    for attempt in 1.. {
        let (outcome, stall) = witnessed(|| catch_unwind(AssertUnwindSafe(|| test(attempt > 1))));
        let Err(failure) = outcome else { return };
        if !is_of_late_run(&*failure) || stall < STALL || attempt == TRIES {
            resume_unwind(failure);
        }
        let name = std::thread::current().name().unwrap_or_default().to_owned();
        // Unlike `eprintln`, this is not captured.
        _ = writeln!(
            std::io::stderr(),
            "REPEATED {name}: its run was invalid while the machine stalled for {stall:.0?}"
        );
        std::thread::sleep(PAUSE * attempt);
    }
}

/// Whether a test's panic quotes a run that is invalid for its timing. The harness quotes what a failing run has said.
pub(crate) fn is_of_late_run(failure: &(dyn Any + Send)) -> bool {
    let message = failure.downcast_ref::<String>().map_or("", String::as_str);
    message.to_lowercase().contains("invalid")
        && ["fell behind", "may have been off"].iter().any(|words| message.contains(words))
}

/// Also returns the longest time for which any core kept a sleeper waiting.
fn witnessed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    std::thread::scope(|scope| {
        let watch = |core: usize| {
            let (alive, ended) = mpsc::channel::<()>();
            let witness = scope.spawn(move || {
                stay_on(core);
                let (mut last, mut longest) = (Instant::now(), Duration::ZERO);
                while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    longest = longest.max(last.elapsed().saturating_sub(TICK));
                    last = Instant::now();
                }
                longest
            });
            (alive, witness)
        };
        let (alive, witnesses): (Vec<_>, Vec<_>) =
            (0..std::thread::available_parallelism().unwrap().get()).map(watch).unzip();
        let outcome = work();
        drop(alive);
        (outcome, witnesses.into_iter().map(|witness| witness.join().unwrap()).max().unwrap())
    })
}

fn stay_on(core: usize) {
    let mut cores = nix::sched::CpuSet::new();
    // A container may not have that core, and the witness then watches any.
    _ = cores.set(core).and_then(|()| nix::sched::sched_setaffinity(nix::unistd::Pid::from_raw(0), &cores));
}
