//! A clip's JPEG 2000 code, which suits any rates, and its measured distortion-rate curve.

use crate::source::SourceClip;
use crate::{Picture, PictureFormat, VideoError, codestream, openjpeg};
use layercast_model::clip::Embedded;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The last quality layer ends at this many bits a pixel.
const TOP_BITS: f64 = 4.0;
/// The first quality layer ends at no less than this share of `TOP_BITS`.
const BOTTOM_SHARE: f64 = 1.0 / 256.0;
/// A layer ends at this many times the bytes of the one before, so a cut between two wastes about 7%.
const LAYER_RATIO: f64 = 1.15;
/// The least bytes between the ends of two quality layers. A layer's headers alone take some 15 bytes.
const LEAST_LAYER_BYTES: f64 = 120.0;

#[derive(Serialize, Deserialize)]
pub(crate) struct Encoding {
    header: Vec<u8>,
    pub frames: Arc<[Embedded]>,
    /// For each frame, where its code can be cut.
    packet_ends: Vec<Vec<u32>>,
    pub curve: Vec<(u32, f64)>,
}

impl Encoding {
    pub(crate) fn of(source: &SourceClip) -> Result<Self, VideoError> {
        let layers = layer_ends(source.format);
        let encode = |picture: &Picture| openjpeg::encode(picture, &layers).and_then(|whole| codestream::split(&whole));
        let parts: Vec<_> =
            source.frames.par_iter().map(encode).collect::<Option<_>>().ok_or_else(|| failure("encode"))?;
        let header = parts[0].header.clone();
        let (frames, packet_ends): (Vec<_>, _) =
            parts.into_iter().map(|one| (Embedded(one.body), one.packet_ends)).unzip();
        let mut encoding = Self { header, frames: frames.into(), packet_ends, curve: Vec::new() };
        for bytes in std::iter::once(0).chain(layers.iter().map(|&bytes| bytes as u32)) {
            let mse = |(place, original): (usize, &Picture)| {
                Ok(encoding.decode(source.format, encoding.cut(place, bytes.into()))?.mse(original))
            };
            let all: Vec<f64> = source.frames.par_iter().enumerate().map(mse).collect::<Result<_, VideoError>>()?;
            encoding.curve.push((bytes, all.iter().sum::<f64>() / all.len() as f64));
        }
        Ok(encoding)
    }

    pub(crate) fn cut(&self, place: usize, bytes: u64) -> Option<FramePrefix> {
        let packets = self.packet_ends[place].partition_point(|&end| u64::from(end) <= bytes);
        (packets > 0).then_some(FramePrefix { frame: place as u32, extent: packets as u32 })
    }

    pub(crate) fn decode(&self, format: PictureFormat, cut: Option<FramePrefix>) -> Result<Picture, VideoError> {
        let Some(FramePrefix { frame, extent: packets }) = cut else { return Ok(Picture::grey(format)) };
        let (kept, missing) = self.packet_ends[frame as usize].split_at(packets as usize);
        let body = &self.frames[frame as usize].0[..kept[kept.len() - 1] as usize];
        openjpeg::decode(&codestream::join(&self.header, body, missing.len()), format).ok_or_else(|| failure("decode"))
    }
}

/// Where each quality layer ends, in bytes and in rising order.
fn layer_ends(format: PictureFormat) -> Vec<f64> {
    let top = (format.pixels() as f64 * TOP_BITS / 8.0).max(4.0 * LEAST_LAYER_BYTES);
    let falling = std::iter::successors(Some(top), |bytes| Some((bytes / LAYER_RATIO).min(bytes - LEAST_LAYER_BYTES)));
    let mut ends: Vec<f64> =
        falling.take_while(|&bytes| bytes >= (top * BOTTOM_SHARE).max(LEAST_LAYER_BYTES / 2.0)).collect();
    ends.reverse();
    ends
}

fn failure(verb: &str) -> VideoError {
    VideoError { cause: format!("OpenJPEG cannot {verb} a frame"), hint: "try the clip at another size" }
}

/// So much of one frame's code as gives a picture.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct FramePrefix {
    pub(crate) frame: u32,
    /// The packets of a JPEG 2000 codestream, or the layers of the stream that a VP9 picture is made of.
    pub(crate) extent: u32,
}
