//! Sections III and V: the sender asks a sample of its receivers how they fare, and re-cuts the layers to suit.

use super::messages::{FeedbackReport, FeedbackRequest};
use super::settings::{ASKING, Cut, NOTICE, Planned, UtilityShape};
use layercast_dataplane::mechanism::{
    AnnouncedLayer, Code, Dimension, Message, SenderContext, SenderPart, StreamInfo, Time,
};
use layercast_maths::feedback::FeedbackTimer;
use layercast_maths::layer_rates::{self, ReceiverRates};

const REPEAT_EVERY: Time = Time::millis(500);
/// The weight of the past in the estimate of the audience (β in Eq. 19).
const SMOOTHING: f64 = 0.8;
/// More answers than this are counted, but add nothing to the cut.
const MOST_KEPT: usize = 1000;

pub(super) struct SarlmSender {
    settings: Planned,
    first_bps: Vec<u64>,
    round: u32,
    timer: FeedbackTimer,
    /// The estimated number of receivers (the paper's R̂). It is `None` before the first answers, unless the scenario
    /// gives it.
    audience: Option<f64>,
    replies: u64,
    first_reply: Option<Time>,
    reports: Vec<FeedbackReport>,
    offers: Vec<AnnouncedLayer>,
    /// The next round's layers, once this round has closed.
    next_offers: Option<Vec<AnnouncedLayer>>,
    repeat_at: Time,
    /// The number of reports in the last round, and their lowest and highest rate.
    heard: (usize, [u64; 2]),
}

impl SarlmSender {
    pub(super) fn new(settings: Planned, stream: StreamInfo, codes: &[&Code]) -> Self {
        let first_bps = stream.layer_bps();
        let offers =
            first_bps.iter().zip(codes).map(|(&bps, code)| AnnouncedLayer { slot: 0.0, bps, groups: code.groups() });
        let audience = settings.audience.map(f64::from);
        Self {
            settings,
            round: 0,
            timer: tune(&settings, audience),
            audience,
            replies: 0,
            first_reply: None,
            reports: Vec::new(),
            offers: offers.collect(),
            next_offers: None,
            first_bps,
            repeat_at: Time::ZERO,
            heard: (0, [0; 2]),
        }
    }

    fn is_open(&self) -> bool {
        self.next_offers.is_none()
    }

    fn start(&self) -> Time {
        self.settings.period * self.round.into()
    }

    fn end(&self) -> Time {
        self.start() + self.settings.period
    }

    /// Updates the estimated number of receivers (Eq. 18 and 19). The first answers are taken outright: from the
    /// paper's start of 1, several rounds implode.
    fn estimate_audience(&mut self, replies: u64) {
        let counted = replies as f64 / self.timer.reply_probability();
        let smoothed = self.audience.map(|old| (SMOOTHING * old + (1.0 - SMOOTHING) * counted).max(1.0));
        self.audience = smoothed.or((replies > 0).then_some(counted));
    }

    fn close(&mut self, sender: &mut dyn SenderContext) {
        let replies = std::mem::take(&mut self.replies);
        self.estimate_audience(replies);
        let first_reply = self.first_reply.take().map(|at| at - self.start());
        sender.count_round(replies, first_reply, self.audience.map_or(0, |audience| audience.round() as u64));

        let reports = std::mem::take(&mut self.reports);
        let reported = || reports.iter().map(|report| report.bps);
        self.heard = (reports.len(), [reported().min(), reported().max()].map(Option::unwrap_or_default));
        let is_protected = sender.groups_for_loss(0.0).is_some();
        let rates = self.cut(&reports, is_protected);
        let mut offers = self.offers.clone();
        let mut cumulative_bps = 0;
        for (place, offer) in offers.iter_mut().enumerate() {
            offer.bps = rates.as_ref().map_or(offer.bps, |rates| rates[place]);
            offer.slot = sender.recut(place, self.end(), offer.bps);
            cumulative_bps += offer.bps;
            // A layer is protected for the lossiest receiver that takes it.
            let takers = reports.iter().filter(|report| place == 0 || report.bps >= cumulative_bps);
            let worst_loss = takers.map(|report| report.loss).reduce(f64::max);
            offer.groups = worst_loss.and_then(|loss| sender.groups_for_loss(loss)).unwrap_or(offer.groups);
        }
        self.next_offers = Some(offers);
    }

    /// The kbit/s of data that a receiver has room for. Its repair takes about as large a share as it loses.
    fn source_kbps(&self, report: &FeedbackReport, is_protected: bool) -> f64 {
        let Planned { headroom, max_rate, least_bps, .. } = self.settings;
        let repair = if is_protected { report.loss } else { 0.0 };
        let bps = report.bps as f64 * (1.0 - headroom) * (1.0 - repair);
        (bps.min(max_rate.as_bps() as f64).max(least_bps as f64) / 1000.0).floor().max(1.0)
    }

    /// Each layer's own rate, by Eq. 6 and 8. Layers that the audience has no use for keep their first rates, on top.
    fn cut(&self, reports: &[FeedbackReport], is_protected: bool) -> Option<Vec<u64>> {
        if reports.is_empty() {
            return None;
        }
        let kbps: Vec<f64> = reports.iter().map(|report| self.source_kbps(report, is_protected)).collect();
        let utility = match self.settings.utility {
            UtilityShape::Linear => layer_rates::UtilityFunction::Linear,
            UtilityShape::Log => layer_rates::UtilityFunction::Log,
        };
        let audience = ReceiverRates::new(&kbps, utility);
        let layers = self.first_bps.len();
        let levels = match self.settings.cut {
            Cut::None => return None,
            Cut::KMeans => audience.k_means(layers),
            Cut::Adjusted => audience.adjust(audience.k_means(layers)),
            Cut::Exact => audience.exact(layers),
        };
        let mut rates = Vec::new();
        let mut below = 0;
        for level_kbps in audience.kbps(&levels) {
            let level = level_kbps as u64 * 1000;
            if rates.is_empty() || level >= below + self.settings.least_bps {
                rates.push(level - below);
                below = level;
            }
        }
        rates.extend(&self.first_bps[rates.len()..]);
        Some(rates)
    }
}

impl SenderPart for SarlmSender {
    fn deadline(&self) -> Time {
        self.repeat_at.min(if self.is_open() { self.end() - NOTICE } else { self.end() })
    }

    fn on_timer(&mut self, now: Time, sender: &mut dyn SenderContext) {
        let end = self.end();
        if self.is_open() && now >= end - NOTICE {
            self.close(sender);
        } else if let Some(offers) = self.next_offers.take_if(|_| now >= end) {
            self.offers = offers;
            self.round += 1;
            self.timer = tune(&self.settings, self.audience);
        }
        self.repeat_at = now + REPEAT_EVERY;
        sender.announce(self.round, &self.offers);
        if let Some(offers) = &self.next_offers {
            sender.announce(self.round + 1, offers);
        } else if now <= self.start() + ASKING {
            let request = FeedbackRequest { round: self.round, lambda: self.timer.lambda, alpha: self.timer.alpha };
            sender.multicast(request.to_message());
        }
    }

    fn reason(&self) -> Option<String> {
        let [lowest, highest] = self.heard.1.map(|bps| Dimension::BitsPerSecond.show(bps as f64));
        Some(format!("the round's reports, {} in all, range from {lowest} to {highest}", self.heard.0))
    }

    fn on_message(&mut self, now: Time, message: &Message) -> bool {
        let Some(mut report) = FeedbackReport::parse(message) else { return false };
        if report.round == self.round && self.is_open() {
            self.first_reply.get_or_insert(now);
            self.replies += 1;
            // A receiver that has not measured its path yet is known only to take the present base layer. Left out, it
            // could get a base layer that swamps it.
            if report.bps == 0 {
                report.bps = (self.offers[0].bps as f64 / (1.0 - self.settings.headroom)).ceil() as u64;
            }
            if self.reports.len() < MOST_KEPT {
                self.reports.push(report);
            }
        }
        true
    }
}

fn tune(settings: &Planned, audience: Option<f64>) -> FeedbackTimer {
    let Planned { replies, window, period, .. } = *settings;
    FeedbackTimer::tuned(audience.unwrap_or(1.0), replies.into(), window.as_secs_f64(), period.as_secs_f64())
}
