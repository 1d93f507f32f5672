//! Turns a receiver's level into the versions of a simulcast that it joins.
//!
//! A receiver plays one version. To switch, it joins the new one, and leaves the old one once nothing of the picture
//! would be lost.

use super::layer::LayerReceiver;
use crate::mechanism::{Choices, ProbePacket};
use layercast_model::clip::Clip;
use layercast_model::mechanism::Pacing;
use layercast_model::plan::ReceiverPlan;
use layercast_model::units::Time;

/// The state of a receiver of a simulcast. A version is known by its layer's index, from 0.
pub(super) struct SimulcastSwitcher {
    /// The planner's last choices, which are those for a layered stream.
    choices: Choices,
    /// The version to play: that of the chosen level, or while a router suspends it, the highest below it that flows.
    target: usize,
    /// The version that plays; `None` until the first packet.
    playing: Option<usize>,
    /// The sending time from which the old version is not needed, set when the target version's first packet comes.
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
            target: 0,
            playing: None,
            handover: None,
            clip: plan.stream.video.clone(),
            pacing: plan.stream.pacing,
            probed_slot: 0,
        })
    }

    /// The version that the viewer sees, or waits for.
    pub(super) fn shown(&self) -> usize {
        self.playing.unwrap_or(self.target)
    }

    /// The level that the planner has chosen.
    pub(super) fn level(&self) -> usize {
        self.choices.iter().rposition(Option::is_some).map_or(0, |layer_index| layer_index + 1)
    }

    /// How to take each version, given the planner's new choices if it has any. `None` if that is as before.
    pub(super) fn select(&mut self, planned: Option<Choices>, layers: &[LayerReceiver]) -> Option<Choices> {
        let has_plan = planned.is_some();
        if let Some(planned) = planned {
            self.choices = planned;
        }
        let wanted = self.level().checked_sub(1)?;
        let mut target = wanted;
        while target > 0 && layers[target].is_joined() && !layers[target].is_active() {
            target -= 1;
        }
        if std::mem::replace(&mut self.target, target) != target {
            self.handover = None;
        }
        let mut selected = vec![None; layers.len()];
        for (layer_index, choice) in selected.iter_mut().enumerate() {
            if (target..=wanted).contains(&layer_index) {
                *choice = Some(self.choices[layer_index].clone().unwrap_or_default());
            } else if Some(layer_index) == self.playing {
                choice.clone_from(&layers[layer_index].choice);
            }
        }
        let differs = selected.iter().zip(layers).any(|(choice, layer)| choice.is_some() != layer.is_joined());
        (has_plan || differs).then_some(selected)
    }

    /// Source packet `index` of the version at `layer_index` has come. Returns whether it is time to
    /// [`SimulcastSwitcher::hand_over`].
    pub(super) fn on_data(
        &mut self,
        layer_index: usize,
        index: u64,
        scheduled: Time,
        layers: &[LayerReceiver],
    ) -> bool {
        let Some(playing) = self.playing else { return layer_index == self.target };
        if layer_index == self.target && layer_index != playing && self.handover.is_none() {
            let covered_from = layers[layer_index].schedule.timeline.time(index as f64);
            let next_keyframe = |clip: &Clip| clip.sent_from(clip.being_sent(covered_from) + clip.gop_length());
            let whole_from = self.clip.as_ref().map_or(covered_from, next_keyframe);
            let old = &layers[playing].schedule.timeline;
            self.handover = Some(old.time(old.slots(whole_from).ceil()));
        }
        self.handover.is_some_and(|handover| scheduled >= handover)
    }

    /// Plays the target version. Returns whether another version was playing.
    pub(super) fn hand_over(&mut self) -> bool {
        self.handover = None;
        self.playing.replace(self.target).is_some()
    }

    /// Makes the version that plays stand in for the base layer, where controls look for trains and bursts.
    pub(super) fn translate(&mut self, probe: ProbePacket, layers: &[LayerReceiver]) -> Option<ProbePacket> {
        let layer_index = usize::from(probe.layer) - 1;
        match self.pacing {
            Pacing::Trains(_) | Pacing::Bursts { .. } if layer_index != self.shown() => None,
            Pacing::Trains(_) => Some(ProbePacket { layer: 1, ..probe }),
            Pacing::Bursts { .. } if layer_index > 0 => {
                let slot =
                    layers[0].schedule.timeline.slots(layers[layer_index].schedule.send_time(0, probe.index)) as u64;
                let is_first = std::mem::replace(&mut self.probed_slot, slot) != slot;
                Some(if is_first { ProbePacket { layer: 1, index: slot, ..probe } } else { probe })
            }
            _ => Some(probe),
        }
    }
}
