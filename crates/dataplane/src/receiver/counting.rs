//! Keeps a receiver's counters up to date, and hands them over.

use super::Receiver;
use super::layer::{LayerReceiver, MediaPacket};
use layercast_model::plan::ReceiverPlan;
use layercast_model::samples::Sample;
use layercast_model::units::{Size, Time};

/// How often, in the sender's time, the fates of old packets are written down.
const SETTLE_EVERY: Time = Time::millis(250);

impl Receiver {
    /// Counts a packet that has arrived, and the `corrupt` ones that it has let the decoder restore.
    #[inline(always)]
    pub(super) fn count(&mut self, now: Time, packet: &MediaPacket, size: Size, corrupt: u64) {
        let delay = now - packet.header.sent;
        let counters = self.meter.at(now);
        counters.packets += 1;
        counters.bytes += u64::from(size.as_bytes());
        counters.delay_micros += (delay.as_nanos() + 500) / 1000;
        counters.marks += u64::from(packet.meta.is_marked);
        counters.corrupt += corrupt;
        self.delays.count(now, delay);
    }

    /// Brings the time-weighted counters up to `now`. Called before anything that they measure changes.
    pub(super) fn pass_time(&mut self, now: Time) {
        if now <= self.metered_until {
            return;
        }
        let span = std::mem::replace(&mut self.metered_until, now)..now;
        let level = u64::from(self.layer_counts().subscribed);
        let wait = self.joined().map(|layer| layer.playout_wait(now)).max().unwrap_or_default();
        self.meter.over(span.clone(), |counters, nanos| {
            counters.subscription_nanos += level * nanos;
            counters.wait_nanos =
                counters.wait_nanos.saturating_add(Time::nanos(nanos).scaled(wait.as_secs_f64()).as_nanos());
        });
        let in_use =
            self.simulcast.as_ref().map_or(0..self.top.into(), |simulcast| simulcast.shown()..simulcast.shown() + 1);
        for layer in &mut self.layers[in_use] {
            layer.pass_time(span.clone());
        }
    }

    /// Whether packets must be settled as the run goes on, because the receiver keeps records for each one or must give
    /// up on late ones. Otherwise they need only be counted when the samples are collected.
    pub(super) fn must_settle_often(&self, plan: &ReceiverPlan) -> bool {
        let keeps_records = self.distortion.is_some() || self.frames.is_some() || plan.deadline != Time::NEVER;
        let has_open_fates = !plan.in_order || plan.can_be_suspended || self.announced_rates.is_some();
        keeps_records || has_open_fates || self.layers.iter().any(LayerReceiver::has_repair)
    }

    #[inline(always)]
    pub(super) fn settle_if_due(&mut self, now: Time) {
        if self.newest >= self.next_settlement {
            self.next_settlement = self.newest + SETTLE_EVERY;
            self.settle(now);
        }
    }

    /// Counts the packets whose fates are known. Returns the time up to which all slots and frames have been counted.
    fn settle(&mut self, now: Time) -> Time {
        let horizon = self.horizon(now);
        let mut settled = horizon;
        for layer in &mut self.layers {
            settled = settled.min(layer.settle(horizon - self.path.patience));
        }
        if let Some(distortion) = &mut self.distortion {
            distortion.count(settled, &mut self.layers, &mut self.meter);
        }
        let Some(frames) = &mut self.frames else { return settled };
        frames
            .close(self.layers.iter().map(|layer| layer.schedule.video_until(settled)).fold(settled, Time::min))
            .min(settled)
    }

    /// Hands over the samples counted since the last call. Returns the time up to which the counters are now final.
    pub(super) fn collect_samples(&mut self, now: Time, sink: &mut dyn FnMut(Sample)) -> Time {
        self.pass_time(now);
        let settled = self.settle(now);
        self.meter.collect(sink);
        self.delays.collect(now, sink);
        self.watchdog.collect(sink);
        if let Some(log) = &mut self.log {
            log.collect(sink);
        }
        if let Some(frames) = &mut self.frames {
            frames.collect(sink);
        }
        let mut final_until = settled;
        for layer in &mut self.layers {
            final_until = final_until.min(layer.collect(sink));
        }
        final_until
    }
}
