//! A video as a stream carries it: frames that can each be cut short at any byte, or that have a part for each layer.

use crate::scalability::Scalability;
use crate::units::Time;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::sync::Arc;

/// An encoded video. It repeats for as long as a run lasts.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Clip {
    /// The name that opens the clip from any folder.
    pub name: String,
    /// A digest of the clip's pictures.
    pub digest: String,
    pub rate: FrameRate,
    /// The number of frames in the clip's file.
    pub length: u64,
    pub coding: Coding,
    /// The encoded frames, which repeat. There may be more than the file has, so that keyframes keep their spacing.
    pub frames: Arc<[Embedded]>,
    /// Pairs of an amount kept, rising from zero, and the mean MSE that it gives. The amount is the bytes of each
    /// frame, or for a layered code the number of layers.
    pub curve: Vec<(u32, f64)>,
    /// The groups of pictures, if the code is layered.
    pub gops: Option<Gops>,
}

/// How a clip is to be encoded.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Coding {
    /// The clip is not encoded. Only its name, digest and rate are wanted.
    Not,
    Jpeg2000,
    Vp9(LayeredCoding),
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct LayeredCoding {
    pub mode: Scalability,
    /// The frames from one keyframe to the next.
    pub gop: u32,
    /// How many groups of pictures to encode.
    pub gops: u32,
    /// For each layer, the bytes that its packets have for pieces during one group.
    pub capacities: Vec<u64>,
    /// The bytes that one packet has for pieces.
    pub room: u64,
}

/// A layered code's groups of pictures. Each is sent during a time of its own length, whatever its frames' sizes.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Gops {
    /// The number of frames in one group.
    pub length: u32,
    /// How long after its first frame's time a group begins to be sent. The lag lets receivers that start with the run
    /// get its first keyframe.
    pub lag: Time,
    /// For each frame, the bytes of each layer's part, in the order in which they stand in its code.
    pub parts: Arc<[Vec<u32>]>,
}

/// A frame's code, the most useful bytes first.
#[derive(Debug, Clone)]
pub struct Embedded(pub Vec<u8>);

/// A frame rate as a fraction: `frames` in every `seconds`.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct FrameRate {
    pub frames: u32,
    pub seconds: u32,
}

impl Clip {
    /// The length of the checksum that ends a packet of video.
    pub const CHECKSUM_BYTES: usize = 4;
    /// The length of the header before each piece of a frame in a packet.
    pub const PIECE_HEADER_BYTES: usize = 10;

    /// The most room that a part of so many bytes takes, in packets that each have `room`.
    pub fn room_for(bytes: u32, room: u64) -> u64 {
        let header = Self::PIECE_HEADER_BYTES as u64;
        if bytes == 0 { 0 } else { u64::from(bytes) + header * (u64::from(bytes).div_ceil(room - header) + 1) }
    }

    /// The part of a run's frame that the layer at `place` carries of a layered code.
    pub fn part(&self, number: u64, place: usize) -> &[u8] {
        let Some(gops) = &self.gops else { return &[] };
        let sizes = &gops.parts[self.place(number)];
        let start: u32 = sizes[..place].iter().sum();
        &self.frame(number)[start as usize..][..sizes[place] as usize]
    }

    /// The first frame of the group of pictures that a frame is in. Without such groups, each frame stands alone.
    pub fn keyframe_of(&self, number: u64) -> u64 {
        self.gops.as_ref().map_or(number, |gops| number - number % u64::from(gops.length))
    }

    /// When a keyframe begins to be sent.
    pub fn sent_from(&self, keyframe: u64) -> Time {
        self.rate.start_of(keyframe) + self.lag()
    }

    /// The keyframe of the group that is being sent at `time`. All frames before it have been sent.
    pub fn being_sent(&self, time: Time) -> u64 {
        self.keyframe_of(self.rate.frame_at(time - self.lag()))
    }

    /// The frames from one keyframe to the next.
    pub fn gop_length(&self) -> u64 {
        self.gops.as_ref().map_or(1, |gops| gops.length.into())
    }

    /// The clip without its encoded frames, which is all that a receiver needs to know.
    pub fn without_frames(&self) -> Self {
        let gops = self.gops.clone().map(|gops| Gops { parts: Arc::new([]), ..gops });
        Self { frames: Arc::new([]), gops, ..self.clone() }
    }

    fn lag(&self) -> Time {
        self.gops.as_ref().map_or(Time::ZERO, |gops| gops.lag)
    }

    /// The code of a run's frame.
    pub fn frame(&self, number: u64) -> &[u8] {
        &self.frames[self.place(number)].0
    }

    /// Which of the encoded frames a run's frame is.
    pub fn place(&self, number: u64) -> usize {
        (number % self.frames.len() as u64) as usize
    }
}

impl FrameRate {
    pub fn per_second(self) -> f64 {
        f64::from(self.frames) / f64::from(self.seconds)
    }

    pub fn start_of(self, frame: u64) -> Time {
        Time::nanos((u128::from(frame) * self.nanos()).div_ceil(self.frames.into()) as u64)
    }

    /// The frame that is showing at `time`.
    pub fn frame_at(self, time: Time) -> u64 {
        (u128::from(time.as_nanos()) * u128::from(self.frames) / self.nanos()) as u64
    }

    /// How many frames start before `time`.
    pub fn frames_before(self, time: Time) -> u64 {
        if time == Time::ZERO { 0 } else { self.frame_at(time - Time::nanos(1)) + 1 }
    }

    fn nanos(self) -> u128 {
        u128::from(self.seconds) * 1_000_000_000
    }
}

impl Serialize for Embedded {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&STANDARD.encode(&self.0))
    }
}

impl<'de> Deserialize<'de> for Embedded {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        STANDARD.decode(String::deserialize(deserializer)?).map(Self).map_err(serde::de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_ntsc_frame_shows_from_its_start_to_the_next_ones() {
        let rate = FrameRate { frames: 30_000, seconds: 1001 };
        assert_eq!(rate.start_of(30_000), Time::secs(1001));
        for frame in 1..100 {
            let start = rate.start_of(frame);
            assert_eq!([rate.frame_at(start - Time::nanos(1)), rate.frame_at(start)], [frame - 1, frame]);
            assert_eq!(rate.frames_before(start), frame);
        }
    }
}
