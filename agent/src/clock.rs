//! The time of the run, and an alarm that is finer than tokio's milliseconds.

use layercast_model::units::Time;
use nix::sys::time::TimeSpec;
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};
use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

/// The time on CLOCK_MONOTONIC, which all processes of a machine share.
pub fn monotonic_now() -> Time {
    let now = nix::time::ClockId::CLOCK_MONOTONIC.now().map(Duration::from).expect("Linux has a monotonic clock");
    Time::nanos(now.as_nanos() as u64)
}

/// Identifies this process's CLOCK_MONOTONIC by the boot and the time namespace's offsets. Processes that share the
/// clock get the same text.
pub(crate) fn identity() -> String {
    let files = ["/proc/sys/kernel/random/boot_id", "/proc/self/timens_offsets"];
    files.map(|file| std::fs::read_to_string(file).unwrap_or_default()).concat()
}

/// Time zero of the run, on the monotonic clock. The controller moves it if this machine's clock drifts.
#[derive(Clone, Default)]
pub(crate) struct RunStart(Arc<AtomicU64>);

impl RunStart {
    pub(crate) fn set(&self, nanos: u64) {
        self.0.store(nanos, Ordering::Relaxed);
    }

    fn get(&self) -> Time {
        Time::nanos(self.0.load(Ordering::Relaxed))
    }
}

pub(crate) struct RunClock {
    start: RunStart,
    /// Keeps time from running backward when the start moves.
    latest: Cell<Time>,
    pub alarm: TimerFd,
    /// When the alarm goes off, on the monotonic clock.
    alarm_at: Time,
}

impl RunClock {
    /// Makes a clock that counts from `start`, and sleeps until then.
    pub(crate) fn from(start: RunStart) -> nix::Result<Self> {
        let alarm = TimerFd::new(ClockId::CLOCK_MONOTONIC, TimerFlags::TFD_CLOEXEC)?;
        std::thread::sleep((start.get() - monotonic_now()).into());
        Ok(Self { start, latest: Cell::default(), alarm, alarm_at: Time::NEVER })
    }

    pub(crate) fn now(&self) -> Time {
        self.latest.update(|latest| latest.max(monotonic_now() - self.start.get()));
        self.latest.get()
    }

    /// The alarm is readable from `at` until it is set to another time.
    pub(crate) fn set_alarm(&mut self, at: Time) -> nix::Result<()> {
        let instant = self.start.get() + at;
        if std::mem::replace(&mut self.alarm_at, instant) == instant {
            return Ok(());
        }
        let expiry = Expiration::OneShot(TimeSpec::from_duration(instant.into()));
        self.alarm.set(expiry, TimerSetTimeFlags::TFD_TIMER_ABSTIME)
    }
}
