//! Encodes a clip for one stream's layers, and measures what each number of layers is worth.

use super::code::{Decoding, Vp9Code};
use super::gop::{FitError, GopJob, GopParts, temporal_layer};
use super::setup::Setup;
use crate::error::VideoError;
use crate::picture::{Picture, PictureFormat};
use crate::source::SourceClip;
use layercast_model::clip::{Embedded, LayeredCoding};
use rayon::prelude::*;
use std::ops::Range;

/// The slowest of libvpx's settings for live video, which gives its best pictures.
const SPEED: i32 = 5;
const LEAST_SIDE: u32 = 16;

pub(crate) fn encode(source: &SourceClip, coding: &LayeredCoding) -> Result<Vp9Code, VideoError> {
    let gop = coding.gop as usize;
    let mut frames: GopParts = vec![Vec::new(); gop * coding.gops as usize];
    for (setup, layers) in encoders(source.format, coding)? {
        let format = PictureFormat::i420(setup.width as u32, setup.height as u32);
        let encode_gop = |number: usize| {
            let originals = (number * gop..(number + 1) * gop).map(|frame| source.frame(frame as u64));
            let pictures: Vec<Picture> = originals.map(|picture| picture.clone().converted(format)).collect();
            let pictures: Vec<&Picture> = pictures.iter().collect();
            GopJob { setup, pictures: &pictures, capacities: &coding.capacities[layers.clone()], room: coding.room }
                .fit()
        };
        let gops: Vec<Result<GopParts, FitError>> = (0..coding.gops as usize).into_par_iter().map(encode_gop).collect();
        let gops: Vec<GopParts> =
            gops.into_iter().collect::<Result<_, _>>().map_err(|failure| explain(failure, layers.start))?;
        for (frame, mut parts) in frames.iter_mut().zip(gops.into_iter().flatten()) {
            for (_, layer) in parts.iter_mut().flat_map(|part| &mut part.needs) {
                *layer += layers.start as u8;
            }
            frame.extend(parts);
        }
    }
    let mut code = Vp9Code {
        gop,
        is_simulcast: coding.mode.is_simulcast,
        frames: frames
            .iter()
            .map(|parts| Embedded(parts.iter().flat_map(|part| part.bytes.clone()).collect()))
            .collect(),
        sizes: frames.iter().map(|parts| parts.iter().map(|part| part.bytes.len() as u32).collect()).collect(),
        needs: frames.into_iter().map(|parts| parts.into_iter().map(|part| part.needs).collect()).collect(),
        curve: Vec::new(),
        has_base_layer: (0..gop).map(|frame| temporal_layer(frame, coding.mode.temporal.into()) == 0).collect(),
    };
    code.curve = curve(&code, source, coding.capacities.len())?;
    Ok(code)
}

/// Each encoder's setup, with the layers that it makes. There is one encoder for all layers, or one for each version of
/// a simulcast.
fn encoders(format: PictureFormat, coding: &LayeredCoding) -> Result<Vec<(Setup, Range<usize>)>, VideoError> {
    let mode = coding.mode;
    let side = |full: u32, steps_down: u8| {
        let scale = (f64::from(mode.ratio.0) / f64::from(mode.ratio.1)).powi(steps_down.into());
        // libvpx makes the sides of its layers even.
        ((f64::from(full) * scale) as u32).next_multiple_of(2)
    };
    let [width, height] = [format.width, format.height].map(|full| side(full, mode.spatial - 1));
    if width.min(height) < LEAST_SIDE {
        return Err(VideoError {
            cause: format!("the lowest layer would have {width} × {height} pixels, and needs {LEAST_SIDE} a side"),
            hint: "use a larger clip, or a `scalabilityMode` with fewer or smaller steps",
        });
    }
    let setup = |spatial: u8, steps_down: u8| Setup {
        width: side(format.width, steps_down) as i32,
        height: side(format.height, steps_down) as i32,
        spatial: spatial.into(),
        temporal: mode.temporal.into(),
        ratio: [mode.ratio.0 as i32, mode.ratio.1 as i32],
        is_key_only: mode.is_key_only.into(),
        is_lossless: 0,
        speed: SPEED,
    };
    if !mode.is_simulcast {
        return Ok(vec![(setup(mode.spatial, 0), 0..coding.capacities.len())]);
    }
    let version = |place: u8| (setup(1, mode.spatial - 1 - place), usize::from(place)..usize::from(place) + 1);
    Ok((0..mode.spatial).map(version).collect())
}

fn explain(failure: FitError, first_layer: usize) -> VideoError {
    match failure {
        FitError::Library => {
            VideoError { cause: "libvpx cannot encode a frame".into(), hint: "try the clip at another size" }
        }
        FitError::TooSlow(layer, factor) => VideoError {
            cause: format!(
                "even at VP9's lowest quality, layer {} needs {:.2} times its rate",
                first_layer + layer + 1,
                (factor * 100.0).ceil() / 100.0
            ),
            hint: "raise that rate or the `keyframeInterval`, or use a smaller clip",
        },
    }
}

fn curve(code: &Vp9Code, source: &SourceClip, layers: usize) -> Result<Vec<(u32, f64)>, VideoError> {
    let errors_of_gop = |keyframe: usize| {
        let mut decoding = Decoding::default();
        // For each number of layers, the picture that a viewer sees and the sum of its errors.
        let mut showing = vec![Picture::grey(source.format); layers + 1];
        let mut sums = vec![0.0; layers + 1];
        for frame in keyframe..keyframe + code.gop {
            for layer in (0..layers).filter(|&layer| code.sizes[frame][layer] > 0) {
                showing[layer + 1..].fill(decoding.picture(code, frame, layer, source.format)?);
            }
            for (sum, picture) in sums.iter_mut().zip(&showing) {
                *sum += picture.mse(source.frame(frame as u64));
            }
        }
        Ok(sums)
    };
    let keyframes = (0..code.frames.len()).into_par_iter().step_by(code.gop);
    let gops: Vec<Vec<f64>> = keyframes.map(errors_of_gop).collect::<Result<_, VideoError>>()?;
    let mean = |kept: usize| gops.iter().map(|sums| sums[kept]).sum::<f64>() / code.frames.len() as f64;
    Ok((0..=layers).map(|kept| (kept as u32, mean(kept))).collect())
}
