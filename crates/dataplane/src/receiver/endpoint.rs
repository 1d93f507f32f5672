//! The receiver, as its host drives it.

use super::Receiver;
use super::layer::MediaPacket;
use crate::endpoint::{Endpoint, LayerCounts};
use crate::sockets::{RecvMeta, Sockets};
use crate::wire::datagram::Datagram;
use layercast_model::samples::Sample;
use layercast_model::units::Time;

impl Endpoint for Receiver {
    #[inline(always)]
    fn deadline(&self) -> Time {
        if self.has_left { Time::NEVER } else { self.own_deadline.min(self.subscription.control_deadline()) }
    }

    fn on_timer(&mut self, now: Time, sockets: &mut dyn Sockets) {
        if !self.watchdog.is_stuck(now) {
            return self.run_timers(now, sockets);
        }
        let (node, control) = &self.identity;
        let culprit = if self.subscription.control_deadline() <= self.own_deadline {
            format!("the control `{}`", control.name())
        } else {
            "the scheme of a receiver, or a mechanism's part there,".into()
        };
        self.watchdog.blame(*node as usize, &culprit);
        self.depart(now, sockets);
    }

    #[inline(always)]
    fn on_datagram(&mut self, now: Time, meta: RecvMeta, datagram: Datagram, sockets: &mut dyn Sockets) -> bool {
        match datagram {
            Datagram::Media(header, shard) => self.on_media(now, MediaPacket { meta, header, shard }, sockets),
            Datagram::BareParity(parity) => self.on_bare_parity(now, meta, &parity, sockets),
            Datagram::Signal(signal) => self.on_signal(now, signal, sockets),
            Datagram::Request(_) => false,
        }
    }

    fn take_question(&mut self, now: Time) -> Option<String> {
        if self.has_left { None } else { self.subscription.with_control(|control| control.take_question(now)) }
    }

    fn on_answer(&mut self, now: Time, line: &str, sockets: &mut dyn Sockets) -> Result<(), String> {
        self.subscription.with_control(|control| control.on_answer(now, line))?;
        self.awaits_program = false;
        if !self.has_left {
            self.review(now, sockets);
        }
        Ok(())
    }

    fn subscription(&self) -> Option<LayerCounts> {
        Some(self.layer_counts())
    }

    fn collect(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) -> Time {
        self.collect_samples(now, sink)
    }
}
