//! `ralf`: Router-Assisted Layered FEC (Zhang and Li, section III). Parity is sent late, in thin layers, so that a
//! receiver can join just as many as it has lost packets.

use super::{Choice, Choices, Code, Planner, Situation};
use crate::control::Allowance;
use layercast_model::plan::{Protection, RalfTiming, Stream};
use layercast_model::units::Time;
use std::collections::VecDeque;

/// Eq. 1: the lowest T_D. It is T_D,min, unless the replay time leaves no room for that.
fn lowest_delay(block: Time, detection: Time, timing: &RalfTiming) -> Time {
    (block + detection + timing.round_trip + timing.jitter).min(latest_delay(timing))
}

fn latest_delay(timing: &RalfTiming) -> Time {
    timing.replay.map_or(Time::NEVER, |replay| replay - timing.jitter)
}

/// T_D. A loss shows when the layer's next packet arrives, which is sent less than two slots later.
fn delay(k: u8, timing: &RalfTiming, slot: Time) -> Time {
    timing.delay.unwrap_or_else(|| lowest_delay(slot * k.into(), slot * 2, timing))
}

/// All parity layers are sent together: within one slot, like a data packet, where the replay time allows.
pub(super) fn code(k: u8, parity: u8, timing: &RalfTiming, slot: Time) -> Code {
    let delay = delay(k, timing, slot);
    let start = delay - slot * k.into();
    let window = start..start + (latest_delay(timing) - delay).min(slot);
    let mut code = Code::new(k, parity, std::iter::repeat_n(window, parity.into()));
    code.replay = timing.replay.unwrap_or(Time::NEVER);
    code
}

/// How many parity layers to join and to refresh. This is the paper's rule, capped at the layers on offer.
fn action(counter: u64, new_losses: u64, joined: u64, offered: u64) -> (u64, u64) {
    let wanted = (counter + new_losses).min(offered);
    (wanted.saturating_sub(joined), wanted.min(joined).saturating_sub(counter))
}

/// Chooses a receiver's data layers, and leaves room for the parity that [`Ralf`] will join.
pub(super) struct Layers {
    /// All parity layers of a data layer, as a share of its rate.
    most_overhead: f64,
}

impl Layers {
    pub(super) fn new(k: u8, parity: &[u8]) -> Self {
        Self { most_overhead: f64::from(parity.iter().copied().max().unwrap_or(0)) / f64::from(k) }
    }
}

impl Planner for Layers {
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
pub(crate) struct Ralf {
    /// T_H.
    hold: Time,
    /// T'_G, for which a loss stays on the counter.
    window: Time,
    /// The loss counter, as each detection's expiry and size.
    losses: VecDeque<(Time, u64)>,
    /// The holding timer of each parity layer that is joined.
    held_until: Vec<Option<Time>>,
}

impl Ralf {
    /// `train` is the number of the layer's packets that leave back to back.
    pub(crate) fn of(stream: &Stream, place: usize, train: u64) -> Option<Self> {
        let Protection::Ralf { k, parity, timing, .. } = &stream.protection else { return None };
        let slot = stream.layers[place].time_for(stream.packet_size);
        let lead = if train > 1 { slot * (2 * train) } else { Time::ZERO };
        Some(Self::new(*k, parity[place], timing, slot, lead))
    }

    /// A packet that leaves in a train is sent up to `lead` before its slot, and its loss shows that much earlier.
    fn new(k: u8, parity: u8, timing: &RalfTiming, slot: Time, lead: Time) -> Self {
        Self {
            // Leaves can be instant here, so none of the jitter is taken off.
            hold: timing.hold.unwrap_or(delay(k, timing, slot) + timing.jitter + lead),
            window: slot * k.into() + timing.jitter + lead,
            losses: VecDeque::new(),
            held_until: vec![None; parity.into()],
        }
    }

    pub(crate) fn wants(&self, parity: u8) -> bool {
        self.held_until[usize::from(parity) - 1].is_some()
    }

    pub(crate) fn on_loss(&mut self, now: Time, packets: u64) {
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

    pub(crate) fn deadline(&self) -> Time {
        self.held_until.iter().flatten().copied().min().unwrap_or(Time::NEVER)
    }

    pub(crate) fn on_timer(&mut self, now: Time) {
        for timer in &mut self.held_until {
            timer.take_if(|until| *until <= now);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::at;

    fn timing(round_trip: u64, jitter: u64, replay: u64) -> RalfTiming {
        RalfTiming { delay: None, hold: None, replay: Some(at(replay)), jitter: at(jitter), round_trip: at(round_trip) }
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
        let mut ralf = Ralf::new(10, 3, &RalfTiming { hold: Some(at(2000)), ..timing(0, 0, 9000) }, at(100), at(0));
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
