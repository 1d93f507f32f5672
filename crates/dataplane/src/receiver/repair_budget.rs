//! Bounds the repair that a receiver asks for on top of its data, so that repair cannot feed congestion.
//!
//! Where the control knows a rate, repair gets what the data leaves of it. A control that only counts layers knows
//! none. Its repair is free while packets are lost on a wire, and is kept thin while they are lost in a queue.

use layercast_model::plan::ReceiverPlan;
use layercast_model::units::Time;

/// The share of the data's rate that repair may add while losses come from a queue.
const THIN: f64 = 0.05;
/// A loss is put down to a queue if the next packet waited as long as this many of the stream's own packets take.
const QUEUED_PACKETS: f64 = 2.0;
/// The weight of the earlier losses, for each new one.
const SMOOTHING: f64 = 0.9;
/// Room that is not used can be saved for this long, and always up to so many packets.
const SAVED_FOR: Time = Time::secs(5);
const LEAST_SAVED: f64 = 4.0;

pub(super) struct RepairBudget {
    packet_bits: f64,
    /// The longest that a packet takes through empty queues.
    empty_path_time: Time,
    data_bps: f64,
    /// The share of the recent losses that came from a queue.
    from_queue: f64,
    /// In packets. It is below zero while more has been taken than there was room for.
    balance: f64,
    updated: Time,
}

impl RepairBudget {
    pub(super) fn new(plan: &ReceiverPlan) -> Self {
        Self {
            packet_bits: f64::from(plan.stream.packet_size.as_bytes()) * 8.0,
            empty_path_time: plan.transit_time + plan.path_jitter,
            data_bps: 0.0,
            from_queue: 0.5,
            balance: 0.0,
            updated: plan.start,
        }
    }

    pub(super) fn set_data_rate(&mut self, bps: u64) {
        self.data_bps = bps as f64;
    }

    /// Notes a loss, which a packet showed that took `delay` to arrive.
    pub(super) fn on_loss(&mut self, delay: Time) {
        let waited = (delay - self.empty_path_time).as_secs_f64();
        let is_from_queue = waited * self.data_bps > QUEUED_PACKETS * self.packet_bits;
        self.from_queue = SMOOTHING * self.from_queue + (1.0 - SMOOTHING) * f64::from(is_from_queue);
    }

    pub(super) fn is_congested(&self) -> bool {
        self.from_queue > 0.5
    }

    /// Counts a repair packet that has arrived, and its share of those that were asked for and lost.
    pub(super) fn spend(&mut self, loss: f64) {
        self.balance -= 1.0 / (1.0 - loss.min(0.9));
    }

    /// Whether more repair may be asked for. `limit` is the control's rate for data and repair together.
    pub(super) fn has_room(&mut self, now: Time, limit: Option<u64>) -> bool {
        let elapsed = now - self.updated;
        self.updated = self.updated.max(now);
        let room_bps = match limit {
            Some(bps) => (bps as f64 - self.data_bps).max(0.0),
            None if self.is_congested() => THIN * self.data_bps,
            None => {
                self.balance = 0.0;
                return true;
            }
        };
        let packets_in = |time: Time| room_bps * time.as_secs_f64() / self.packet_bits;
        self.balance = (self.balance + packets_in(elapsed)).min(packets_in(SAVED_FOR).max(LEAST_SAVED));
        self.balance >= 0.0
    }
}
