//! The short way for the usual packet: the next one of a layer without repair, at a receiver that will not act on it.
//!
//! As with TCP's header prediction, it does what [`Receiver::on_media`] would, without that one's many questions.

use super::layer::LayerReceiver;
use super::{Receiver, ShortWay};
use crate::manner::Manner;
use crate::wire::media;
use layercast_model::plan;
use layercast_model::units::Time;

impl Receiver {
    /// `None` if it has more to do with a packet that shows no loss than to count it, and to tell its control.
    pub(super) fn find_short_way(&self, plan: &plan::ReceiverPlan) -> Option<ShortWay> {
        let has_more_to_do = self.is_probed || self.hears_arrivals || self.versions.is_some() || self.frames.is_some();
        if has_more_to_do || !self.layers.iter().all(LayerReceiver::only_counts) || Manner::of(plan) == Manner::Prompt {
            return None;
        }
        Some(ShortWay {
            // A control that neither adapts nor has a timer can make nothing of what it is told.
            tells_control: plan.control.traits().adapts || self.subscription.control.deadline() != Time::NEVER,
            // On a path that keeps order, counts come out the same whenever they are settled. The quality is rounded each time.
            settles: self.quality.is_some() || !self.in_order,
        })
    }

    pub(crate) fn has_short_way(&self) -> bool {
        self.short_way.is_some()
    }

    /// Returns false, and does nothing, for any other packet.
    #[inline(always)]
    pub(crate) fn take_expected(&mut self, now: Time, header: &media::Header, shard: &[u8]) -> bool {
        let channel = header.channel;
        let is_source = channel.stream == self.session.stream && channel.parity == 0 && !header.is_resent;
        let Some(way) = self.short_way.filter(|_| is_source && header.sent <= now) else { return false };
        let Some(layer) = self.layers.get_mut(usize::from(channel.layer).wrapping_sub(1)) else { return false };
        if !layer.take_expected(header.index, shard) {
            return false;
        }
        let size = layer.schedule.packet_size;
        self.newest = self.newest.max(header.sent);
        self.count(now, header, size);
        self.subscription.loss.count(0);
        if way.tells_control {
            self.tell_of_data(now, channel.layer, 0);
        }
        if way.settles {
            self.settle_if_due(now);
        }
        true
    }
}
