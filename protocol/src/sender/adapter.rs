//! SARLM's sender: asks a sample of its receivers how they fare, and re-cuts the layers to suit (sections III and V).

use crate::schedule::Schedule;
use crate::sockets::Sockets;
use crate::wire::adaptation::{Adaptation, Offer};
use crate::wire::signal::Signal;
use crate::wire::{Channel, MEDIA_PORT};
use layercast_maths::feedback::Timer;
use layercast_maths::layer_rates::{Audience, Utility};
use layercast_maths::residual_loss;
use layercast_model::plan::{Protection, Sarlm, Stream};
use layercast_model::samples::{Bins, Meter, OfferCounters, Sample, StreamCounters, Subject};
use layercast_model::scenario::{self, Cut};
use layercast_model::units::Time;
use std::net::SocketAddrV4;

const REPEAT_EVERY: Time = Time::millis(500);
/// β of Eq. 19.
const SMOOTHING: f64 = 0.8;
/// More answers than this are counted, but add nothing to the cut.
const MOST_KEPT: usize = 1000;

pub(super) struct Adapter {
    settings: Sarlm,
    session: Channel,
    first_bps: Vec<u64>,
    least_bps: u64,
    /// `k`, the most parity, and the residual loss to size the parity for.
    protection: Option<(u8, u8, f64)>,
    round: u32,
    timer: Timer,
    /// R̂; `None` before the first answers, unless it is given.
    audience: Option<f64>,
    replies: u64,
    first_reply: Option<Time>,
    /// Bit/s and loss.
    reports: Vec<(u64, f64)>,
    /// This round's, and once it has closed also the next one's.
    offers: Vec<Vec<Offer>>,
    repeat_at: Time,
    meter: Meter<StreamCounters>,
    rate_meters: Vec<Meter<OfferCounters>>,
    metered_until: Time,
}

impl Adapter {
    pub(super) fn new(stream: &Stream, settings: Sarlm, schedules: &[Schedule], bins: &Bins) -> Self {
        let offer = |schedule: &Schedule| Offer {
            slot: 0.0,
            bps: schedule.timeline.bps(Time::ZERO),
            groups: schedule.code.groups(),
        };
        let audience = settings.audience.map(f64::from);
        Self {
            settings,
            session: Channel::session(stream.index),
            first_bps: stream.layer_bps(),
            least_bps: Sarlm::least_bps(stream.packet_size),
            protection: if let Protection::Sarlm { k, parity, target_residual } = stream.protection {
                Some((k, parity, target_residual))
            } else {
                None
            },
            round: 0,
            timer: tune(&settings, audience),
            audience,
            replies: 0,
            first_reply: None,
            reports: Vec::new(),
            offers: vec![schedules.iter().map(offer).collect()],
            repeat_at: Time::ZERO,
            meter: Meter::new(Subject::Stream(stream.index.into()), bins),
            rate_meters: (0..schedules.len() as u32)
                .map(|place| Meter::new(Subject::Offer(stream.index.into(), place), bins))
                .collect(),
            metered_until: Time::ZERO,
        }
    }

    pub(super) fn deadline(&self) -> Time {
        self.repeat_at.min(if self.is_open() { self.end() - Sarlm::NOTICE } else { self.end() })
    }

    pub(super) fn on_report(&mut self, now: Time, round: u32, bps: u64, loss: f64) {
        if round == self.round && self.is_open() {
            self.first_reply.get_or_insert(now);
            self.replies += 1;
            // One that has not measured its path yet is known only to take the present base layer. Left out, it could get
            // a base layer that swamps it.
            let base_with_headroom = (self.offers[0][0].bps as f64 / (1.0 - self.settings.headroom)).ceil() as u64;
            if self.reports.len() < MOST_KEPT {
                self.reports.push((if bps > 0 { bps } else { base_with_headroom }, loss));
            }
        }
    }

    /// Returns whether it has changed the schedules.
    pub(super) fn on_timer(&mut self, now: Time, schedules: &mut [Schedule], sockets: &mut impl Sockets) -> bool {
        let closes = self.is_open() && now >= self.end() - Sarlm::NOTICE;
        if closes {
            self.close(now, schedules);
        } else if now >= self.end() {
            self.offers.remove(0);
            self.round += 1;
            self.timer = tune(&self.settings, self.audience);
        }
        self.repeat_at = now + REPEAT_EVERY;
        let asks = self.is_open() && now <= self.end() - self.settings.period + Sarlm::ASKING;
        let request = Adaptation::Request { round: self.round, lambda: self.timer.lambda, alpha: self.timer.alpha };
        let offers = self
            .offers
            .iter()
            .zip(self.round..)
            .map(|(layers, round)| Adaptation::Offers { round, layers: layers.clone() });
        for message in offers.chain(asks.then_some(request)) {
            if sockets.has_members(self.session.group()) {
                sockets.send(
                    now,
                    SocketAddrV4::new(self.session.group(), MEDIA_PORT),
                    &Signal::Adaptation(self.session, message).to_bytes(),
                );
            }
        }
        closes
    }

    pub(super) fn collect(&mut self, now: Time, schedules: &[Schedule], sink: &mut dyn FnMut(Sample)) {
        while self.metered_until < now {
            let span = self.metered_until..schedules[0].timeline.next_change(self.metered_until).min(now);
            for (meter, schedule) in self.rate_meters.iter_mut().zip(schedules) {
                let bps = schedule.timeline.bps(span.start) as f64;
                meter.over(span.clone(), |counters, nanos| counters.bits += (bps * nanos as f64 / 1e9).round() as u64);
            }
            self.metered_until = span.end;
        }
        self.meter.collect(sink);
        for meter in &mut self.rate_meters {
            meter.collect(sink);
        }
    }

    fn is_open(&self) -> bool {
        self.offers.len() == 1
    }

    fn end(&self) -> Time {
        self.settings.period * (u64::from(self.round) + 1)
    }

    fn close(&mut self, now: Time, schedules: &mut [Schedule]) {
        let (replies, reports) = (std::mem::take(&mut self.replies), std::mem::take(&mut self.reports));
        // Eq. 18 and 19. The first answers are taken outright: from the paper's start of 1, several rounds implode.
        let counted = replies as f64 / self.timer.reply_probability();
        let smoothed = self.audience.map(|old| (SMOOTHING * old + (1.0 - SMOOTHING) * counted).max(1.0));
        self.audience = smoothed.or((replies > 0).then_some(counted));
        let round_start = self.end() - self.settings.period;
        let counters = self.meter.at(now);
        if let Some(first) = self.first_reply.take() {
            counters.answered_rounds += 1;
            counters.first_reply_nanos += (first - round_start).as_nanos();
        }
        counters.rounds += 1;
        counters.replies += replies;
        counters.audience += self.audience.map_or(0, |audience| audience.round() as u64);

        let (start, mut offers, mut below) = (self.end(), self.offers[0].clone(), 0);
        let rates = self.cut(&reports).unwrap_or_else(|| offers.iter().map(|offer| offer.bps).collect());
        for ((offer, schedule), bps) in offers.iter_mut().zip(schedules).zip(rates) {
            offer.slot = schedule.timeline.slots(start);
            offer.bps = bps;
            below += bps;
            schedule.timeline.extend(start, start, offer.slot, bps);
            // A layer is protected for the lossiest receiver that takes it.
            let takers = reports.iter().filter(|(can_take, _)| *can_take >= below || below == bps);
            if let Some(((k, most, target), loss)) = self.protection.zip(takers.map(|(_, loss)| *loss).reduce(f64::max))
            {
                offer.groups = (0..most)
                    .find(|&parity| residual_loss(usize::from(k) + usize::from(parity), k.into(), loss) <= target)
                    .unwrap_or(most);
            }
        }
        self.offers.push(offers);
    }

    /// Each layer's own rate, by Eq. 6 and 8. Layers that the audience has no use for keep their first rates, on top.
    fn cut(&self, reports: &[(u64, f64)]) -> Option<Vec<u64>> {
        let Sarlm { cut, utility, headroom, max_rate, .. } = self.settings;
        // A receiver's repair takes about as large a share as it loses.
        let source_kbps = |&(bps, loss): &(u64, f64)| {
            let repair = if self.protection.is_some() { loss } else { 0.0 };
            ((bps as f64 * (1.0 - headroom) * (1.0 - repair)).min(max_rate.as_bps() as f64).max(self.least_bps as f64)
                / 1000.0)
                .floor()
                .max(1.0)
        };
        let kbps: Vec<f64> = reports.iter().map(source_kbps).collect();
        let (audience, layers) = (
            Audience::new(&kbps, if utility == scenario::Utility::Log { Utility::Log } else { Utility::Linear }),
            self.first_bps.len(),
        );
        let levels = match cut {
            _ if reports.is_empty() => return None,
            Cut::None => return None,
            Cut::KMeans => audience.k_means(layers),
            Cut::Adjusted => audience.adjust(audience.k_means(layers)),
            Cut::Exact => audience.exact(layers),
        };
        let (mut rates, mut below) = (Vec::new(), 0);
        for level in audience.kbps(&levels).into_iter().map(|kbps| kbps as u64 * 1000) {
            if rates.is_empty() || level >= below + self.least_bps {
                rates.push(level - std::mem::replace(&mut below, level));
            }
        }
        rates.extend(&self.first_bps[rates.len()..]);
        Some(rates)
    }
}

fn tune(settings: &Sarlm, audience: Option<f64>) -> Timer {
    Timer::tuned(
        audience.unwrap_or(1.0),
        settings.replies.into(),
        settings.window.as_secs_f64(),
        settings.period.as_secs_f64(),
    )
}
