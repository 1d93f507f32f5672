//! Bounds what the sender resends: to all receivers together if the scenario says so, and always to each one.

use layercast_dataplane::mechanism::{Rate, RetransmitPolicy, StreamInfo, Time};

/// The most that is resent to one receiver, in multiples of the stream's rate. A receiver that loses nine packets in
/// ten needs nine times the stream, so no honest one asks for more.
const MOST_STREAMS: f64 = 10.0;
/// Under a cap, the sender can save up for this long, and always for one packet.
const SAVED_FOR: Time = Time::millis(100);

pub(super) struct RetransmitLimits {
    all: Option<TokenBucket>,
    each: Vec<TokenBucket>,
}

/// A token bucket of packets.
#[derive(Clone)]
struct TokenBucket {
    per_second: f64,
    size: f64,
    tokens: f64,
    filled_at: Time,
}

impl TokenBucket {
    fn new(per_second: f64, saved_for: Time) -> Self {
        let size = 1.0 + per_second * saved_for.as_secs_f64();
        Self { per_second, size, tokens: size, filled_at: Time::ZERO }
    }

    fn take(&mut self, now: Time) -> bool {
        self.tokens = (self.tokens + self.per_second * (now - self.filled_at).as_secs_f64()).min(self.size);
        self.filled_at = self.filled_at.max(now);
        let has_token = self.tokens >= 1.0;
        self.tokens -= f64::from(has_token);
        has_token
    }
}

impl RetransmitLimits {
    pub(super) fn new(stream: StreamInfo, receivers: usize, cache: Time, cap: Option<Rate>) -> Self {
        let packets = |bps: u64| bps as f64 / 8.0 / f64::from(stream.packet_size().as_bytes());
        // After an outage, a receiver rightly asks for the whole cache at once.
        let each = TokenBucket::new(MOST_STREAMS * packets(stream.layer_bps().iter().sum()), cache);
        Self { all: cap.map(|cap| TokenBucket::new(packets(cap.as_bps()), SAVED_FOR)), each: vec![each; receivers] }
    }
}

impl RetransmitPolicy for RetransmitLimits {
    fn allows(&mut self, now: Time, receiver: usize) -> bool {
        self.each[receiver].take(now) && self.all.as_mut().is_none_or(|all| all.take(now))
    }
}
