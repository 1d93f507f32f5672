//! Waits for a thread's next packets. A thread that keeps being woken sleeps to let packets gather, since each wake-up
//! costs as much as several packets. The sleep counts as lateness, like any other delay.

use crate::clock::RunClock;
use layercast_model::units::Time;
use nix::errno::Errno;
use nix::sys::epoll::{Epoll, EpollEvent, EpollTimeout};

pub(crate) struct WakePacer {
    wake_every: Time,
    /// How far wake-ups may get ahead of the pace of `wake_every` before the thread sleeps.
    credit: Time,
    /// When the wake-ups so far would have ended, had each waited its turn.
    used_until: Time,
}

impl WakePacer {
    pub(crate) const OF_ONE: Self =
        Self { wake_every: Time::nanos(50_000), credit: Time::millis(5), used_until: Time::ZERO };
    /// The pace for hosts that share a process. The copies of a packet reach them one by one, and the router would pay
    /// for waking the process each time.
    pub(crate) const OF_CROWD: Self =
        Self { wake_every: Time::nanos(250_000), credit: Time::nanos(250_000), used_until: Time::ZERO };

    /// Waits until a descriptor is ready or `deadline` comes. Returns how many of `events` it has filled.
    pub(crate) fn wait(
        &mut self,
        epoll: &Epoll,
        clock: &mut RunClock,
        deadline: Time,
        events: &mut [EpollEvent],
    ) -> nix::Result<usize> {
        let now = clock.now();
        let is_behind = deadline + self.wake_every <= now;
        self.used_until = now.max(self.used_until) + if is_behind { Time::ZERO } else { self.wake_every };
        if self.used_until > now + self.credit && !is_behind {
            std::thread::sleep((self.used_until - now - self.credit).into());
        }
        let timeout = if deadline <= clock.now() {
            EpollTimeout::ZERO
        } else {
            clock.set_alarm(deadline)?;
            EpollTimeout::NONE
        };
        match epoll.wait(events, timeout) {
            Err(Errno::EINTR) => Ok(0),
            other => other,
        }
    }
}
