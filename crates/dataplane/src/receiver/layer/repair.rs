//! All that one layer of a receiver does to get its lost packets back.

use super::decoder::BlockDecoder;
use super::nack_sender::NackSender;
use super::parity_joins::ParityJoins;
use crate::mechanism::{LossResponder, StreamInfo, scheme_of};
use crate::schedule::LayerSchedule;
use layercast_model::plan::ReceiverPlan;
use layercast_model::units::Time;
use std::net::Ipv4Addr;

pub(super) struct LayerRepair {
    /// `None` for a code without parity.
    pub parity: Option<ParityRepair>,
    /// `None` unless the scheme joins parity groups as soon as a packet is missed.
    pub responder: Option<Box<dyn LossResponder>>,
    /// `None` unless packets can be asked for again.
    pub nack_sender: Option<Box<NackSender>>,
    pub demand: RepairDemand,
}

pub(super) struct ParityRepair {
    pub decoder: BlockDecoder,
    pub joins: ParityJoins,
}

/// The repair that a layer has asked for since that was last written into the log.
#[derive(Clone, Copy, Default)]
pub(crate) struct RepairDemand {
    /// The parity groups that the layer has joined on demand.
    pub groups: u32,
    /// The packets that the layer has asked for again.
    pub packets: u32,
    /// The packets that were missing in the layer's latest gap.
    pub last_gap: u32,
}

impl LayerRepair {
    /// `None` for a layer that its scheme does not repair at all.
    pub(super) fn new(plan: &ReceiverPlan, address: Ipv4Addr, schedule: &LayerSchedule) -> Option<Self> {
        let index = schedule.group_id.layer_index();
        let decoder = BlockDecoder::new(&schedule.code);
        let repair = Self {
            parity: decoder.map(|decoder| ParityRepair { decoder, joins: ParityJoins::new(plan) }),
            responder: scheme_of(&plan.stream.scheme).loss_responder(StreamInfo(&plan.stream), index, schedule.train),
            nack_sender: NackSender::new(plan, address, schedule).map(Box::new),
            demand: RepairDemand::default(),
        };
        (repair.parity.is_some() || repair.responder.is_some() || repair.nack_sender.is_some()).then_some(repair)
    }

    pub(super) fn deadline(&self, schedule: &LayerSchedule) -> Time {
        let joins = self.parity.as_ref().map_or(Time::NEVER, |parity| parity.joins.deadline(schedule));
        let responder = self.responder.as_ref().map_or(Time::NEVER, |responder| responder.deadline());
        let nacks = self.nack_sender.as_ref().map_or(Time::NEVER, |sender| sender.deadline());
        joins.min(responder).min(nacks)
    }

    /// Gives up all requests, because the layer is left.
    pub(super) fn stop(&mut self) {
        if let Some(parity) = &mut self.parity {
            parity.joins.stop();
        }
        if let Some(sender) = &mut self.nack_sender {
            sender.stop();
        }
        if let Some(responder) = &mut self.responder {
            responder.on_timer(Time::NEVER);
        }
    }

    /// The parity groups that are wanted on demand now. The responder may want none above `reach`.
    pub(super) fn wanted_groups(&self, reach: u8) -> impl Iterator<Item = u8> {
        let for_one_block = self.parity.iter().flat_map(|parity| parity.joins.groups());
        let held = self.responder.iter().flat_map(move |responder| (1..=reach).filter(|&group| responder.wants(group)));
        for_one_block.chain(held)
    }
}
