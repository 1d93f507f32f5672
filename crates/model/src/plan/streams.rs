//! Streams, with their schemes.

use super::DistortionCurve;
use crate::clip::Clip;
use crate::mechanism::{Chosen, ControlTraits, Pacing, PathTimes, Rounds, SchemeTraits};
use crate::random::Seed;
use crate::units::{Rate, Size};
use serde::{Deserialize, Serialize};
use std::net::Ipv4Addr;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct StreamPlan {
    pub index: u16,
    pub name: String,
    pub sender: usize,
    pub seed: Seed,
    pub layers: Vec<Rate>,
    /// Whether the layers are whole versions, of which a receiver takes one.
    pub is_simulcast: bool,
    /// Whether queues may mark its packets.
    pub has_ecn: bool,
    pub packet_size: Size,
    pub address: Ipv4Addr,
    pub scheme: Chosen<SchemeTraits>,
    /// One control of each kind that the stream's receivers have.
    pub controls: Vec<Chosen<ControlTraits>>,
    /// The round trip and the jitter, over the paths to all receivers.
    pub times: PathTimes,
    pub known_loss: Option<f64>,
    pub video: Option<Clip>,
    pub distortion: Option<DistortionCurve>,
    /// For each layer, a bit for itself and for each layer that it needs, directly or not.
    pub needs: Vec<u64>,
    pub pacing: Pacing,
    pub rounds: Option<Rounds>,
}

impl StreamPlan {
    pub(crate) const USUAL_PACKET: Size = Size::bytes(1000);
    /// The bytes of the IP, UDP, RTP and payload headers.
    pub const HEADER_BYTES: usize = 56;

    /// Whether the sender can change the layers' rates.
    pub fn is_recut(&self) -> bool {
        self.rounds.is_some_and(|rounds| rounds.recuts)
    }

    pub fn layer_bps(&self) -> Vec<u64> {
        self.layers.iter().map(|rate| rate.as_bps()).collect()
    }

    /// What each level adds to the bit/s of the one below it.
    pub fn step_bps(&self) -> Vec<u64> {
        Self::steps(self.layer_bps(), self.is_simulcast)
    }

    /// What each level adds to the bit/s of the one below it, for layers of the rates `bps`.
    pub fn steps(mut bps: Vec<u64>, is_simulcast: bool) -> Vec<u64> {
        if is_simulcast {
            for place in (1..bps.len()).rev() {
                bps[place] = bps[place].saturating_sub(bps[place - 1]);
            }
        }
        bps
    }
}
