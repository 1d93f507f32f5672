//! The default repair policy. It bounds the repair that a receiver asks for on top of its data, so that repair cannot feed congestion.
//!
//! Where the control knows a rate, repair gets what the data leaves of it. A control that only counts layers knows
//! none. Its repair is free while packets are lost on a wire, and is kept thin while they are lost in a queue.

use layercast_dataplane::mechanism::{LossVerdict, ReceiverInfo, RepairPolicy, Time};

/// The share of the data's rate that repair may add while losses come from a queue.
const THIN: f64 = 0.05;
/// A loss is put down to a queue if the next packet waited as long as this many of the stream's own packets take.
const QUEUED_PACKETS: f64 = 2.0;
/// The weight of the earlier losses, for each new one.
const SMOOTHING: f64 = 0.9;
/// Room that is not used can be saved for this long.
const SAVED_FOR: Time = Time::secs(5);
/// However little room there is, this many packets of it can be saved.
const LEAST_SAVED: f64 = 4.0;
/// A router that has sent a notice is taken to be the bottleneck for this long.
const ROUTER_MINDS_FOR: Time = Time::secs(30);

struct RepairBudget {
    packet_bits: f64,
    /// The longest that a packet takes through empty queues.
    empty_path_delay: Time,
    /// Whether the control wants repair kept thin while a queue loses packets.
    is_managed: bool,
    /// Whether a router that looks after the bottleneck bounds the parity, so that the budget need not.
    yields_to_routers: bool,
    /// Until this time the queue that loses packets is taken to be that of a router that looks after it.
    router_minds_until: Time,
    data_bps: f64,
    /// The share of the recent losses that came from a queue.
    from_queue: f64,
    /// The packets of repair that there is room for. It is below zero while more have been taken than that.
    balance: f64,
    updated: Time,
}

/// Makes a receiver's budget. If its scheme `leaves_repair_to_routers`, a receiver that counts on routers lets them bound
/// its parity. A receiver with fixed layers and no `rate` has nothing to keep within, and gets none.
pub(crate) fn for_receiver(receiver: ReceiverInfo, leaves_repair_to_routers: bool) -> Option<Box<dyn RepairPolicy>> {
    if !receiver.adapts() && receiver.rate().is_none() {
        return None;
    }
    Some(Box::new(RepairBudget {
        packet_bits: f64::from(receiver.stream().packet_size().as_bytes()) * 8.0,
        empty_path_delay: receiver.empty_path_delay(),
        is_managed: receiver.wants_repair_managed(),
        yields_to_routers: leaves_repair_to_routers && receiver.counts_on_routers(),
        router_minds_until: Time::ZERO,
        data_bps: 0.0,
        from_queue: 0.5,
        balance: 0.0,
        updated: receiver.start(),
    }))
}

impl RepairBudget {
    fn is_congested(&self) -> bool {
        self.from_queue > 0.5
    }

    /// Whether it is for this budget to bound the repair now.
    fn applies(&self, now: Time, limit: Option<u64>) -> bool {
        let is_left_to_router = self.yields_to_routers && now < self.router_minds_until;
        (self.is_managed || limit.is_some()) && !is_left_to_router
    }
}

impl RepairPolicy for RepairBudget {
    fn on_data_rate(&mut self, bps: u64) {
        self.data_bps = bps as f64;
    }

    fn on_loss(&mut self, now: Time, delay: Time) -> LossVerdict {
        let was_congested = self.is_congested();
        let waited = (delay - self.empty_path_delay).as_secs_f64();
        let is_from_queue = waited * self.data_bps > QUEUED_PACKETS * self.packet_bits;
        self.from_queue = SMOOTHING * self.from_queue + (1.0 - SMOOTHING) * f64::from(is_from_queue);
        LossVerdict {
            is_congested: self.is_congested() && now >= self.router_minds_until,
            needs_plan: self.is_managed && self.is_congested() != was_congested,
        }
    }

    fn on_notice(&mut self, now: Time) {
        self.router_minds_until = now + ROUTER_MINDS_FOR;
    }

    /// Counts the packet, and its share of those that were asked for and lost.
    fn on_repair(&mut self, now: Time, loss: f64, limit: Option<u64>) {
        if self.applies(now, limit) {
            self.balance -= 1.0 / (1.0 - loss.min(0.9));
        }
    }

    fn allows_repair(&mut self, now: Time, limit: Option<u64>) -> bool {
        if !self.applies(now, limit) {
            return true;
        }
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

    fn allows_borrowing(&self) -> bool {
        self.is_managed && !self.is_congested()
    }
}
