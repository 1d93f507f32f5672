//! Section V: a receiver draws a timer for each request, and answers only if that is short.

use super::messages::{FeedbackReport, FeedbackRequest};
use super::settings::Planned;
use layercast_dataplane::mechanism::{Message, ReceiverContext, ReceiverInfo, ReceiverPart, Seed, Time};
use layercast_maths::feedback::FeedbackTimer;

pub(super) struct FeedbackResponder {
    period: Time,
    window: Time,
    seed: Seed,
    /// The last round that was asked for.
    round: Option<u32>,
    answer_at: Time,
}

impl FeedbackResponder {
    pub(super) fn new(settings: &Planned, receiver: ReceiverInfo) -> Self {
        let seed = receiver.seed().named("feedback");
        Self { period: settings.period, window: settings.window, seed, round: None, answer_at: Time::NEVER }
    }
}

impl ReceiverPart for FeedbackResponder {
    fn deadline(&self) -> Time {
        self.answer_at
    }

    fn on_timer(&mut self, now: Time, receiver: &mut dyn ReceiverContext) {
        if now < self.answer_at {
            return;
        }
        self.answer_at = Time::NEVER;
        if let Some((round, bps)) = self.round.zip(receiver.report()) {
            receiver.answer(FeedbackReport { round, bps, loss: receiver.loss().unwrap_or(0.0) }.to_message());
        }
    }

    fn on_message(&mut self, now: Time, message: &Message) -> bool {
        let Some(FeedbackRequest { round, lambda, alpha }) = FeedbackRequest::parse(message) else { return false };
        if self.period * round.into() > now + self.period {
            return false;
        }
        if self.round < Some(round) {
            let period_secs = self.period.as_secs_f64();
            let window_secs = self.window.as_secs_f64();
            let timer = FeedbackTimer { lambda, alpha, period_secs, window_secs };
            let wait = Time::from_secs_f64(timer.quantile(self.seed.numbered(round.into()).fraction()));
            self.round = Some(round);
            self.answer_at = if wait <= self.window { now + wait } else { Time::NEVER };
        }
        true
    }
}
