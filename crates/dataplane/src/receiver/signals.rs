//! Takes what other receivers, routers and the sender tell a receiver.

use super::Receiver;
use crate::mechanism::Event;
use crate::sockets::Sockets;
use crate::wire::signal::{Action, AnnouncedLayer, Notice, Signal};
use layercast_model::units::Time;

impl Receiver {
    /// Returns false for a stray: a signal that the stream's own sender, receivers and routers cannot have sent.
    pub(super) fn on_signal(&mut self, now: Time, signal: Signal, sockets: &mut dyn Sockets) -> bool {
        if self.start != Time::NEVER || self.has_left {
            return true;
        }
        match signal {
            Signal::Announcement(group_id) if (1..=self.layers.len()).contains(&group_id.layer.into()) => {
                self.subscription.tell(now, Event::Announcement(group_id.layer));
                true
            }
            Signal::Sharing(_) if self.path.can_be_suspended => {
                self.subscription.on_notice(now);
                self.subscription.tell(now, Event::Sharing);
                true
            }
            Signal::Notice(notice) if self.path.can_be_suspended => {
                self.on_notice(now, &notice, sockets);
                true
            }
            Signal::Rates { round, layers, .. } => self.on_rates(now, round, layers, sockets),
            Signal::Message(_, message) => {
                let is_known = self.parts.as_mut().is_some_and(|parts| parts.on_message(now, &message));
                self.update_deadline();
                is_known
            }
            Signal::Announcement(_) | Signal::Sharing(_) | Signal::Notice(_) => false,
        }
    }

    /// Takes the sender's announcement of one round's rates. Returns whether the sender can have made it.
    fn on_rates(&mut self, now: Time, round: u32, announced: Vec<AnnouncedLayer>, sockets: &mut dyn Sockets) -> bool {
        let Some(rates) = &mut self.announced_rates else { return false };
        if !rates.are_possible(now, round, &announced, &self.layers) {
            return false;
        }
        if rates.add(now, round, announced, &mut self.layers) {
            self.rates_known_until = rates.known_until;
            if let Some(distortion) = &mut self.distortion {
                distortion.forget_rates();
            }
            self.run_timers(now, sockets);
        }
        true
    }

    /// Takes a router's notice. Suspended parity simply does not arrive, so only notices about data matter.
    fn on_notice(&mut self, now: Time, notice: &Notice, sockets: &mut dyn Sockets) {
        let Some(index) = self.joined_index(notice.group_id).filter(|_| notice.group_id.parity == 0) else { return };
        self.pass_time(now);
        self.subscription.on_notice(now);
        if self.layers[index].on_notice(now, notice) {
            let counters = self.meter.at(now);
            match notice.action {
                Action::Suspend => counters.suspensions += 1,
                Action::Retry => counters.retries += 1,
                Action::Drop => {
                    counters.group_drops += 1;
                    self.subscription.tell(now, Event::Dropped(notice.group_id.layer));
                }
            }
        }
        self.review(now, sockets);
    }
}
