//! Takes what other receivers, routers and the sender tell a receiver.

use super::Receiver;
use crate::mechanism::Event;
use crate::sockets::Sockets;
use crate::wire::signal::{Action, Notice, Signal};
use layercast_model::units::Time;

impl Receiver {
    pub(crate) fn on_signal(&mut self, now: Time, signal: Signal, sockets: &mut impl Sockets) {
        if self.start != Time::NEVER || self.has_left {
            return;
        }
        if !self.is_possible(now, &signal) {
            self.strays += 1;
            return;
        }
        match signal {
            Signal::Announcement(channel) => self.tell(now, Event::Announcement(channel.layer)),
            Signal::Sharing(_) => {
                self.subscription.on_notice(now);
                self.tell(now, Event::Sharing);
            }
            Signal::Notice(notice) => self.on_notice(now, &notice, sockets),
            Signal::Offers { round, layers, .. } => {
                if self.offers.as_mut().is_some_and(|offers| offers.add(now, round, layers, &mut self.layers)) {
                    if let Some(quality) = &mut self.quality {
                        quality.forget_rates();
                    }
                    self.on_timer(now, sockets);
                }
            }
            Signal::Message(_, message) => {
                let is_known = self.parts.as_mut().is_some_and(|parts| parts.on_message(now, &message));
                self.strays += u64::from(!is_known);
            }
        }
    }

    /// Whether the stream's own sender, receivers or routers could have sent it.
    fn is_possible(&self, now: Time, signal: &Signal) -> bool {
        match signal {
            Signal::Announcement(channel) => (1..=self.layers.len()).contains(&channel.layer.into()),
            Signal::Notice(_) | Signal::Sharing(_) => self.notice_allowance > Time::ZERO,
            Signal::Offers { round, layers, .. } => {
                self.offers.as_ref().is_some_and(|offers| offers.are_possible(now, *round, layers, &self.layers))
            }
            Signal::Message(..) => true,
        }
    }

    /// Suspended parity simply does not arrive, so only notices about data matter.
    fn on_notice(&mut self, now: Time, notice: &Notice, sockets: &mut impl Sockets) {
        let Some(place) = self.place(notice.channel).filter(|_| notice.channel.parity == 0) else { return };
        self.pass_time(now);
        self.subscription.on_notice(now);
        if self.layers[place].on_notice(now, notice) {
            let counters = self.meter.at(now);
            match notice.action {
                Action::Suspend => counters.suspensions += 1,
                Action::Retry => counters.retries += 1,
                Action::Drop => {
                    counters.group_drops += 1;
                    self.subscription.control.handle(now, Event::Dropped(notice.channel.layer));
                }
            }
        }
        self.review(now, sockets);
    }
}
