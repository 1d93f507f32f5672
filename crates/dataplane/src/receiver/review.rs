//! Joins and leaves layers, so that a receiver has what its control and its scheme have chosen.

use super::Receiver;
use crate::mechanism::{Choices, Event};
use crate::sockets::Sockets;
use layercast_model::units::Time;

impl Receiver {
    /// Follows the newest choices, and tells the control whether a layer is suspended.
    #[inline(never)]
    pub(super) fn review(&mut self, now: Time, sockets: &mut dyn Sockets) {
        self.pass_time(now);
        let may_join = self.rates_known_until > Time::ZERO && !self.awaits_program;
        let mut planned = if may_join { self.subscription.plan(now) } else { None };
        if let Some(simulcast) = &mut self.simulcast {
            planned = simulcast.select(planned, &self.layers);
        }
        let has_plan = planned.is_some();
        if let Some(choices) = planned {
            self.take_layers(now, choices, sockets);
        }
        self.log_decisions(now, has_plan);
        self.update_deadline();
        let suspended = self.joined().find(|layer| !layer.is_active()).map(|layer| layer.schedule.group_id.layer);
        self.subscription.tell(now, Event::Suspended(suspended));
    }

    /// Leaves all groups for good.
    pub(super) fn depart(&mut self, now: Time, sockets: &mut dyn Sockets) {
        let horizon = self.horizon(now);
        for layer in self.layers.iter_mut().rev().filter(|layer| layer.is_joined()) {
            layer.leave(now, horizon, self.path.lingering, sockets);
        }
        sockets.leave(self.session.address());
        self.top = 0;
        self.has_left = true;
        if let Some(log) = &mut self.log {
            log.on_subscription(now, 0, || format!("the receiver stops at {now}"));
        }
    }

    /// Leaves from the top down, and then joins from the base up.
    fn take_layers(&mut self, now: Time, choices: Choices, sockets: &mut dyn Sockets) {
        let horizon = self.horizon(now);
        let top = choices.iter().rposition(Option::is_some).map_or(0, |index| index as u8 + 1);
        if self.top > 0 && top != self.top && self.simulcast.is_none() {
            self.meter.at(now).switches += 1;
        }
        self.top = top;
        for (layer, choice) in self.layers.iter_mut().zip(&choices).rev() {
            if layer.is_joined() && choice.is_none() {
                layer.leave(now, horizon, self.path.lingering, sockets);
            }
        }
        for (layer, choice) in self.layers.iter_mut().zip(choices) {
            if let Some(choice) = choice {
                layer.take(now, choice, now + self.path.join_time, sockets);
            }
        }
    }

    fn log_decisions(&mut self, now: Time, has_plan: bool) {
        let Some(log) = &mut self.log else { return };
        if has_plan {
            let subscribed = match &self.simulcast {
                Some(simulcast) => (1 << simulcast.level()) - 1,
                None => self.layers.iter().rev().fold(0, |bits, layer| bits << 1 | u64::from(layer.is_joined())),
            };
            log.on_subscription(now, subscribed, || self.subscription.reason());
            log.on_choices(now, &self.layers, || self.subscription.grounds());
        }
        log.on_repairs(now, &mut self.layers[..self.top.into()]);
    }
}
