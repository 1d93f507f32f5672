//! A router's own timers, and those of the medium of a LAN or a Wi-Fi cell.

use super::link_driver::LinkDriver;
use super::state::{Router, RouterTimer};
use layercast_model::units::Time;
use std::cmp::Reverse;

impl<D: LinkDriver> Router<D> {
    /// When [`Router::on_timer`] is next due. The links to other nodes have deadlines of their own.
    #[inline]
    pub fn deadline(&self) -> Time {
        self.medium_deadline.min(self.timer_deadline)
    }

    /// Does the one thing that is due at the deadline. At one instant, the medium goes before the timers.
    pub fn on_timer(&mut self) {
        if self.timer_deadline < self.medium_deadline {
            self.run_timer();
        } else if self.cell.is_some() {
            self.take_off_air(self.medium_deadline);
        } else if let Some(medium) = self.medium {
            let link = &mut self.ports[medium].link;
            let crossed = link.poll(self.medium_deadline);
            self.medium_deadline = link.deadline();
            if let Some((time, packet)) = crossed {
                self.forward_from_medium(time, packet.via(), packet);
            }
        }
    }

    pub(super) fn set_timer(&mut self, at: Time, timer: RouterTimer) {
        self.timers.push(Reverse((at, timer)));
        self.timer_deadline = self.timer_deadline.min(at);
    }

    fn run_timer(&mut self) {
        let Some(Reverse((now, timer))) = self.timers.pop() else { return };
        self.timer_deadline = self.timers.peek().map_or(Time::NEVER, |Reverse((at, _))| *at);
        if self.timers.is_empty() {
            self.timers.shrink_to_fit();
        }
        match timer {
            RouterTimer::Reroute => self.reroute(now),
            RouterTimer::Resend(key, port) => self.resend(now, key, port),
            RouterTimer::ExpireBranches(key) => self.expire_branches(now, key),
            RouterTimer::Refresh(group) => self.refresh(now, group),
            RouterTimer::Leave(port, group) => self.finish_leave(now, port, group),
            RouterTimer::RepeatNotice(port, group) => self.send_notice(now, port, group),
            RouterTimer::Review(port, buffer) => self.review(now, port, buffer),
        }
    }
}
