//! Turns a receiver's level into the versions of a simulcast that it joins.
//!
//! It plays one version. To switch, it joins the new one, and leaves the old one once nothing of the picture would be lost.

use super::layer::LayerReceiver;
use crate::mechanism::{Choices, ProbePacket};
use layercast_model::clip::Clip;
use layercast_model::mechanism::Pacing;
use layercast_model::plan::ReceiverPlan;
use layercast_model::units::Time;

/// Versions have places from 0.
pub(super) struct SimulcastSwitcher {
    /// The planner's last, for a layered stream of the same level.
    choices: Choices,
    /// The version of that level; or while a router suspends it, the highest below it that flows.
    aim: usize,
    /// `None` until the first packet.
    playing: Option<usize>,
    /// Once the aim's first packet has come: the old version has given all that it must when one that is sent then comes.
    handover: Option<Time>,
    clip: Option<Clip>,
    pacing: Pacing,
    /// The slot of the lowest version in which the last probe was sent.
    probed_slot: u64,
}

impl SimulcastSwitcher {
    /// `None` for a layered stream.
    pub(super) fn new(plan: &ReceiverPlan) -> Option<Self> {
        plan.stream.is_simulcast.then(|| Self {
            choices: Choices::new(),
            aim: 0,
            playing: None,
            handover: None,
            clip: plan.stream.video.clone(),
            pacing: plan.stream.pacing,
            probed_slot: 0,
        })
    }

    /// The version that the viewer sees, or waits for.
    pub(super) fn shown(&self) -> usize {
        self.playing.unwrap_or(self.aim)
    }

    /// The level that the planner has chosen.
    pub(super) fn level(&self) -> usize {
        self.choices.iter().rposition(Option::is_some).map_or(0, |place| place + 1)
    }

    /// How to take each version, given the planner's new choices if it has any. `None` if that is as before.
    pub(super) fn select(&mut self, planned: Option<Choices>, layers: &[LayerReceiver]) -> Option<Choices> {
        let has_plan = planned.is_some();
        if let Some(planned) = planned {
            self.choices = planned;
        }
        let wanted = self.level().checked_sub(1)?;
        let mut aim = wanted;
        while aim > 0 && layers[aim].is_joined() && !layers[aim].is_active() {
            aim -= 1;
        }
        if std::mem::replace(&mut self.aim, aim) != aim {
            self.handover = None;
        }
        let mut selected = vec![None; layers.len()];
        for (place, choice) in selected.iter_mut().enumerate() {
            if (aim..=wanted).contains(&place) {
                *choice = Some(self.choices[place].clone().unwrap_or_default());
            } else if Some(place) == self.playing {
                choice.clone_from(&layers[place].choice);
            }
        }
        let differs = selected.iter().zip(layers).any(|(choice, layer)| choice.is_some() != layer.is_joined());
        (has_plan || differs).then_some(selected)
    }

    /// Source packet `index` of the version at `place` has come. Returns whether it is time to [`SimulcastSwitcher::hand_over`].
    pub(super) fn on_data(&mut self, place: usize, index: u64, scheduled: Time, layers: &[LayerReceiver]) -> bool {
        let Some(playing) = self.playing else { return place == self.aim };
        if place == self.aim && place != playing && self.handover.is_none() {
            let covered_from = layers[place].schedule.timeline.time(index as f64);
            let next_keyframe = |clip: &Clip| clip.sent_from(clip.being_sent(covered_from) + clip.gop_length());
            let whole_from = self.clip.as_ref().map_or(covered_from, next_keyframe);
            let old = &layers[playing].schedule.timeline;
            self.handover = Some(old.time(old.slots(whole_from).ceil()));
        }
        self.handover.is_some_and(|handover| scheduled >= handover)
    }

    /// Plays the version that it aims for. Returns whether it has played another until now.
    pub(super) fn hand_over(&mut self) -> bool {
        self.handover = None;
        self.playing.replace(self.aim).is_some()
    }

    /// Controls look for trains and bursts in the base layer, so the version that plays stands in for that.
    pub(super) fn translate(&mut self, probe: ProbePacket, layers: &[LayerReceiver]) -> Option<ProbePacket> {
        let place = usize::from(probe.layer) - 1;
        match self.pacing {
            Pacing::Trains(_) | Pacing::Bursts { .. } if place != self.shown() => None,
            Pacing::Trains(_) => Some(ProbePacket { layer: 1, ..probe }),
            Pacing::Bursts { .. } if place > 0 => {
                let slot = layers[0].schedule.timeline.slots(layers[place].schedule.send_time(0, probe.index)) as u64;
                let is_first = std::mem::replace(&mut self.probed_slot, slot) != slot;
                Some(if is_first { ProbePacket { layer: 1, index: slot, ..probe } } else { probe })
            }
            _ => Some(probe),
        }
    }
}
