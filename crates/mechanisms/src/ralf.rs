//! `ralf`: Router-Assisted Layered FEC (Zhang and Li, section III). Parity is sent late, in thin layers, so that a
//! receiver can join just as many as it has lost packets.

use layercast_dataplane::mechanism::{
    Allowance, Checks, Choice, Choices, Code, LossResponder, PathTimes, Planner, ReceiverInfo, RepairPolicy,
    SchemeKind, Settings, Situation, StreamInfo, StreamOutline, Time,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Fields {
    /// Source packets in a block. Default 10.
    #[schemars(range(min = 1, max = 255))]
    k: Option<u8>,
    /// Parity packets for each block. Default 3.
    parity: Option<u8>,
    /// The parity layers of each data layer, in place of parity. Layers past the list's end have none.
    parity_by_layer: Option<Vec<u8>>,
    /// A router ranks a layer's parity under this many of the data layers above it. Default 0.
    #[schemars(range(min = 0, max = 63))]
    demote_parity: Option<u8>,
    /// T_D, from the start of a block to its parity. Default: the least that Eq. 1 allows.
    delay: Option<Time>,
    /// T_H, how long a parity layer is held. Default: delay + jitter.
    hold: Option<Time>,
    /// T_R, the time from the start of a block after which a repair is of no use. Default: none.
    replay: Option<Time>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Planned {
    k: u8,
    /// For each data layer.
    parity: Vec<u8>,
    demote_parity: u8,
    timing: Timing,
}

/// The inputs of Eq. 1.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Timing {
    delay: Option<Time>,
    hold: Option<Time>,
    replay: Option<Time>,
    jitter: Time,
    round_trip: Time,
}

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = Planned;

    fn plan(self, stream: &StreamOutline, checks: &mut Checks) -> Planned {
        let k = self.k.unwrap_or(10);
        let parity = match &self.parity_by_layer {
            Some(list) => checks.one_for_each_layer("parityByLayer", list, stream),
            None => vec![self.parity.unwrap_or(3); stream.layers.len()],
        };
        Code::check_length(k, parity.iter().copied().max().unwrap_or(0).into(), checks);

        let PathTimes { jitter, round_trip } = stream.times;
        let blocks = stream.layers.iter().map(|rate| rate.time_for(stream.packet_size) * k.into());
        let block = blocks.max().unwrap_or_default();
        checks.require_positive("hold", self.hold);
        if self.delay.is_some_and(|delay| delay < block) {
            let hint = format!("the slowest layer's block takes {block}; write at least that");
            checks.refuse("delay", "parity cannot be sent before its block is complete", hint);
        }
        let least = self.delay.unwrap_or(block) + jitter;
        if self.replay.is_some_and(|replay| replay < least) {
            let hint = format!("write at least {least}, or lower `jitter` ({jitter}), `delay` or `k`");
            checks.refuse("replay", "no parity could arrive within the replay time", hint);
        }
        let timing = Timing { delay: self.delay, hold: self.hold, replay: self.replay, jitter, round_trip };
        Planned { k, parity, demote_parity: self.demote_parity.unwrap_or(0), timing }
    }
}

impl SchemeKind for Planned {
    /// All parity layers are sent together: within one slot, like a data packet, where the replay time allows.
    fn code(&self, stream: StreamInfo, place: usize) -> Code {
        let (slot, parity) = (stream.slot(place), self.parity[place]);
        let delay = delay(self.k, &self.timing, slot);
        let start = delay - slot * self.k.into();
        let window = start..start + (latest_delay(&self.timing) - delay).min(slot);
        Code::reed_solomon(self.k, parity, std::iter::repeat_n(window, parity.into()))
            .with_replay(self.timing.replay.unwrap_or(Time::NEVER))
            .demoted_by(self.demote_parity)
    }

    fn planner(&self, _: ReceiverInfo) -> Box<dyn Planner> {
        let most_parity = self.parity.iter().copied().max().unwrap_or(0);
        Box::new(RalfPlanner { most_overhead: f64::from(most_parity) / f64::from(self.k) })
    }

    fn loss_responder(&self, stream: StreamInfo, place: usize, train: u64) -> Option<Box<dyn LossResponder>> {
        let slot = stream.slot(place);
        let lead = if train > 1 { slot * (2 * train) } else { Time::ZERO };
        Some(Box::new(RalfResponder::new(self.k, self.parity[place], &self.timing, slot, lead)))
    }

    /// RALM's routers rank and suspend parity groups like any other, so a receiver behind one needs no bound of its own.
    fn repair_policy(&self, receiver: ReceiverInfo) -> Option<Box<dyn RepairPolicy>> {
        crate::repair_budget::for_receiver(receiver, true)
    }
}

/// Eq. 1: the lowest T_D. It is T_D,min, unless the replay time leaves no room for that.
fn lowest_delay(block: Time, detection: Time, timing: &Timing) -> Time {
    (block + detection + timing.round_trip + timing.jitter).min(latest_delay(timing))
}

fn latest_delay(timing: &Timing) -> Time {
    timing.replay.map_or(Time::NEVER, |replay| replay - timing.jitter)
}

/// T_D. A loss shows when the layer's next packet arrives, which is sent less than two slots later.
fn delay(k: u8, timing: &Timing, slot: Time) -> Time {
    timing.delay.unwrap_or_else(|| lowest_delay(slot * k.into(), slot * 2, timing))
}

/// How many parity layers to join and to refresh. This is the paper's rule, capped at the layers on offer.
fn action(counter: u64, new_losses: u64, joined: u64, offered: u64) -> (u64, u64) {
    let wanted = (counter + new_losses).min(offered);
    (wanted.saturating_sub(joined), wanted.min(joined).saturating_sub(counter))
}

/// Chooses a receiver's data layers, and leaves room for the parity that [`RalfResponder`] will join.
struct RalfPlanner {
    /// All parity layers of a data layer, as a share of its rate.
    most_overhead: f64,
}

impl Planner for RalfPlanner {
    fn plan(&mut self, _: Time, situation: &Situation) -> Option<Choices> {
        let level = situation.level(self.markup(situation.loss));
        Some(situation.lowest(level, |place| Choice { reach: situation.usable[place], ..Choice::default() }))
    }

    /// A loss holds a parity layer for two to three blocks.
    fn markup(&self, loss: Option<f64>) -> f64 {
        1.0 + (3.0 * loss.unwrap_or(0.0)).min(self.most_overhead)
    }

    fn repairs_on_top(&self, _: Allowance) -> bool {
        true
    }

    fn needs_loss(&self) -> bool {
        true
    }
}

/// Chooses the parity layers for one data layer of one receiver.
struct RalfResponder {
    /// T_H.
    hold: Time,
    /// T'_G, for which a loss stays on the counter.
    window: Time,
    /// The loss counter, as each detection's expiry and size.
    losses: VecDeque<(Time, u64)>,
    /// The holding timer of each parity layer that is joined.
    held_until: Vec<Option<Time>>,
}

impl RalfResponder {
    /// A packet that leaves in a train is sent up to `lead` before its slot, and its loss shows that much earlier.
    fn new(k: u8, parity: u8, timing: &Timing, slot: Time, lead: Time) -> Self {
        Self {
            // Leaves can be instant here, so none of the jitter is taken off.
            hold: timing.hold.unwrap_or(delay(k, timing, slot) + timing.jitter + lead),
            window: slot * k.into() + timing.jitter + lead,
            losses: VecDeque::new(),
            held_until: vec![None; parity.into()],
        }
    }
}

impl LossResponder for RalfResponder {
    fn wants(&self, parity: u8) -> bool {
        self.held_until[usize::from(parity) - 1].is_some()
    }

    fn on_loss(&mut self, now: Time, packets: u64) {
        while self.losses.pop_front_if(|(expiry, _)| *expiry <= now).is_some() {}
        let counter = self.losses.iter().map(|(_, packets)| packets).sum();
        self.losses.push_back((now + self.window, packets));

        let offered = self.held_until.len() as u64;
        let (mut held, free): (Vec<_>, Vec<_>) = self.held_until.iter_mut().partition(|timer| timer.is_some());
        let (join, refresh) = action(counter, packets, held.len() as u64, offered);
        // Refresh those closest to expiry, and join the lowest, which other receivers are likely to share.
        held.sort();
        for timer in held.into_iter().take(refresh as usize).chain(free.into_iter().take(join as usize)) {
            *timer = Some(now + self.hold);
        }
    }

    fn deadline(&self) -> Time {
        self.held_until.iter().flatten().copied().min().unwrap_or(Time::NEVER)
    }

    fn on_timer(&mut self, now: Time) {
        for timer in &mut self.held_until {
            timer.take_if(|until| *until <= now);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::at;

    fn timing(round_trip: u64, jitter: u64, replay: u64) -> Timing {
        Timing { delay: None, hold: None, replay: Some(at(replay)), jitter: at(jitter), round_trip: at(round_trip) }
    }

    #[test]
    fn the_delay_follows_eq_1() {
        assert_eq!(delay(10, &timing(120, 50, 3000), at(100)), at(1000 + 200 + 120 + 50));
        assert_eq!(delay(10, &timing(600, 100, 1500), at(100)), at(1500 - 100));
        assert_eq!(
            [timing(120, 50, 3000), timing(600, 100, 1500)].map(|timing| latest_delay(&timing)),
            [at(2950), at(1400)]
        );
    }

    #[test]
    fn joins_and_refreshes_match_the_reference_values() {
        let cases =
            [((0, 1, 0), (1, 0)), ((1, 2, 2), (1, 1)), ((0, 1, 2), (0, 1)), ((2, 3, 2), (1, 0)), ((4, 1, 3), (0, 0))];
        for ((counter, new_losses, joined), expected) in cases {
            assert_eq!(action(counter, new_losses, joined, 3), expected);
        }
    }

    #[test]
    fn losses_within_a_block_time_add_layers_and_later_ones_refresh() {
        let mut ralf =
            RalfResponder::new(10, 3, &Timing { hold: Some(at(2000)), ..timing(0, 0, 9000) }, at(100), at(0));
        ralf.on_loss(at(0), 1);
        ralf.on_loss(at(900), 1);
        assert_eq!(ralf.held_until, [Some(at(2000)), Some(at(2900)), None]);
        ralf.on_loss(at(1950), 1);
        assert_eq!(ralf.held_until, [Some(at(3950)), Some(at(2900)), None]);
        assert_eq!(ralf.deadline(), at(2900));
        ralf.on_timer(at(2900));
        assert_eq!([1, 2, 3].map(|parity| ralf.wants(parity)), [true, false, false]);
    }
}
