//! Encodes one group of pictures so that each layer just fits into its rate.
//!
//! A layer's packets leave at a constant rate, and libvpx's own rate control only comes near one. So each layer gets
//! one quantizer for the whole group, which is searched for.

use super::code::Reference;
use super::library::Encoder;
use super::setup::{MOST_SPATIAL, Setup};
use crate::picture::Picture;
use layercast_model::clip::Clip;

const COARSEST: f64 = 63.0;
const FIRST_GUESS: f64 = 28.0;
/// All other frames lean on the keyframe, so its quantizer is this share of theirs. The ratio is libvpx's own for a
/// constant quality, roughly.
const KEYFRAME_SHARE: f64 = 0.6;
/// The search aims to fill this share of a layer's room, and is content with the share `ENOUGH`.
const AIM: f64 = 0.99;
const ENOUGH: f64 = 0.97;
/// After this many tries, the search only coarsens the quantizers of the layers that do not fit.
const FREE_TRIES: usize = 10;
/// About how many steps of the quantizer change a size by a factor of e, at least and at most.
const STEPS: [f64; 2] = [2.0, 20.0];

/// The task of encoding one group of pictures with one encoder.
pub(super) struct GopJob<'a> {
    pub setup: Setup,
    pub pictures: &'a [&'a Picture],
    /// For each of the encoder's layers, the bytes that its packets can carry during the group.
    pub capacities: &'a [u64],
    pub room: u64,
}

/// The parts of a group of pictures, indexed by frame and then by layer.
pub(super) type GopParts = Vec<Vec<LayerPart>>;

#[derive(Clone, Default)]
pub(super) struct LayerPart {
    pub bytes: Vec<u8>,
    pub needs: Vec<Reference>,
}

pub(super) enum FitError {
    Library,
    /// Even at the coarsest quantizer, the layer with this index needs this many times its room.
    TooSlow(usize, f64),
}

/// The temporal layer of a frame: 0 1 0 1 with two, and 0 2 1 2 with three.
pub(super) fn temporal_layer(frame: usize, layers: usize) -> usize {
    (layers - 1).saturating_sub(frame.trailing_zeros() as usize)
}

impl GopJob<'_> {
    pub(super) fn fit(&self) -> Result<GopParts, FitError> {
        let layers = self.capacities.len();
        let mut quantizers = vec![FIRST_GUESS; layers];
        let mut last: Vec<Option<(f64, f64)>> = vec![None; layers];
        let mut best: Option<(f64, GopParts)> = None;
        for tries in 1.. {
            let parts = self.encode(&quantizers).ok_or(FitError::Library)?;
            let fills = self.fills(&parts);
            let is_settled = |layer: usize| fills[layer] >= ENOUGH || fills[layer] == 0.0 || quantizers[layer] == 0.0;
            if fills.iter().all(|&fill| fill <= 1.0) {
                if (0..layers).all(is_settled) {
                    return Ok(parts);
                }
                let used: f64 = fills.iter().sum();
                best = best.filter(|(most, _)| *most >= used).or(Some((used, parts)));
            }
            let hopeless = (0..layers).find(|&layer| fills[layer] > 1.0 && quantizers[layer] == COARSEST);
            if tries >= FREE_TRIES && best.is_some() {
                break;
            } else if let Some(layer) = hopeless.filter(|_| tries >= FREE_TRIES) {
                return Err(FitError::TooSlow(layer, fills[layer]));
            }
            for layer in (0..layers).filter(|&layer| fills[layer] > if tries < FREE_TRIES { 0.0 } else { 1.0 }) {
                let (quantizer, excess) = (quantizers[layer], (fills[layer] / AIM).ln());
                // The secant through the last two tries, where it is plausible.
                let secant =
                    last[layer].replace((quantizer, excess)).map(|(old, was)| (quantizer - old) / (was - excess));
                let steps = secant.filter(|&steps| steps > 0.0).unwrap_or(STEPS[1] / 2.0).clamp(STEPS[0], STEPS[1]);
                let least = if tries < FREE_TRIES { f64::MIN } else { (tries + 1 - FREE_TRIES) as f64 / 4.0 };
                quantizers[layer] = (quantizer + (steps * excess).max(least)).clamp(0.0, COARSEST);
            }
        }
        best.map(|(_, parts)| parts).ok_or(FitError::Library)
    }

    /// The share of its room that each layer takes.
    fn fills(&self, parts: &GopParts) -> Vec<f64> {
        let needed =
            |layer: usize| parts.iter().map(move |frame| Clip::room_for(frame[layer].bytes.len() as u32, self.room));
        let layers = self.capacities.iter().enumerate();
        layers.map(|(layer, &capacity)| needed(layer).sum::<u64>() as f64 / capacity.max(1) as f64).collect()
    }

    /// The place in the stream of the layer that carries a frame's spatial layer.
    fn layer_of(&self, frame: usize, spatial: usize) -> usize {
        let temporal = self.setup.temporal as usize;
        if self.capacities.len() == self.setup.spatial as usize {
            spatial
        } else {
            spatial * temporal + temporal_layer(frame, temporal)
        }
    }

    fn encode(&self, quantizers: &[f64]) -> Option<GopParts> {
        let mut encoder = Encoder::new(self.setup)?;
        let spatial_layers = self.setup.spatial as usize;
        // The part whose picture each of the decoder's buffers holds.
        let mut buffers: [Reference; 8] = Default::default();
        // A quantizer between two whole ones is met by taking each in turn.
        let mut remainders = vec![0.5; quantizers.len()];
        let mut frames = Vec::new();
        for (frame, picture) in self.pictures.iter().enumerate() {
            let mut whole = [0; MOST_SPATIAL];
            for (spatial, whole) in whole.iter_mut().enumerate().take(spatial_layers) {
                let layer = self.layer_of(frame, spatial);
                let wanted =
                    if frame == 0 { of_keyframe(quantizers[layer]) } else { quantizers[layer] } + remainders[layer];
                remainders[layer] = wanted.fract();
                *whole = wanted.min(COARSEST) as i32;
            }
            let coded = encoder.encode(picture, frame == 0, whole)?;
            let pieces = split(&coded.bytes).filter(|pieces| pieces.len() == spatial_layers)?;
            let mut parts = vec![LayerPart::default(); quantizers.len()];
            for (spatial, bytes) in pieces.into_iter().enumerate() {
                let layer = self.layer_of(frame, spatial);
                let among = |bits: i32| (0..8).filter(move |buffer| bits >> buffer & 1 == 1);
                parts[layer] = LayerPart {
                    bytes: bytes.into(),
                    needs: among(coded.reads[spatial]).map(|one| buffers[one]).collect(),
                };
                for buffer in among(coded.writes[spatial]) {
                    buffers[buffer] = (frame as u32, layer as u8);
                }
            }
            frames.push(parts);
        }
        Some(frames)
    }
}

/// The keyframe's quantizer, given that of the other frames. Toward the coarsest quantizer the keyframe's advantage
/// fades, so that the lowest rates can be met.
fn of_keyframe(quantizer: f64) -> f64 {
    (quantizer * KEYFRAME_SHARE).max(COARSEST - 3.0 * (COARSEST - quantizer))
}

/// The frames of a superframe (VP9 specification, annex B).
fn split(bytes: &[u8]) -> Option<Vec<&[u8]>> {
    let marker = *bytes.last()?;
    if marker & 0xe0 != 0xc0 {
        return Some(vec![bytes]);
    }
    let frames = usize::from(marker & 7) + 1;
    let width = usize::from(marker >> 3 & 3) + 1;
    let (mut rest, index) = bytes.split_at_checked(bytes.len().checked_sub(2 + frames * width)?)?;
    let mut pieces = Vec::new();
    for size in index[1..].chunks_exact(width).take(frames) {
        pieces.push(rest.split_off(..size.iter().rev().fold(0, |size, &byte| size << 8 | usize::from(byte)))?);
    }
    Some(pieces)
}
