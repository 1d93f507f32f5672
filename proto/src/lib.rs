//! The gRPC contract between controller and agents, generated from `agent.proto`.

use layercast_model::samples::{self, Subject};
use layercast_model::units::Time;

tonic::include_proto!("layercast.v1");

/// The limit on a message's size. A plan or a report of a large node is far above gRPC's usual limit.
pub const MAX_MESSAGE_BYTES: usize = 1 << 30;
/// The metadata key that says which node a call is for, where one agent process has several. They count from 0.
pub const MEMBER_KEY: &str = "layercast-member";
/// The port on which a pod serves gRPC.
pub const POD_PORT: u16 = 7000;
/// The UDP port of the VXLAN tunnels. It is not the usual 4789, which some pod networks keep for themselves.
pub const TUNNEL_PORT: u16 = 14_789;
/// The files of a run's Secret: its certificate authority, and the pods' certificate and key.
pub const CREDENTIAL_FILES: [&str; 3] = ["ca.crt", "tls.crt", "tls.key"];

impl From<samples::Sample> for Sample {
    fn from(sample: samples::Sample) -> Self {
        let (subject, index, part) = match sample.subject {
            Subject::Direction(index) => (sample::Subject::Direction, index, 0),
            Subject::LinkShare(index, part) => (sample::Subject::Sharer, index, part),
            Subject::Receiver(index) => (sample::Subject::Receiver, index, 0),
            Subject::Layer(index, part) => (sample::Subject::Layer, index, part),
            Subject::Flow(index) => (sample::Subject::Flow, index, 0),
            Subject::Stream(index) => (sample::Subject::Stream, index, 0),
            Subject::LayerRate(index, part) => (sample::Subject::Offer, index, part),
            Subject::Frames(index) => (sample::Subject::Frames, index, 0),
            Subject::Audit(index) => (sample::Subject::Audit, index, 0),
            Subject::Decisions(index) => (sample::Subject::Decisions, index, 0),
            Subject::Drops(index) => (sample::Subject::Drops, index, 0),
            Subject::Misses(index, part) => (sample::Subject::Misses, index, part),
            Subject::Delays(index, part) => (sample::Subject::Delays, index, part),
        };
        Self { subject: subject.into(), index, part, bin: sample.bin, values: sample.values }
    }
}

impl From<samples::Captured> for Captured {
    fn from(captured: samples::Captured) -> Self {
        Self { direction: captured.direction, nanos: captured.time.as_nanos(), packet: captured.bytes }
    }
}

impl From<Captured> for samples::Captured {
    fn from(captured: Captured) -> Self {
        Self { direction: captured.direction, time: Time::nanos(captured.nanos), bytes: captured.packet }
    }
}

impl Sample {
    /// Converts to the model's sample. Returns `None` for a subject that this version does not know.
    pub fn into_model(self) -> Option<samples::Sample> {
        let subject = match self.subject() {
            sample::Subject::Unspecified => return None,
            sample::Subject::Direction => Subject::Direction(self.index),
            sample::Subject::Sharer => Subject::LinkShare(self.index, self.part),
            sample::Subject::Receiver => Subject::Receiver(self.index),
            sample::Subject::Layer => Subject::Layer(self.index, self.part),
            sample::Subject::Flow => Subject::Flow(self.index),
            sample::Subject::Stream => Subject::Stream(self.index),
            sample::Subject::Offer => Subject::LayerRate(self.index, self.part),
            sample::Subject::Frames => Subject::Frames(self.index),
            sample::Subject::Audit => Subject::Audit(self.index),
            sample::Subject::Decisions => Subject::Decisions(self.index),
            sample::Subject::Drops => Subject::Drops(self.index),
            sample::Subject::Misses => Subject::Misses(self.index, self.part),
            sample::Subject::Delays => Subject::Delays(self.index, self.part),
        };
        Some(samples::Sample { subject, bin: self.bin, values: self.values })
    }
}
