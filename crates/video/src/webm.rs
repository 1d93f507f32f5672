//! Writes one track of VP9 as a WebM file (Matroska, RFC 9559).

use layercast_model::clip::FrameRate;
use std::io::{self, Write};

const EBML: u32 = 0x1a45_dfa3;
const DOC_TYPE: u32 = 0x4282;
const DOC_TYPE_VERSION: u32 = 0x4287;
const DOC_TYPE_READ_VERSION: u32 = 0x4285;
const SEGMENT: u32 = 0x1853_8067;
const INFO: u32 = 0x1549_a966;
const TIMESTAMP_SCALE: u32 = 0x2a_d7b1;
const DURATION: u32 = 0x4489;
const MUXING_APP: u32 = 0x4d80;
const WRITING_APP: u32 = 0x5741;
const TRACKS: u32 = 0x1654_ae6b;
const TRACK_ENTRY: u32 = 0xae;
const TRACK_NUMBER: u32 = 0xd7;
const TRACK_UID: u32 = 0x73c5;
const TRACK_TYPE: u32 = 0x83;
const DEFAULT_DURATION: u32 = 0x23_e383;
const CODEC_ID: u32 = 0x86;
const VIDEO: u32 = 0xe0;
const PIXEL_WIDTH: u32 = 0xb0;
const PIXEL_HEIGHT: u32 = 0xba;
const CUES: u32 = 0x1c53_bb6b;
const CUE_POINT: u32 = 0xbb;
const CUE_TIME: u32 = 0xb3;
const CUE_TRACK_POSITIONS: u32 = 0xb7;
const CUE_TRACK: u32 = 0xf7;
const CUE_CLUSTER_POSITION: u32 = 0xf1;
const CLUSTER: u32 = 0x1f43_b675;
const TIMESTAMP: u32 = 0xe7;
const SIMPLE_BLOCK: u32 = 0xa3;
const MILLISECOND: u64 = 1_000_000;

pub(crate) struct Movie {
    size: [u32; 2],
    rate: FrameRate,
    frames: u64,
    clusters: Vec<Cluster>,
}

struct Cluster {
    millis: u64,
    starts_with_key: bool,
    contents: Vec<u8>,
}

impl Movie {
    pub(crate) fn new(size: [u32; 2], rate: FrameRate) -> Self {
        Self { size, rate, frames: 0, clusters: Vec::new() }
    }

    pub(crate) fn frames(&self) -> u64 {
        self.frames
    }

    pub(crate) fn add(&mut self, frame: &[u8], is_key: bool) {
        // The time is rounded up, so that a program which compares the recording with the clip by time does not take
        // the frame before.
        let millis = self.rate.start_of(self.frames).as_nanos().div_ceil(MILLISECOND);
        self.frames += 1;
        let open = self.clusters.pop_if(|last| !is_key && millis - last.millis <= i16::MAX as u64);
        let mut cluster =
            open.unwrap_or(Cluster { millis, starts_with_key: is_key, contents: number(TIMESTAMP, millis) });
        let [high, low] = ((millis - cluster.millis) as i16).to_be_bytes();
        let first_track = 0x81;
        cluster.contents.extend(element(SIMPLE_BLOCK, &[&[first_track, high, low, u8::from(is_key) << 7], frame]));
        self.clusters.push(cluster);
    }

    pub(crate) fn write(&self, mut file: impl Write) -> io::Result<()> {
        let versions = [number(DOC_TYPE_VERSION, 2), number(DOC_TYPE_READ_VERSION, 2)].concat();
        file.write_all(&element(EBML, &[&element(DOC_TYPE, &[b"webm"]), &versions]))?;
        let mut front = [self.info(), self.tracks()].concat();
        // All numbers have a fixed length, so the cues take the same room wherever they point.
        let (cues, end) = self.cues((front.len() + self.cues(0).0.len()) as u64);
        front.extend(cues);
        file.write_all(&[head(SEGMENT, end), front].concat())?;
        for cluster in &self.clusters {
            file.write_all(&head(CLUSTER, cluster.contents.len() as u64))?;
            file.write_all(&cluster.contents)?;
        }
        Ok(())
    }

    fn info(&self) -> Vec<u8> {
        let millis = self.rate.start_of(self.frames).as_secs_f64() * 1e3;
        let [muxer, writer] = [MUXING_APP, WRITING_APP].map(|id| element(id, &[b"Layercast"]));
        element(
            INFO,
            &[&number(TIMESTAMP_SCALE, MILLISECOND), &element(DURATION, &[&millis.to_be_bytes()]), &muxer, &writer],
        )
    }

    fn tracks(&self) -> Vec<u8> {
        let ones = [TRACK_NUMBER, TRACK_UID, TRACK_TYPE].map(|id| number(id, 1)).concat();
        let duration = number(DEFAULT_DURATION, self.rate.start_of(1).as_nanos());
        let size = [number(PIXEL_WIDTH, self.size[0].into()), number(PIXEL_HEIGHT, self.size[1].into())].concat();
        let entry =
            element(TRACK_ENTRY, &[&ones, &duration, &element(CODEC_ID, &[b"V_VP9"]), &element(VIDEO, &[&size])]);
        element(TRACKS, &[&entry])
    }

    /// The index for seeking, given that the first cluster is at `position`. Also returns where the last cluster ends.
    fn cues(&self, mut position: u64) -> (Vec<u8>, u64) {
        let mut points = Vec::new();
        for cluster in &self.clusters {
            if cluster.starts_with_key {
                let place =
                    element(CUE_TRACK_POSITIONS, &[&number(CUE_TRACK, 1), &number(CUE_CLUSTER_POSITION, position)]);
                points.extend(element(CUE_POINT, &[&number(CUE_TIME, cluster.millis), &place]));
            }
            position += (head(CLUSTER, 0).len() + cluster.contents.len()) as u64;
        }
        (element(CUES, &[&points]), position)
    }
}

/// An element's identifier, and its length in eight bytes.
fn head(id: u32, length: u64) -> Vec<u8> {
    [&id.to_be_bytes()[id.leading_zeros() as usize / 8..], &(1 << 56 | length).to_be_bytes()].concat()
}

fn element(id: u32, parts: &[&[u8]]) -> Vec<u8> {
    let contents = parts.concat();
    [head(id, contents.len() as u64), contents].concat()
}

fn number(id: u32, value: u64) -> Vec<u8> {
    element(id, &[&value.to_be_bytes()])
}
