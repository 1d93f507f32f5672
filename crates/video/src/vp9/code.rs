//! A clip's VP9 code: each frame's parts, what each of them needs, and the pictures that they give.

use super::library::Decoder;
use crate::error::VideoError;
use crate::picture::{Picture, PictureFormat};
use layercast_model::clip::Embedded;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Serialize, Deserialize)]
pub(crate) struct Vp9Code {
    pub gop: usize,
    pub is_simulcast: bool,
    /// Each frame's parts, one after another.
    pub frames: Arc<[Embedded]>,
    /// The size in bytes of each part, indexed by frame and by layer of the stream. `needs` is indexed alike, and lists
    /// the parts whose pictures each part reads.
    pub sizes: Arc<[Vec<u32>]>,
    pub needs: Vec<Vec<Vec<Reference>>>,
    /// The mean MSE with no layer, with one, and so on.
    pub curve: Vec<(u32, f64)>,
    /// Whether a frame is one of the lowest temporal layer, by its place in its group of pictures.
    pub has_base_layer: Vec<bool>,
}

/// A frame's place in its group of pictures, and a layer's place in the stream.
pub(crate) type Reference = (u32, u8);

impl Vp9Code {
    pub(super) fn part(&self, frame: usize, layer: usize) -> &[u8] {
        let start: u32 = self.sizes[frame][..layer].iter().sum();
        &self.frames[frame].0[start as usize..][..self.sizes[frame][layer] as usize]
    }

    /// Of the parts of a frame that have `come`, those that decode rightly, as a bit for each. libvpx would decode the
    /// others too, without an error. `earlier` has this function's results for the earlier frames of the group.
    pub(crate) fn decodable(&self, frame: usize, come: u64, earlier: &[u64]) -> u64 {
        let mut decodable = 0;
        for (layer, needs) in self.needs[frame].iter().enumerate() {
            let is_there =
                |&(place, needed): &Reference| earlier.get(place as usize).unwrap_or(&decodable) >> needed & 1 == 1;
            if come >> layer & 1 == 1 && self.sizes[frame][layer] > 0 && needs.iter().all(is_there) {
                decodable |= 1 << layer;
            }
        }
        decodable
    }
}

/// Decodes the pictures of a [`Vp9Code`], and is quick if they are asked for in order.
///
/// A part that decodes rightly gives the same picture whatever else was lost, so one pass serves every pattern of loss.
#[derive(Default)]
pub(crate) struct Decoding {
    /// A decoder for each version of a simulcast, or one for all layers, with the frame and the layer that it decoded
    /// last.
    decoders: Vec<Option<(Decoder, (usize, usize))>>,
}

impl Decoding {
    pub(crate) fn picture(
        &mut self,
        code: &Vp9Code,
        frame: usize,
        layer: usize,
        format: PictureFormat,
    ) -> Result<Picture, VideoError> {
        let failure =
            || VideoError { cause: "libvpx cannot decode a frame".into(), hint: "try the clip at another size" };
        let layers = if code.is_simulcast { layer..layer + 1 } else { 0..code.sizes[frame].len() };
        self.decoders.resize_with(self.decoders.len().max(layers.start + 1), || None);
        let keyframe = frame - frame % code.gop;
        let (mut decoder, last) = match self.decoders[layers.start].take() {
            Some((decoder, last)) if last.0 >= keyframe && last < (frame, layer) => (decoder, Some(last)),
            _ => (Decoder::new().ok_or_else(failure)?, None),
        };
        let mut picture = None;
        for place in last.map_or(keyframe, |(place, _)| place)..=frame {
            for next in layers.clone().map(|layer| (place, layer)) {
                if Some(next) > last && next <= (frame, layer) && code.sizes[place][next.1] > 0 {
                    picture = Some(decoder.decode(code.part(place, next.1)).ok_or_else(failure)?);
                }
            }
        }
        self.decoders[layers.start] = Some((decoder, (frame, layer)));
        Ok(picture.ok_or_else(failure)?.converted(format))
    }
}
