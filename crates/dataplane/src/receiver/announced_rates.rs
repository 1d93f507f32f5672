//! Follows the rates that a sender announces round by round, whichever mechanism sets them.
//!
//! A receiver tells a loss by the sender's schedule, so it must know of every change of that schedule.

use super::layer::LayerReceiver;
use crate::wire::signal::AnnouncedLayer;
use layercast_model::mechanism::Rounds;
use layercast_model::plan::StreamPlan;
use layercast_model::units::Time;
use std::collections::VecDeque;
use std::rc::Rc;

pub(super) struct AnnouncedRates {
    rounds: Rounds,
    packet_bits: f64,
    /// The time up to which the layers' timelines are right; zero until the first announcement is heard.
    pub known_until: Time,
    /// The announced layers of each round that is yet to apply, with the time from which they do.
    coming: VecDeque<(Time, Vec<AnnouncedLayer>)>,
}

impl AnnouncedRates {
    /// `None` for a stream whose sender announces nothing.
    pub(super) fn new(stream: &StreamPlan) -> Option<Self> {
        Some(Self {
            rounds: stream.rounds?,
            packet_bits: f64::from(stream.packet_size.as_bytes()) * 8.0,
            known_until: Time::ZERO,
            coming: VecDeque::new(),
        })
    }

    pub(super) fn deadline(&self) -> Time {
        self.coming.front().map_or(Time::NEVER, |(start, _)| *start)
    }

    /// Whether the sender could have announced these layers by `now`.
    pub(super) fn are_possible(
        &self,
        now: Time,
        round: u32,
        announced: &[AnnouncedLayer],
        layers: &[LayerReceiver],
    ) -> bool {
        let Rounds { period, most_bps, .. } = self.rounds;
        let start = period * round.into();
        let is_in_reach = |(announced_layer, layer): (&AnnouncedLayer, &LayerReceiver)| {
            let known = layer.schedule.timeline.slots(self.known_until);
            let most = known + (start - self.known_until).as_secs_f64() * most_bps as f64 / self.packet_bits;
            announced_layer.bps <= most_bps
                && (start < self.known_until || (known - 1.0..=most + 1.0).contains(&announced_layer.slot))
        };
        start <= now + period && announced.iter().zip(layers).all(is_in_reach)
    }

    /// Takes an announcement that has passed [`AnnouncedRates::are_possible`]. Returns whether it is news.
    pub(super) fn add(
        &mut self,
        now: Time,
        round: u32,
        announced: Vec<AnnouncedLayer>,
        layers: &mut [LayerReceiver],
    ) -> bool {
        let start = self.rounds.period * round.into();
        let is_news = start >= self.known_until && announced.len() == layers.len();
        // The next round's announcement says nothing of this round's rates, which a newcomer must have first.
        if !is_news || (self.known_until < start && now < start) {
            return false;
        }
        for (layer, announced_layer) in layers.iter_mut().zip(&announced) {
            Rc::make_mut(&mut layer.schedule).timeline.extend(
                self.known_until,
                start,
                announced_layer.slot,
                announced_layer.bps,
            );
        }
        self.known_until = start + self.rounds.period;
        self.coming.push_back((start.max(now), announced));
        true
    }

    /// Takes the announced layers that apply from now.
    pub(super) fn take_due(&mut self, now: Time) -> Option<Vec<AnnouncedLayer>> {
        self.coming.pop_front_if(|(start, _)| *start <= now).map(|(_, announced)| announced)
    }
}
