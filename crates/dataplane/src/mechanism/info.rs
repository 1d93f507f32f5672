//! What a mechanism is told of its stream and its receiver when its state machines are made.

use layercast_model::mechanism::{Pacing, PathTimes};
use layercast_model::plan;
use layercast_model::random::Seed;
use layercast_model::units::{Rate, Size, Time};

/// A stream. The indices of its layers count from 0.
#[derive(Clone, Copy)]
pub struct StreamInfo<'a>(pub(crate) &'a plan::StreamPlan);

/// One host's subscription to one stream.
#[derive(Clone, Copy)]
pub struct ReceiverInfo<'a>(pub(crate) &'a plan::ReceiverPlan);

impl<'a> StreamInfo<'a> {
    pub fn layers(self) -> u8 {
        self.0.layers.len() as u8
    }

    /// Each layer's own rate in bit/s.
    pub fn layer_bps(self) -> Vec<u64> {
        self.0.layer_bps()
    }

    /// Whether the layers are whole versions, of which a receiver takes one.
    pub fn is_simulcast(self) -> bool {
        self.0.is_simulcast
    }

    /// What each level adds to the bit/s of the one below it. That is its layer's rate, but for a simulcast.
    pub fn step_bps(self) -> Vec<u64> {
        self.0.step_bps()
    }

    pub fn packet_size(self) -> Size {
        self.0.packet_size
    }

    /// The time from one packet of a layer to the next.
    pub fn slot(self, index: usize) -> Time {
        self.0.layers[index].time_for(self.0.packet_size)
    }

    /// How the sender spaces its packets, for whichever control has asked for that.
    pub fn pacing(self) -> Pacing {
        self.0.pacing
    }

    pub fn times(self) -> PathTimes {
        self.0.times
    }

    /// The loss to plan for, if the scenario gives one.
    pub fn known_loss(self) -> Option<f64> {
        self.0.known_loss
    }

    /// The MSE with none to all of the layers decoded. It is zero throughout for a stream without a curve.
    pub fn distortions(self) -> Vec<f64> {
        match &self.0.distortion {
            Some(curve) => curve.by_layers(&self.step_bps()),
            None => vec![0.0; self.0.layers.len() + 1],
        }
    }

    /// For each layer, a bit for itself and for each layer that it needs, directly or not.
    pub fn needs(self) -> &'a [u64] {
        &self.0.needs
    }
}

impl<'a> ReceiverInfo<'a> {
    pub fn stream(self) -> StreamInfo<'a> {
        StreamInfo(&self.0.stream)
    }

    /// `STREAM/NODE`, as in the results.
    pub fn name(self) -> &'a str {
        &self.0.name
    }

    /// When the receiver leaves, or else when the run ends. Its state machines may run a little longer.
    pub fn end(self) -> Time {
        self.0.end
    }

    /// Whether the receiver leaves before the run ends.
    pub fn leaves_early(self) -> bool {
        self.0.stop.is_some()
    }

    /// When the receiver joins.
    pub fn start(self) -> Time {
        self.0.start
    }

    /// The number of layers that the receiver starts with.
    pub fn layers(self) -> u8 {
        self.0.layers
    }

    /// The scenario's `rate`, which only a control that does not adapt can have.
    pub fn rate(self) -> Option<Rate> {
        self.0.rate
    }

    /// How long after its sending a packet is still of use; [`Time::NEVER`] for no limit.
    pub fn deadline(self) -> Time {
        self.0.deadline
    }

    /// The seed of the receiver's random draws. Derive one for each purpose with [`Seed::named`].
    pub fn seed(self) -> Seed {
        self.0.seed
    }

    /// The longest that a packet takes from the sender through empty queues, with the links' jitter.
    pub fn empty_path_delay(self) -> Time {
        self.0.transit_time + self.0.path_jitter
    }

    /// What the receiver's control says in [`ControlKind::adapts`](super::ControlKind::adapts).
    pub fn adapts(self) -> bool {
        self.0.control.traits().adapts
    }

    /// What the receiver's control says in [`ControlKind::wants_repair_managed`](super::ControlKind::wants_repair_managed).
    pub fn wants_repair_managed(self) -> bool {
        self.0.control.traits().wants_repair_managed
    }

    /// What the receiver's control says in [`ControlKind::counts_on_routers`](super::ControlKind::counts_on_routers).
    pub fn counts_on_routers(self) -> bool {
        self.0.control.traits().counts_on_routers
    }

    /// How long the receiver's last router goes on sending a group that the receiver has left.
    pub fn leave_latency(self) -> Time {
        self.0.leave_latency
    }

    /// How long the losses that a layer has caused can go on after the layer is left.
    pub fn leave_shows_after(self) -> Time {
        self.0.leave_shows_after
    }

    /// Whether a router on the receiver's path can suspend layers.
    pub fn can_be_suspended(self) -> bool {
        self.0.can_be_suspended
    }
}
